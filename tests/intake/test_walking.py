"""What is found without sorting the readings is what SQL's windows find."""

from pathlib import Path

import duckdb
import numpy as np
import polars as pl
import pytest

from fleetlife.config import Config
from fleetlife.engine.watch import latest_time
from fleetlife.intake import InputOptions, Layout
from fleetlife.intake.formats.source import Source
from fleetlife.intake.layout import Habit
from fleetlife.intake.rows import walking
from fleetlife.intake.rows.overview import extremes, still_signals

LAYOUT = Layout("unit", "time", signals=("a", "b"), habits={"a": Habit(frozen_after=10), "b": Habit(frozen_after=8)})
ORDERS = ["unit_id, time", "time, unit_id", "hash(unit_id, time)"]


def readings(order, age="time"):
    """300 units with 40 readings each. Signal 1 has few values, zeros and gaps, and signal 2 has one NaN."""
    random, rows = np.random.default_rng(0), 12_000
    frame = pl.DataFrame(
        {
            "unit_id": np.repeat([f"u{number}" for number in range(300)], 40),
            "time": np.tile(np.arange(40.0), 300),
            "signal_1": pl.Series(random.choice([0, np.nan, -1, 2, 3], rows), nan_to_null=True),
            "signal_2": np.where(np.arange(rows) == 7, np.nan, random.normal(size=rows)),
        }
    )
    db = duckdb.connect()
    db.register("frame", frame.to_arrow())
    db.execute(f"create table readings as select *, ({age})::double as age from frame order by {order}")
    return db


@pytest.fixture(autouse=True)
def small_batches(monkeypatch):
    monkeypatch.setattr(walking, "BATCH_CELLS", 0)


@pytest.mark.parametrize("order", ORDERS)
def test_extremes_and_still_signals_are_found_across_batches(order):
    source = Source("fleet", readings(order, age="null"), [], [], InputOptions(), Path(), [])
    expected = source.query("""
        select distinct unit_id, 'signal_1' from readings where signal_1 != 0
        window five as (partition by unit_id order by time rows 4 preceding)
        qualify count(*) over five = 5 and min(signal_1) over five = max(signal_1) over five order by 1
    """)
    assert 20 < len(expected) < 200
    assert sorted(source.query(still_signals(source, "readings", LAYOUT))) == expected
    [(least,)] = source.query("select min(signal_2) from readings")
    np.testing.assert_equal(
        extremes(source, "readings", LAYOUT), {"time": (0, 39), "signal_1": (-1, 3), "signal_2": (least, np.nan)}
    )


@pytest.mark.parametrize("order", ORDERS)
def test_one_fall_of_the_age_is_found_across_a_gap(order):
    assert not walking.age_ever_falls(readings(order), "readings")
    age = "case when unit_id != 'u7' or time < 5 then time when time > 30 then time - 28 end"
    assert walking.age_ever_falls(readings(order, age), "readings")


@pytest.mark.parametrize(("ahead", "latest"), [([120], 120), ([900], 100), ([130, 160, 190], 190), ([130, 900], 130)])
def test_the_fleets_present_passes_over_a_reading_that_lies_alone_far_ahead(ahead, latest):
    rows = (
        f"select 'u' || range as unit_id, 100.0::double as time from range(30) union all select 'u0', unnest({ahead})"
    )
    assert latest_time(duckdb.connect(), rows, Layout("unit", "time", time_is_date=True), Config()) == latest
