"""Frames in the place of files, and what the functions of the job return."""

import json
import pickle

import duckdb
import pandas as pd
import polars as pl
import pytest

import fleetlife
from fleetlife.config import keywords
from fleetlife.frames import as_files
from jobs import FLEET, assert_same_rows, manifest, table

ROWS = pl.DataFrame({"unit": ["007", "p2"], "cycle": [1, 2], "vibration": [0.5, None]})


@pytest.mark.parametrize(
    "frame",
    [
        lambda: ROWS,
        ROWS.lazy,
        ROWS.to_arrow,
        ROWS.to_pandas,
        lambda: ROWS.to_pandas().set_index(["unit", "cycle"]),
        lambda: ROWS.to_pandas().set_axis([7, 9]),
        lambda: duckdb.from_arrow(ROWS.to_arrow()),
    ],
)
def test_every_kind_of_frame_gives_the_same_file_which_is_then_removed(frame):
    with as_files({"fleet": frame(), "horizon": 5}) as options:
        assert pl.read_parquet(options["fleet"]).equals(ROWS) and options["horizon"] == 5
    assert not options["fleet"].exists()


def test_a_column_of_words_and_numbers_is_left_for_intake_to_judge():
    with as_files({"fleet": pd.DataFrame({"vibration": [0.5, "off", None]})}) as options:
        assert pl.read_parquet(options["fleet"])["vibration"].to_list() == ["0.5", "off", None]


def test_an_error_names_the_frame(tmp_path):
    with pytest.raises(fleetlife.InputError, match=r"^the frame history has no column 'age'"):
        fleetlife.fit(history=ROWS, age_column="age", out=tmp_path, quiet=True)


def test_a_frame_is_scored_as_its_file_is_and_the_result_is_still_the_manifest(simulated, warehouse):
    result = fleetlife.score(fleet=FLEET.readings.to_pandas(), out=warehouse, quiet=True)
    assert_same_rows(result.rul_forecasts, table(simulated / "warehouse", "rul_forecasts"))
    assert json.loads(json.dumps(result)) == manifest(warehouse)
    assert pickle.loads(pickle.dumps(result)).table("failure_risk")["run_id"][0] == result["run_id"]
    assert result.report.exists() and "work_plan" in dir(result)
    assert result.rul_forecasts.sort("rul_p05")["unit_id"][0] in result._repr_html_()


def test_the_typed_options_are_current():
    assert keywords.FILE.read_text() == keywords.source(), "Run: python -m fleetlife.config.keywords"
