"""Picks the units that the norms are learned from, and says how their lives ended."""

from dataclasses import replace

import polars as pl
from duckdb import DuckDBPyConnection

from fleetlife.intake.consistency.learning import FEWEST_FAILURES, learn_norms
from fleetlife.intake.consistency.norms import Norms
from fleetlife.intake.ids import respellings
from fleetlife.intake.layout import Layout
from fleetlife.numerics.sampling import stride_near

# Whole units, up to about this many readings. However long their records, the norms need a few.
SAMPLED_READINGS, FEWEST_SAMPLED_UNITS = 60_000, 12
# Longer records are thinned, where that saves much and leaves a usual life so many readings.
LEAST_STRIDE, READINGS_OF_A_LIFE = 5, 2000


def with_norms(
    db: DuckDBPyConnection, readings: str, events: pl.DataFrame, layout: Layout, *, is_history: bool
) -> Layout:
    """The layout with the norms of these readings. A history's lives all failed, unless something tells which did."""
    if layout.shape.is_lifetimes or layout.shape.is_register:
        return replace(layout, norms=Norms().to_dict())
    stride = _stride(db, readings, events, layout)
    readings = Norms(stride=stride).examined(readings, layout)
    db.register("failing", events.filter(kind="failure").select("unit_id").to_arrow())
    # Units that failed and units that did not are taken in turn, or a large fleet's sample would hold hardly a failure.
    rows = db.sql(f"""
        with units as (
            select unit_id, count(*) as n, coalesce(bool_or(failed), false) or unit_id in (from failing) as has_failed
            from ({readings}) group by unit_id),
        placed as (select *, row_number() over (partition by has_failed order by md5(unit_id)) as place from units),
        sampled as (
            select unit_id from placed window in_turn as (order by place, has_failed desc)
            qualify sum(n) over in_turn <= {SAMPLED_READINGS} or row_number() over in_turn <= {FEWEST_SAMPLED_UNITS})
        from ({readings}) semi join sampled using (unit_id) order by unit_id, time
    """).pl()
    units = rows["unit_id"].unique()
    events = events.with_columns(pl.col("unit_id").replace(respellings(events["unit_id"], units)))
    events = events.filter(pl.col("unit_id").is_in(units.implode()))
    is_flagged = pl.col("failed").fill_null(False)
    failures = rows.filter((is_flagged & ~is_flagged.shift(-1, fill_value=False)).over("unit_id"))
    if is_history and not (rows["failed"].count() or layout.limits or "failure" in events["kind"]):
        failures = rows.unique("unit_id", keep="last")
    ends = pl.concat([events["unit_id", "time", "kind"], failures.select("unit_id", "time", kind=pl.lit("failure"))])
    return replace(layout, norms=replace(learn_norms(rows, ends, layout), stride=stride).to_dict())


def _stride(db: DuckDBPyConnection, readings: str, events: pl.DataFrame, layout: Layout) -> int:
    [(rows, units)] = db.sql(f"select count(*), count(distinct unit_id) from ({readings})").fetchall()
    excess = rows * min(FEWEST_SAMPLED_UNITS / units, 1) / SAMPLED_READINGS
    wanted = min(excess, rows / (units + len(events)) / READINGS_OF_A_LIFE)
    return stride_near(wanted) if layout.cadence and wanted >= LEAST_STRIDE else 1


def has_outgrown_norms(db: DuckDBPyConnection, readings: str, events: pl.DataFrame, layout: Layout) -> bool:
    """Whether the layout has none, as from an earlier release, or they rest on too few of the failures now known."""
    if not layout.norms or (norms := Norms.of(layout)).failures >= 2 * FEWEST_FAILURES:
        return not layout.norms
    [(flagged,)] = db.sql(f"select count(distinct unit_id) from ({readings}) where failed").fetchall()
    return flagged + len(events.filter(kind="failure")) >= max(FEWEST_FAILURES, 2 * norms.failures)
