"""What a fit reads of a dense history, and of a vast register."""

import duckdb
import numpy as np
import polars as pl
import pytest

from fleetlife.config.limits import Band
from fleetlife.engine import thinning
from fleetlife.intake import Layout
from fleetlife.intake.consistency.norms import Norms
from fleetlife.warehouse.records import Records

LAYOUT = Layout("unit", "time", signals=("wear",), limits=(Band("wear", None, 700.5),), cadence=1.0)


def records(tmp_path, rows, events):
    rows.write_parquet(tmp_path / "readings.parquet")
    return Records.of_files([tmp_path / "readings.parquet"], events.with_columns(kind=pl.lit("failure")))


@pytest.fixture
def dense(tmp_path):
    time = np.arange(1000.0)
    rows = pl.DataFrame({"unit_id": "A", "time": time, "failed": time == 403, "signal_1": time})
    return records(tmp_path, rows, pl.DataFrame({"unit_id": ["A"], "time": 205.5}))


def test_thinning_keeps_the_readings_on_either_side_of_each_end_of_a_life(dense, tmp_path):
    with duckdb.connect() as connection:
        kept = connection.sql(thinning.thinned(connection, dense, LAYOUT, 100, tmp_path / "kept.parquet").readings).pl()
    assert set(kept["time"]) == {*range(0, 1000, 100), 205, 206, 402, 403, 404, 701, 999}


def test_only_what_a_fit_could_not_use_is_thinned(dense, monkeypatch):
    assert thinning.stride_for(duckdb.connect(), dense, LAYOUT) == 1
    monkeypatch.setattr(thinning, "SAMPLED_VALUES", 100)
    monkeypatch.setattr(thinning, "FEWEST_READINGS", 20)
    assert thinning.stride_for(duckdb.connect(), dense, LAYOUT) == 23


def test_dense_records_are_examined_at_even_steps_with_their_ends_and_failures(dense):
    seen = duckdb.sql(Norms(stride=250).examined(dense.readings, LAYOUT)).pl()
    assert set(seen["time"]) == {0, 250, 403, 500, 750, 999}


def test_a_register_is_sampled_whatever_became_of_its_units(tmp_path, monkeypatch):
    units = pl.DataFrame({"unit_id": np.arange(20_000).astype(str), "time": 1.0, "failed": False})
    register = records(tmp_path, units, units.gather_every(4).drop("failed"))
    monkeypatch.setattr(thinning, "FEWEST_UNITS", 1000)
    monkeypatch.setattr(thinning, "FEWEST_FAILURES", 1000)
    sample = thinning.sampled(duckdb.connect(), register, tmp_path / "sample.parquet")
    assert len(sample.events) == pytest.approx(1000, rel=0.1)
    assert len(duckdb.sql(sample.readings)) == pytest.approx(4000, rel=0.05)
