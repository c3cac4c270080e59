"""A clean Parquet file is read in place, and gives what the careful path gives."""

import duckdb
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from fleetlife.database import parquet
from fleetlife.intake import InputOptions, take_in
from fleetlife.simulator import simulate
from plant_data import compressors

CLEAN = simulate(4, typical_life=30).readings
THIRD = pl.col("cycle") == 3
VARIANTS = {
    "clean": (CLEAN, True),
    "shuffled columns and a missing value": (
        CLEAN.select(CLEAN.columns[::-1]).with_columns(pl.when(~THIRD).then("sensor_1")),
        True,
    ),
    "whole-number ids": (CLEAN.with_columns(pl.col("unit").str.tail(1).cast(int)), True),
    "NaN": (CLEAN.with_columns(sensor_1=pl.when(THIRD).then(float("nan")).otherwise("sensor_1")), False),
    "padded ids": (CLEAN.with_columns(pl.col("unit") + " "), False),
    "a repeated row": (pl.concat([CLEAN, CLEAN.head(1)]), False),
    "a row without a time": (CLEAN.with_columns(pl.when(pl.int_range(pl.len()) > 0).then("cycle")), False),
    "numbers as text": (CLEAN.cast({"sensor_2": pl.String}), False),
}


@pytest.mark.parametrize("name", VARIANTS)
def test_a_file_is_copied_only_if_no_cell_needs_work(name, tmp_path):
    assert_read_alike(CLEAN, *VARIANTS[name], InputOptions(), tmp_path)


@pytest.mark.parametrize(
    ("kind", "zone", "is_copied"),
    [
        (pl.Date, None, True),
        (pl.Datetime("ns"), None, True),
        (pl.Datetime("ms", "Asia/Tokyo"), "Europe/Berlin", True),
        (pl.Datetime("us"), "Europe/Berlin", False),
    ],
)
def test_so_is_one_with_dates_unless_they_need_a_zone(kind, zone, is_copied, tmp_path):
    frame = compressors().cast({"timestamp": kind})
    assert_read_alike(frame, frame, is_copied, InputOptions(timezone=zone), tmp_path)


def assert_read_alike(history, frame, is_copied, options, tmp_path):
    history.write_parquet(tmp_path / "history.parquet")
    frame.write_parquet(tmp_path / "fleet.parquet")
    layout = take_in(tmp_path / "history.parquet", options, tmp_path / "a").layout
    take_in(tmp_path / "fleet.parquet", options, tmp_path / "careful", layout)
    view = take_in(tmp_path / "fleet.parquet", options, tmp_path / "quick", layout, may_copy=True).view

    assert ((tmp_path / "quick").read_bytes() == (tmp_path / "fleet.parquet").read_bytes()) == is_copied
    found = duckdb.sql(view.format(parquet(tmp_path / "quick"))).pl()
    assert_frame_equal(found, pl.read_parquet(tmp_path / "careful"), check_row_order=False, check_exact=True)
