"""What every shard must know of the fleet as a whole."""

import math
from dataclasses import dataclass

import polars as pl
from duckdb import DuckDBPyConnection

from fleetlife.config import Config
from fleetlife.intake import Layout


@dataclass(frozen=True)
class Watch:
    # The fleet's present, where its units share a calendar.
    latest_time: float | None = None
    # The units on which a sensor is frozen now.
    frozen_units: tuple[str, ...] = ()
    # Mending a meter takes all of a unit's past, so such a fleet cannot resume from the night before.
    has_meter_faults: bool = False
    # The units that a finding puts in doubt, each with its status.
    doubts: tuple[tuple[str, str], ...] = ()


def latest_time(connection: DuckDBPyConnection, readings: str, layout: Layout, config: Config) -> float | None:
    """The latest reading, unless it lies alone far ahead: one wrong clock must not make every other unit stale."""
    if not (layout.time_is_date or config.stale_after):
        return None
    silence = max(30.0, 10 * (layout.cadence or 0))
    ends = f"select max(time) as time from ({readings}) group by unit_id"
    last = connection.sql(ends).pl()["time"]
    since = last.sort()[math.ceil(0.9 * len(last)) - 1]
    # Where the units' last readings leave no gap, those before them cannot matter.
    if (latest := _before_a_gap(last.filter(last >= since), silence)) == last.max():
        return latest
    stretches = f"select max(time) from ({readings}) where time >= ? group by floor(time / {silence!r})"
    return _before_a_gap(connection.sql(stretches, params=[since]).pl().to_series(), silence)


def _before_a_gap(times: pl.Series, silence: float) -> float:
    """The last of the times before the first stretch, as long as `silence`, that holds none."""
    stretches = (times / silence).floor()
    return times.filter(stretches - stretches.min() < stretches.rank("dense")).sort()[-1]
