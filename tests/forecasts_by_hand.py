"""Forecasts whose right plan can be worked out by hand."""

import polars as pl

from fleetlife.numerics.distribution import LEVELS

# 2025-01-06, a Monday.
MONDAY = 20094.0
SITES = pl.DataFrame({"unit_id": ["a", "b", "c"], "Depot": ["North", "North", "South"]})
COSTS = {"planned_cost": 1, "stop_cost": 3, "failure_cost": 10}
TERMS = {"outlook_period": 10, "lead_time": 10}


def forecasts(lives, *, time=100.0, age=None, **columns):
    """`lives` gives each unit, or each "unit/part", the range over which its remaining life is uniform."""
    rows = pl.DataFrame(
        {
            "unit_id": [name.split("/")[0] for name in lives],
            "quantiles": [(low + (high - low) * LEVELS).tolist() for low, high in lives.values()],
            "age": float(time if age is None else age),
            "last_reading_time": float(time),
        }
        | columns
    )
    parts = [name.split("/")[1] for name in lives if "/" in name]
    return rows.with_columns(part=pl.Series(parts)) if parts else rows


def by_case(rows, *columns):
    return {
        case: values[0] if len(values) == 1 else tuple(values) for case, *values in rows["case_id", *columns].rows()
    }
