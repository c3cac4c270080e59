"""What tonight's scoring says of the fleet, as the plan takes it."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from fleetlife.numerics.arrays import Floats
from fleetlife.numerics.distribution import LEVELS
from fleetlife.numerics.lists import quantile_matrix
from fleetlife.planning.batches import batches
from fleetlife.planning.cases import KEY
from fleetlife.planning.parts import on_calendar
from fleetlife.planning.situation import Situation
from fleetlife.planning.urgency import FAILED_PART


@dataclass(frozen=True)
class Fleet:
    # Those to plan for: on the calendar, in order of `unit_id`, and with a row of `quantiles` each.
    parts: pl.DataFrame
    quantiles: Floats
    # The rows of `unit_risks`, each with its `status`, those of `fleet_lives`, and those of `repair_outlooks`.
    units: pl.DataFrame
    lives: pl.DataFrame
    repairs: pl.LazyFrame | None = None

    @classmethod
    def of(
        cls,
        parts: pl.DataFrame,
        units: pl.DataFrame,
        lives: pl.DataFrame,
        usage: pl.DataFrame,
        chain_calls: pl.DataFrame,
        situation: Situation,
    ) -> "Fleet":
        """`parts` has each one's `age`, `status`, `last_reading_time` and `quantiles`. Stale machines are left out."""
        forecasts = parts["quantiles"]
        parts = parts.drop("quantiles").with_row_index("forecast").filter(forecasts.is_not_null())
        parts = parts.join(units.remove(status="stale"), on="unit_id", how="semi")
        parts = on_calendar(parts.join(chain_calls, on=KEY, how="left", nulls_equal=True).sort(KEY), usage, situation)
        # In batches, since a large fleet's quantiles are too many to copy whole.
        quantiles, places = np.empty((len(parts), len(LEVELS))), np.full(len(forecasts), -1)
        places[parts["forecast"].to_numpy()] = np.arange(len(parts))
        for rows in batches(len(forecasts)):
            is_wanted = places[rows] >= 0
            quantiles[places[rows][is_wanted]] = quantile_matrix(forecasts[rows])[is_wanted]
        return cls(parts, quantiles, units, lives)


def with_failed_parts(parts: pl.DataFrame, lives: pl.DataFrame) -> pl.DataFrame:
    """Adds the parts of machines in service that have failed and are not yet replaced. They have no life left."""
    last = lives.drop_nulls("part").sort("end_time", "start_time").unique(KEY, keep="last").filter(outcome="failed")
    if last.is_empty():
        return parts
    machines = parts.group_by("unit_id").agg(pl.col("last_reading_time").max())
    failed = last.join(parts, on=KEY, how="anti").join(machines, on="unit_id")
    gone = pl.lit([0.0] * len(LEVELS))
    failed = failed.select(*KEY, "last_reading_time", age="end_age", status=pl.lit(FAILED_PART), quantiles=gone)
    return pl.concat([parts, failed], how="diagonal_relaxed")
