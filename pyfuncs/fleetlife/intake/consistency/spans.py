"""The quick pass over a shard's readings, in any order. It sums up each unit, and tells which are worth a search."""

import numpy as np
import polars as pl
from duckdb import DuckDBPyConnection

from fleetlife.bridge.threads import in_threads
from fleetlife.intake.consistency import renewals, sensors
from fleetlife.intake.consistency.norms import Norms
from fleetlife.intake.rows.walking import BATCH_CELLS

# Wear moves the signals together, so a reading on which they disagree does not measure it.
PLAIN_WEAR = pl.when(~pl.col("is_odd")).then("wear")
_SPANS = {
    "rows": pl.col("rows").sum(),
    "first": pl.col("first").min(),
    "last": pl.col("last").max(),
    "first_wear": pl.col("first_wear").min_by("first"),
    "last_wear": pl.col("last_wear").max_by("last"),
    "first_worn": pl.col("first_worn").min(),
    "last_new": pl.col("last_new").max(),
    "has_failed": pl.col("has_failed").any(),
}


def summarise(db: DuckDBPyConnection, readings: str, norms: Norms) -> pl.DataFrame:
    """A row for each unit, with the columns of `_SPANS` and whether a signal of it `may_stay_odd`."""

    def of_batch(rows: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
        rows = with_wear(rows, norms.values(rows), norms)
        return detached(_spans_of(rows, norms)), detached(_odd_moments(rows))

    listed = ", ".join(["unit_id", "time", "failed", *norms.columns])
    batches = db.sql(f"select {listed} from ({readings})").to_arrow_reader(BATCH_CELLS // (len(norms.columns) + 1))
    spans, moments = map(pl.concat, zip(*in_threads(of_batch, map(pl.DataFrame, batches)), strict=True))
    odd_units = _paired(moments).filter("is_paired")["unit_id"]
    summed = spans.group_by("unit_id").agg(**_SPANS).sort("unit_id")
    return summed.with_columns(may_stay_odd=pl.col("unit_id").is_in(odd_units.implode()))


def with_wear(rows: pl.DataFrame, values: np.ndarray, norms: Norms) -> pl.DataFrame:
    wear = pl.Series(norms.wear_of(values), nan_to_null=True)
    return rows.with_columns(is_odd=sensors.oddness(values, norms), wear=wear)


def detached(rows: pl.DataFrame) -> pl.DataFrame:
    """Copies the ids, since a view of a batch's own text would keep all its readings in memory."""
    return rows.with_columns(pl.col("unit_id") + "")


def _spans_of(rows: pl.DataFrame, norms: Norms) -> pl.DataFrame:
    time, wear, worn = pl.col("time"), pl.col("wear"), renewals.least_worn(norms)
    single = rows.select(
        "unit_id",
        rows=1,
        first=time,
        last=time,
        first_wear=PLAIN_WEAR,
        last_wear=PLAIN_WEAR,
        first_worn=pl.when(wear >= worn).then(time),
        # However worn it was, it is new again only well below what counts as worn.
        last_new=pl.when(wear <= max(worn / 2, renewals.LEFT_OVER)).then(time),
        has_failed="failed",
    )
    return single.group_by("unit_id").agg(**_SPANS)


def _odd_moments(rows: pl.DataFrame) -> pl.DataFrame:
    """The odd readings, each with a `reach`: a time by which its unit has had two more readings, or else infinity."""
    unit, time, is_odd = pl.col("unit_id"), pl.col("time"), pl.col("is_odd")
    reach = pl.when(time < time.shift(-1), time.shift(-1) < time.shift(-2)).then(time.shift(-2)).otherwise(np.inf)
    concerned = rows.select(unit, time, is_odd).filter(unit.is_in(unit.filter(is_odd).implode()))
    moments = concerned.with_columns(reach=reach.over(unit), is_paired=False).filter(is_odd)
    return _paired(moments.drop("is_odd"))


def _paired(moments: pl.DataFrame) -> pl.DataFrame:
    """Marks the units that have one odd reading within reach of another. One row is then enough of each of those."""
    unit, is_paired = pl.col("unit_id"), pl.col("is_paired")
    follows = (unit == unit.shift()) & (pl.col("time") <= pl.col("reach").shift())
    marked = moments.sort("unit_id", "time").with_columns(is_paired | follows.fill_null(False))
    return marked.with_columns(is_paired.any().over(unit)).filter(~is_paired | unit.is_first_distinct())
