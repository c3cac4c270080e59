"""The workshops, and the jobs that each can take in each period."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from fleetlife.decisions.calendar import PERIODS, Calendar
from fleetlife.errors import InputError
from fleetlife.intake.names import find_name, listing
from fleetlife.intake.side_tables.planning import ATTRIBUTE, PlanningTable
from fleetlife.job.plan_tables import looked_up, read_table
from fleetlife.numerics.arrays import Floats
from fleetlife.warehouse.run import Run

SITE_NAMES = ("site", "site_id", "site_name", "plant", "depot", "location", "workshop", "region", "area")


@dataclass(frozen=True)
class Workshops:
    # Workshops × periods, as rows: `site`, which is null for a workshop that serves all, and `period`.
    cells: pl.DataFrame
    slots: Floats


def with_workshops(run: Run, parts: pl.DataFrame, calendar: Calendar) -> tuple[pl.DataFrame, Workshops]:
    """The `parts` with their `site`, and the number of the `workshop` that serves them."""
    table = read_table(run, "capacity", ["capacity"], by_period=True)
    keys = table.keys if table else []
    if len(keys) > 1 or "unit_id" in keys:
        raise InputError(f"{run.config.capacity} can go by one column of --units only, such as site. Drop the others.")
    usual = (find_name(ATTRIBUTE + name, parts.columns) for name in SITE_NAMES)
    nowhere = pl.lit(None, pl.String)
    column = next(filter(None, (*keys, *usual)), None)
    run.manifest["site_column"] = column and column.removeprefix(ATTRIBUTE)
    parts = parts.with_columns(site=column or nowhere)
    served = pl.col("site") if keys else nowhere
    sites = parts.select(site=served).unique().sort("site")
    cells = sites.join(pl.DataFrame({"period": np.arange(1, PERIODS + 1)}), how="cross", maintain_order="left_right")
    if table:
        slots = _slots(run, table, cells, calendar)
    else:
        slots = np.full(len(cells), run.config.capacity if isinstance(run.config.capacity, int) else np.inf, float)
    numbers = sites.rename({"site": "served"}).with_row_index("workshop")
    parts = parts.with_columns(served=served).join(numbers, on="served", nulls_equal=True, maintain_order="left")
    return parts, Workshops(cells, slots.reshape(-1, PERIODS))


def _slots(run: Run, table: PlanningTable, cells: pl.DataFrame, calendar: Calendar) -> Floats:
    path, period = run.config.capacity, pl.col("period")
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
        run.progress.note(f"No unit in service is at {listing(strangers)}, which {path} names.")
    slots = looked_up(cells, rows.cast({"period": pl.Int64}), ["period", "site"], ["capacity"])["capacity"]
    if lacking := slots.null_count():
        run.progress.note(
            f"{path} gives no capacity for {lacking:,} of {len(cells):,} periods, counting each site's, so those get "
            "no jobs. A row without a site or a period holds for all that are not listed."
        )
    return slots.fill_null(0).to_numpy()
