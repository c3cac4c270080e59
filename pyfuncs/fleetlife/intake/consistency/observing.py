"""Goes through one shard's readings. A quick pass sums up every unit, and only the suspects are then read in order."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import polars as pl
from duckdb import DuckDBPyConnection

from fleetlife.bridge.threads import in_threads
from fleetlife.config.input import InputOptions
from fleetlife.intake.consistency import meters, renewals, sensors
from fleetlife.intake.consistency.norms import Norms
from fleetlife.intake.consistency.spans import PLAIN_WEAR, detached, summarise, with_wear
from fleetlife.intake.consistency.starts import WORN_START
from fleetlife.intake.findings import Finding, is_trusted
from fleetlife.intake.layout import Layout
from fleetlife.intake.names import find_name
from fleetlife.intake.rows.walking import BATCH_CELLS

# The values of suspects that are held at a time. Each lot of them costs a scan of the shard.
SUSPECT_CELLS = 20_000_000
_STAYS_ODD = pl.col("is_odd") & (pl.col("is_odd").shift() | pl.col("is_odd").shift(2))
_MAY_START_WORN = pl.col("first_wear") >= WORN_START


@dataclass(frozen=True)
class Observations:
    # A row for each unit, as `summarise` gives it, with whether a signal of it `stays_odd`, and if it `has_findings`.
    spans: pl.DataFrame
    # Those that the readings alone can settle.
    findings: list[Finding]
    snaps: pl.DataFrame

    @classmethod
    def joined(cls, parts: Sequence["Observations"]) -> "Observations":
        findings = [finding for part in parts for finding in part.findings]
        spans = pl.concat(part.spans for part in parts).sort("unit_id")
        return cls(spans, findings, pl.concat(part.snaps for part in parts))


def observe(db: DuckDBPyConnection, readings: str, layout: Layout, options: InputOptions) -> Observations:
    norms = Norms.of(layout)
    readings = norms.examined(readings, layout)
    spans = summarise(db, readings, norms)
    is_suspect = pl.any_horizontal("may_stay_odd", "may_be_renewed", _MAY_START_WORN)
    search = partial(_search, norms=norms, layout=layout, options=options)
    searched = list(in_threads(search, _rows_of(db, readings, spans.filter(is_suspect), norms.columns)))
    findings = [finding for each in searched for finding in each.findings]
    odd_units = [unit for each in searched for unit in each.spans.filter("stays_odd")["unit_id"]]
    if searched:
        openings = pl.concat(each.spans.select("unit_id", "first_wear") for each in searched)
        # Which other units were searched depends on the order of the rows, and no result may.
        doubted = spans.filter(_MAY_START_WORN | _among(odd_units))["unit_id"]
        spans = spans.update(openings.filter(_among(doubted)), on="unit_id", include_nulls=True)
    if pace := norms.fastest_pace:
        for rows in _rows_of(db, readings, spans, []):
            jumping = meters.with_gains(rows).filter(meters.outruns(pace).any().over("unit_id"))
            findings += (
                each for unit in jumping.partition_by("unit_id") for each in meters.check_meter(unit, pace, layout)
            )
    spans = spans.with_columns(stays_odd=_among(odd_units), has_findings=_among(each.unit_id for each in findings))
    return Observations(spans, findings, pl.concat([renewals.SNAPS.to_frame(), *(each.snaps for each in searched)]))


def _search(rows: pl.DataFrame, norms: Norms, layout: Layout, options: InputOptions) -> Observations:
    """Of whole units, in order. Their spans hold only `first_wear` and `stays_odd`."""
    rows, kept = with_wear(rows, norms.values(rows), norms), {find_name(name, layout.signals) for name in options.keep}
    rows = rows.with_columns(stays_odd=_STAYS_ODD.any().over("unit_id"))
    findings = [
        each
        for unit in rows.filter("stays_odd").partition_by("unit_id")
        for each in sensors.check_sensors(unit, norms, layout)
        if each.subject not in kept and not is_trusted(options.trust, each.kind, each.unit_id)
    ]
    if findings:
        rows = with_wear(rows, _without(rows, findings, norms), norms)
    spans = rows.group_by("unit_id").agg(pl.first("stays_odd"), first_wear=PLAIN_WEAR.head(renewals.SPAN).median())
    return Observations(detached(spans), findings, detached(renewals.find_snaps(rows, norms, layout)))


def observe_again(
    db: DuckDBPyConnection, readings: str, tail: str, earlier: Observations, layout: Layout, options: InputOptions
) -> Observations:
    """As `observe`, after a night was appended. The `tail` has each unit's latest readings, or all if its past changed.

    A unit is read whole only if it had a finding, or its tail shows something. The rest keep what was seen `earlier`.
    """
    recent = observe(db, f"from ({tail}) order by unit_id, time", layout, options).spans
    known = earlier.spans.select("unit_id", known_from="first")
    stirred = recent.join(known, on="unit_id", how="left").filter(
        pl.any_horizontal("stays_odd", "has_findings", "may_be_renewed")
        | (pl.col("has_failed") & _among(earlier.snaps["unit_id"]))
        | (pl.col("first") <= pl.col("known_from")).fill_null(True)
    )
    units = pl.concat([stirred["unit_id"], earlier.spans.filter("has_findings")["unit_id"]])
    ends = recent.select("unit_id", "last", "last_wear", "has_failed")
    spans = earlier.spans.update(ends, on="unit_id", include_nulls=True).remove(_among(units))
    spans = spans.with_columns(pl.col("has_failed") | _among(earlier.spans.filter("has_failed")["unit_id"]))
    calm = Observations(spans, [], earlier.snaps.remove(_among(units)))
    if units.is_empty():
        return calm
    db.register("stirred", units.to_frame().to_arrow())
    whole = observe(db, f"from ({readings}) semi join stirred using (unit_id)", layout, options)
    return Observations.joined([calm, whole])


def _among(units: Iterable[str | None]) -> pl.Expr:
    return pl.col("unit_id").is_in(pl.Series(units, dtype=pl.String).implode())


def _rows_of(db: DuckDBPyConnection, readings: str, units: pl.DataFrame, columns: list[str]) -> Iterator[pl.DataFrame]:
    """Whole units at a time, in order of unit and time."""
    listed = ["unit_id", "time", "age", "failed", *columns]
    cells = pl.col("rows").cast(pl.Int64).cum_sum() * len(listed)
    for scan in units.select("unit_id", scan=cells // SUSPECT_CELLS, batch=cells // BATCH_CELLS).partition_by("scan"):
        db.register("suspects", scan.to_arrow())
        rows = db.sql(f"select {', '.join(listed)}, batch from ({readings}) join suspects using (unit_id)").pl()
        for batch in scan["batch"].unique(maintain_order=True):
            yield rows.filter(batch=batch).drop("batch").sort("unit_id", "time")


def _without(rows: pl.DataFrame, findings: list[Finding], norms: Norms) -> np.ndarray:
    """The rows' values, less those that the findings set aside."""
    values = norms.values(rows)
    for mend in (mend for finding in findings for mend in finding.mends):
        start = rows["unit_id"].search_sorted(mend.unit_id)
        time = rows["time"][start : rows["unit_id"].search_sorted(mend.unit_id, "right")].to_numpy()
        places = start + np.flatnonzero((mend.since <= time) & (time <= mend.until))
        values[places, norms.columns.index(mend.column)] = np.nan
    return values
