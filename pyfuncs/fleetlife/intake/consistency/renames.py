"""Finds units that go on under another id. Only the user can be sure of that, so they are named and not joined."""

from collections.abc import Iterator

import polars as pl

from fleetlife.intake.consistency.norms import Norms
from fleetlife.intake.consistency.starts import WORN_START
from fleetlife.intake.findings import Finding, moment_in_words
from fleetlife.intake.layout import Layout

# One record takes up where another left off if it begins within this many usual intervals.
NEXT_READINGS = 3
# Two readings of one unit differ by less than this many times the noise of the wear index.
SAME_WEAR_NOISES = 6.0


def without_an_end(spans: pl.DataFrame, events: pl.DataFrame, layout: Layout) -> pl.DataFrame:
    """The units whose record stops with no failure or renewal to say why."""
    latest = events.group_by("unit_id").agg(last_event=pl.col("time").max())
    has_ended = pl.col("has_failed") | (pl.col("last_event") >= pl.col("last") - NEXT_READINGS * (layout.cadence or 0))
    return spans.join(latest, on="unit_id", how="left", maintain_order="left").remove(has_ended).drop("last_event")


def likely_renames(ended: pl.DataFrame, begun: pl.DataFrame, norms: Norms, layout: Layout) -> Iterator[Finding]:
    """Both are spans of units. A pair must fit in time, and have the same numbers in its ids or the same wear."""
    reach, noise = NEXT_READINGS * (layout.cadence or 0), norms.wear.noise if norms.wear else 0
    digits = pl.col("unit_id").str.extract_all(r"[1-9]\d*").list.join(" ").replace("", None).alias("digits")
    old, new = ended.with_columns(digits).select(pl.all().name.prefix("old_")), begun.with_columns(digits)
    alike = new.join(old, left_on="digits", right_on="old_digits").with_columns(is_alike=True)
    worn = new.filter(pl.col("first_wear") >= WORN_START)
    as_worn = worn.join_where(old, pl.col("first") >= pl.col("old_last"), pl.col("first") <= pl.col("old_last") + reach)
    gap = (pl.col("first_wear") - pl.col("old_last_wear")).abs()
    follows = (pl.col("first") - pl.col("old_last")).is_between(0, reach) & (
        gap.fill_null(0) <= SAME_WEAR_NOISES * noise
    )
    # An export may also give the whole record again under the new id.
    repeats = (pl.col("first") < pl.col("old_last")) & (pl.col("last") >= pl.col("old_last"))
    pairs = pl.concat([alike.filter(follows | repeats), as_worn.filter(follows, gap.is_not_null())], how="diagonal")
    best = pairs.remove(unit_id=pl.col("old_unit_id")).sort(pl.col("is_alike").is_null(), gap, "unit_id", "old_unit_id")
    best = best.unique("unit_id", keep="first", maintain_order=True).unique("old_unit_id", keep="first")
    for pair in best.sort("unit_id").to_dicts():
        stopped, began = (moment_in_words(pair[name], layout) for name in ("old_last", "first"))
        old_id, new_id = pair["old_unit_id"], pair["unit_id"]
        why = "whose id has the same number" if pair["is_alike"] else "as worn as that was"
        yield Finding(
            "renamed_unit",
            new_id,
            old_id,
            pair["first"],
            f"{old_id!r} stops on {stopped} with no event, and {new_id!r}, {why}, begins on {began}.",
            "They count as two units. If they are one, give a table of the columns old and new as --renames.",
            status="maybe_renamed" if pair["first"] > pair["old_first"] else None,
        )
