"""Goes through one shard's readings. A quick pass sums up every unit, and only the suspects are then read in order."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl
from duckdb import DuckDBPyConnection

from fleetlife.config.input import InputOptions
from fleetlife.intake.consistency import meters, renewals, sensors
from fleetlife.intake.consistency.norms import Norms
from fleetlife.intake.consistency.starts import WORN_START
from fleetlife.intake.findings import Finding, is_trusted
from fleetlife.intake.layout import Layout
from fleetlife.intake.names import find_name
from fleetlife.intake.rows.walking import BATCH_CELLS

# The values of suspects that are held at a time. Each batch of them costs a scan of the shard.
SUSPECT_CELLS = 20_000_000
# Wear moves the signals together, so a reading on which they disagree does not measure it.
_PLAIN_WEAR = pl.when(~pl.col("is_odd")).then("wear")
_STAYS_ODD = pl.col("is_odd") & (pl.col("is_odd").shift() | pl.col("is_odd").shift(2))
_LOOKS_RENEWED = pl.col("first_worn") < pl.col("last_new")
_SPANS = {
    "rows": pl.col("rows").sum(),
    "first": pl.col("first").min(),
    "last": pl.col("last").max(),
    "first_wear": pl.col("first_wear").min_by("first"),
    "last_wear": pl.col("last_wear").max_by("last"),
    "first_worn": pl.col("first_worn").min(),
    "last_new": pl.col("last_new").max(),
    "odd_rows": pl.col("odd_rows").sum(),
    "has_failed": pl.col("has_failed").any(),
}


@dataclass(frozen=True)
class Observations:
    # A row for each unit, with the columns of `_SPANS`, whether a signal of it `stays_odd`, and if it `has_findings`.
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
    norms, kept = Norms.of(layout), {find_name(name, layout.signals) for name in options.keep}
    readings = norms.examined(readings, layout)
    spans, findings, snaps = summarise(db, readings, norms), [], [renewals.SNAPS.to_frame()]
    is_suspect = (pl.col("odd_rows") >= sensors.SHORTEST) | _LOOKS_RENEWED | (pl.col("first_wear") >= WORN_START)
    odd_units = []
    for rows in _rows_of(db, readings, spans.filter(is_suspect), norms.columns):
        units = sensors.suspects(rows, norms, _STAYS_ODD)
        odd_units += [unit["unit_id"][0] for unit in units]
        doubted = (each for unit in units for each in sensors.check_sensors(unit, norms, layout))
        doubted = (each for each in doubted if each.subject not in kept)
        findings += (found := [each for each in doubted if not is_trusted(options.trust, each.kind, each.unit_id)])
        rows = _with_wear(rows, _without(rows, found, norms), norms)
        snaps.append(renewals.find_snaps(rows, norms, layout))
        opening = rows.group_by("unit_id").agg(first_wear=_PLAIN_WEAR.head(renewals.SPAN).median())
        spans = spans.update(opening, on="unit_id", include_nulls=True)
    if pace := norms.fastest_pace:
        for rows in _rows_of(db, readings, spans, []):
            jumping = meters.with_gains(rows).filter(meters.outruns(pace).any().over("unit_id"))
            findings += (
                each for unit in jumping.partition_by("unit_id") for each in meters.check_meter(unit, pace, layout)
            )
    spans = spans.with_columns(stays_odd=_among(odd_units), has_findings=_among(each.unit_id for each in findings))
    return Observations(spans, findings, pl.concat(snaps))


def observe_again(
    db: DuckDBPyConnection, readings: str, tail: str, earlier: Observations, layout: Layout, options: InputOptions
) -> Observations:
    """As `observe`, after a night was appended. The `tail` has each unit's latest readings, or all if its past changed.

    A unit is read whole only if it had a finding, or its tail shows something. The rest keep what was seen `earlier`.
    """
    recent = observe(db, tail, layout, options).spans
    known = earlier.spans.select("unit_id", known_from="first")
    stirred = recent.join(known, on="unit_id", how="left").filter(
        pl.any_horizontal("stays_odd", "has_findings", _LOOKS_RENEWED)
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


def summarise(db: DuckDBPyConnection, readings: str, norms: Norms) -> pl.DataFrame:
    """Each unit's row of `spans`. It needs the readings in no order."""
    listed = ", ".join(["unit_id", "time", "failed", *norms.columns])
    batches = db.sql(f"select {listed} from ({readings})").to_arrow_reader(BATCH_CELLS // (len(norms.columns) + 1))
    parts = (_spans_of(pl.DataFrame(batch), norms) for batch in batches)
    return pl.concat(parts).group_by("unit_id").agg(**_SPANS).sort("unit_id")


def _spans_of(rows: pl.DataFrame, norms: Norms) -> pl.DataFrame:
    time, wear, worn = pl.col("time"), pl.col("wear"), renewals.least_worn(norms)
    single = _with_wear(rows, norms.values(rows), norms).select(
        "unit_id",
        odd_rows="is_odd",
        rows=1,
        first=time,
        last=time,
        first_wear=_PLAIN_WEAR,
        last_wear=_PLAIN_WEAR,
        first_worn=pl.when(wear >= worn).then(time),
        # However worn it was, it is new again only well below what counts as worn.
        last_new=pl.when(wear <= max(worn / 2, renewals.LEFT_OVER)).then(time),
        has_failed="failed",
    )
    return single.group_by("unit_id").agg(**_SPANS)


def _rows_of(db: DuckDBPyConnection, readings: str, units: pl.DataFrame, columns: list[str]) -> Iterator[pl.DataFrame]:
    """Whole units at a time, in order of unit and time."""
    listed = ["unit_id", "time", "age", "failed", *columns]
    batches = units.select("unit_id", batch=pl.col("rows").cum_sum() // (SUSPECT_CELLS // len(listed)))
    for batch in batches.partition_by("batch"):
        db.register("suspects", batch.to_arrow())
        rows = db.sql(f"select {', '.join(listed)} from ({readings}) semi join suspects using (unit_id)").pl()
        yield rows.sort("unit_id", "time")


def _without(rows: pl.DataFrame, findings: list[Finding], norms: Norms) -> np.ndarray:
    """The rows' values, less those that the findings set aside."""
    values = norms.values(rows)
    for mend in (mend for finding in findings for mend in finding.mends):
        start = rows["unit_id"].search_sorted(mend.unit_id)
        time = rows["time"][start : rows["unit_id"].search_sorted(mend.unit_id, "right")].to_numpy()
        places = start + np.flatnonzero((mend.since <= time) & (time <= mend.until))
        values[places, norms.columns.index(mend.column)] = np.nan
    return values


def _with_wear(rows: pl.DataFrame, values: np.ndarray, norms: Norms) -> pl.DataFrame:
    wear = pl.Series(norms.wear_of(values), nan_to_null=True)
    return rows.with_columns(is_odd=sensors.oddness(values, norms), wear=wear)
