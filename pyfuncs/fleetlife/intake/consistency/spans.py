"""The quick pass over a shard's readings. It sums up each unit, and tells which are worth a search.

The rows may come in any order. Where a unit's lie together and in order, each can be held against its neighbours, and
then far fewer long records are suspected for their noise alone.
"""

import numpy as np
import polars as pl
from duckdb import DuckDBPyConnection

from fleetlife.bridge.threads import in_threads
from fleetlife.intake.consistency import renewals, sensors
from fleetlife.intake.consistency.norms import Norms
from fleetlife.intake.rows.walking import BATCH_CELLS

# Wear moves the signals together, so a reading on which they disagree does not measure it.
PLAIN_WEAR = pl.when(~pl.col("is_odd")).then("wear")
_SUMS = {
    "rows": pl.col("rows").sum(),
    "first": pl.col("first").min(),
    "last": pl.col("last").max(),
    "first_plain": pl.col("first_plain").min(),
    "first_wear": pl.col("first_wear").min_by("first_plain"),
    "last_wear": pl.col("last_wear").max_by("last"),
    "has_failed": pl.col("has_failed").any(),
    "first_worn": pl.col("first_worn").min(),
    "first_fall": pl.col("first_fall").min(),
    "last_new": pl.col("last_new").max(),
    "odd_rows": pl.col("odd_rows").sum(),
    "may_stay_odd": pl.col("may_stay_odd").any(),
    "runs": pl.col("runs").sum(),
}


def summarise(db: DuckDBPyConnection, readings: str, norms: Norms) -> pl.DataFrame:
    """A row for each unit, with its ends, whether a signal of it `may_stay_odd`, and whether it `may_be_renewed`.

    `first_wear` is that of its first reading to show any, which may be a spike or lie far into the record.
    """
    listed = ", ".join(["unit_id", "time", "failed", *norms.columns])
    batches = db.sql(f"select {listed} from ({readings})").to_arrow_reader(BATCH_CELLS // (len(norms.columns) + 1))
    pieces = pl.concat(in_threads(lambda batch: _pieces_of(pl.DataFrame(batch), norms), batches))
    overlaps = (pl.col("unit_id") == pl.col("unit_id").shift()) & (pl.col("first") <= pl.col("last").shift())
    pieces = pieces.sort("unit_id", "first").with_columns(is_mixed=overlaps | (pl.col("runs") > 1))
    spans = pieces.group_by("unit_id", maintain_order=True).agg(pl.col("is_mixed").any(), **_SUMS)
    worn_from = pl.when("is_mixed").then("first_worn").otherwise("first_fall")
    return spans.select(
        pl.col("unit_id", "rows", "first", "last", "first_wear", "last_wear", "has_failed"),
        may_stay_odd=(pl.col("odd_rows") >= sensors.SHORTEST) & (pl.col("may_stay_odd") | pl.col("is_mixed")),
        may_be_renewed=(worn_from < pl.col("last_new")).fill_null(False),
    )


def with_wear(rows: pl.DataFrame, values: np.ndarray, norms: Norms) -> pl.DataFrame:
    wear = pl.Series(norms.wear_of(values), nan_to_null=True)
    return rows.with_columns(is_odd=sensors.oddness(values, norms), wear=wear)


def detached(rows: pl.DataFrame) -> pl.DataFrame:
    """Copies the ids, since a view of a batch's own text would keep all its readings in memory."""
    return rows.with_columns(pl.col("unit_id") + "")


def _pieces_of(rows: pl.DataFrame, norms: Norms) -> pl.DataFrame:
    """One batch's `_SUMS` for each unit. A row whose neighbours are not in view is suspected."""
    unit, time, wear, is_odd, follows = map(pl.col, ("unit_id", "time", "wear", "is_odd", "follows"))
    worn = renewals.least_worn(norms)
    # Of the readings whose medians show a snap, a worn one and a new one lie within a span of each other.
    holds = (follows.shift(-k) & (wear.shift(-k) > renewals.LEFT_OVER * wear) for k in range(1, renewals.SPAN + 1))
    stands_alone = follows & follows.shift() & ~is_odd.shift() & ~is_odd.shift(2)
    rows = with_wear(rows, norms.values(rows), norms)
    single = rows.with_columns(follows=((unit == unit.shift()) & (time > time.shift())).fill_null(False)).select(
        unit,
        rows=1,
        first=time,
        last=time,
        first_plain=pl.when(PLAIN_WEAR.is_not_null()).then(time),
        first_wear=PLAIN_WEAR,
        last_wear=PLAIN_WEAR,
        has_failed="failed",
        first_worn=pl.when(wear >= worn).then(time),
        first_fall=pl.when(wear >= worn, ~pl.all_horizontal(holds).fill_null(False)).then(time),
        # However worn it was, it is new again only well below what counts as worn.
        last_new=pl.when(wear <= max(worn / 2, renewals.LEFT_OVER)).then(time),
        odd_rows=is_odd,
        may_stay_odd=is_odd & ~stands_alone.fill_null(False),
        runs=~follows,
    )
    return detached(single.group_by("unit_id").agg(**_SUMS))
