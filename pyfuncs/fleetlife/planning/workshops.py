"""The workshops, and the jobs that each can take in each period."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from fleetlife.errors import InputError
from fleetlife.numerics.arrays import Floats
from fleetlife.planning.calendar import PERIODS
from fleetlife.planning.lookup import PlanningTable, looked_up
from fleetlife.planning.situation import Situation
from fleetlife.wording import listing


@dataclass(frozen=True)
class Workshops:
    # Workshops × periods, as rows: `site`, which is null for a workshop that serves all, and `period`.
    cells: pl.DataFrame
    slots: Floats


def with_workshops(parts: pl.DataFrame, situation: Situation) -> tuple[pl.DataFrame, Workshops]:
    """The `parts` with their `site`, and the number of the `workshop` that serves them."""
    table, capacity, nowhere = situation.tables.get("capacity"), situation.config.capacity, pl.lit(None, pl.String)
    parts = parts.with_columns(site=situation.site_column or nowhere)
    served = pl.col("site") if table and table.keys else nowhere
    sites = parts.select(site=served).unique().sort("site")
    cells = sites.join(pl.DataFrame({"period": np.arange(1, PERIODS + 1)}), how="cross", maintain_order="left_right")
    if table:
        slots = _slots(table, cells, situation)
    else:
        slots = np.full(len(cells), capacity if isinstance(capacity, int) else np.inf, float)
    numbers = sites.rename({"site": "served"}).with_row_index("workshop")
    parts = parts.with_columns(served=served).join(numbers, on="served", nulls_equal=True, maintain_order="left")
    return parts, Workshops(cells, slots.reshape(-1, PERIODS))


def _slots(table: PlanningTable, cells: pl.DataFrame, situation: Situation) -> Floats:
    path, calendar, period = situation.config.capacity, situation.calendar, pl.col("period")
    rows = table.rows.with_columns(site=pl.col(table.keys[0]) if table.keys else pl.lit(None, pl.String))
    if "time" in rows.columns:
        # A row is for the period's length from its date, which holds the working day of exactly one period.
        first_day = (calendar.today or 0) + calendar.working_times()[0]
        rows = rows.with_columns(period=((pl.col("time") - first_day) / calendar.length - 1e-9).ceil() + 1)
        rows = rows.filter(period.is_null() | period.is_between(1, PERIODS))
    elif "period" not in rows.columns:
        rows = rows.with_columns(period=pl.lit(None, pl.Float64))
    is_wrong = (pl.col("capacity") % 1 != 0) | pl.col("capacity").is_null() | (period % 1 != 0) | (period < 1)
    for where in rows.filter(is_wrong)["where"]:
        raise InputError(f"{where}: capacity must be a whole number, and period one from 1 or a date. Mend the row.")
    if len(strangers := rows.drop_nulls("site").join(cells, on="site", how="anti")["site"].unique().sort()):
        situation.note(f"No unit in service is at {listing(strangers)}, which {path} names.")
    slots = looked_up(cells, rows.cast({"period": pl.Int64}), ["period", "site"], ["capacity"])["capacity"]
    if lacking := slots.null_count():
        situation.note(
            f"{path} gives no capacity for {lacking:,} of {len(cells):,} periods, counting each site's, so those get "
            "no jobs. A row without a site or a period holds for all that are not listed."
        )
    return slots.fill_null(0).to_numpy()
