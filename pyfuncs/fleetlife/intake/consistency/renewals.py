"""Holds the log against the readings. Wear does not undo itself, so readings that snap back to new show a renewal."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import polars as pl

from fleetlife.intake.consistency.norms import Norms
from fleetlife.intake.findings import Finding, moment_in_words
from fleetlife.intake.layout import Layout
from fleetlife.numerics.arrays import Floats

# A unit is worn from this much wear, and from this many times the index's noise. It is new again once it has shed all
# but this share of that.
WORN, WORN_NOISES, LEFT_OVER = 0.35, 8.0, 0.25
# The levels on either side are the medians of this many readings, which a single spike cannot move.
SPAN = 3
# An order is booked, and a repair is done, within this share of a life, or else within a few readings.
LATEST_BOOKING, BOOKING_READINGS = 0.2, 3
SNAPS = pl.Schema(
    dict.fromkeys(("last_worn", "first_new", "before", "after"), float)
    | dict.fromkeys(("is_clear", "is_flagged"), bool)
    | {"unit_id": str}
)


def least_worn(norms: Norms) -> float:
    return max(WORN, WORN_NOISES * norms.wear.noise) if norms.wear else np.inf


def booking_window(norms: Norms, layout: Layout) -> float:
    return max(LATEST_BOOKING * (norms.typical_life or 0), BOOKING_READINGS * (layout.cadence or 0))


def find_snaps(rows: pl.DataFrame, norms: Norms, layout: Layout) -> pl.DataFrame:
    """Where each unit's `wear` fell back to new between two readings. `rows` are in order of unit and time.

    A snap `is_clear` if it has lasted and no single sensor could have made it, and `is_flagged` near a flagged row.
    """
    wear, window = pl.col("wear"), booking_window(norms, layout)
    flag = pl.when("failed").then("time")
    nearest_flag = pl.min_horizontal(pl.col("time") - flag.forward_fill(), flag.backward_fill() - pl.col("time"))
    rows = rows.with_columns(is_flagged=(nearest_flag <= window).fill_null(False).over("unit_id")).drop_nulls("wear")
    sides = {
        "last_worn": pl.col("time").shift(),
        "fall": wear.shift() - wear,
        "before": wear.shift().rolling_median(SPAN),
        "after": wear.reverse().rolling_median(SPAN, min_samples=1).reverse(),
        "stays_odd": pl.col("is_odd") & pl.col("is_odd").shift(-1, fill_value=True),
        "steepest_rise": wear.diff().max(),
        "has_lasted": wear.shift(-1).is_not_null(),
    }
    rows = rows.with_row_index().with_columns(**{name: side.over("unit_id") for name, side in sides.items()})
    before, after = pl.col("before"), pl.col("after")
    snaps = rows.filter(
        before >= least_worn(norms), after.abs() <= LEFT_OVER * before, pl.col("fall") > (before - after) / 2
    )
    # A new unit's signals agree with one another. And readings that also leap up may well leap down.
    snaps = snaps.remove(pl.col("stays_odd") | (pl.col("steepest_rise") > pl.col("fall") / 2))
    # Noise can make the readings on both sides of one snap look like it.
    snaps = snaps.filter((pl.col("index").diff() > 1).fill_null(True))
    places = snaps["index"].to_numpy()
    is_shared = _is_shared(norms.values(rows[places - 1]), norms.values(rows[places]), norms)
    snaps = snaps.with_columns(first_new="time", is_clear=pl.col("has_lasted") & pl.Series(is_shared))
    return snaps.select(SNAPS.names()).cast(SNAPS)


def _is_shared(before: Floats, after: Floats, norms: Norms) -> np.ndarray:
    """Whether each fall shows whichever signal is left out."""
    whole, is_shared = norms.wear_of(before) - norms.wear_of(after), np.ones(len(before), bool)
    for place, column in enumerate(norms.columns):
        if column.startswith("signal"):
            gap = np.where(np.arange(len(norms.columns)) == place, np.nan, 0)
            is_shared &= norms.wear_of(before + gap) - norms.wear_of(after + gap) >= whole / 2
    return is_shared


def match_events(snaps: pl.DataFrame, events: pl.DataFrame, window: float) -> pl.DataFrame:
    """The snaps that no timely event explains. `booked` is the time of the late one that does, if there is one."""
    times = events.select("unit_id", "time").unique()
    pairs = snaps.join(times, on="unit_id").filter(
        pl.col("time").is_between(pl.col("last_worn") - window, pl.col("first_new") + window)
    )
    # Each event explains only the snap that is nearest to it.
    pairs = pairs.sort((pl.col("time") - pl.col("last_worn")).abs()).unique(["unit_id", "time"], keep="first")
    booked = pairs.group_by("unit_id", "last_worn").agg(booked=pl.col("time").min())
    snaps = snaps.remove("is_flagged").join(booked, on=["unit_id", "last_worn"], how="left")
    return snaps.remove(pl.col("booked") < pl.col("first_new")).sort("unit_id", "last_worn")


def check_renewals(snaps: pl.DataFrame, events: pl.DataFrame, layout: Layout) -> Iterator[Finding]:
    """`snaps` are those of `match_events`. A doubtful one matters only in the life that is running."""
    last_events = events.group_by("unit_id").agg(last_event=pl.col("time").max())
    snaps = snaps.join(last_events, on="unit_id", how="left", maintain_order="left")
    is_latest = pl.col("last_worn") >= pl.max_horizontal("last_event", pl.col("last_worn").max().over("unit_id"))
    # With neither dates nor a log, a record is one life, and its time is an age that has counted on.
    may_be_renewed = layout.time_is_date or not events.is_empty()
    for snap in snaps.with_columns(is_latest=is_latest).iter_rows(named=True):
        if snap["booked"] is not None:
            yield _late(snap, layout)
        elif snap["is_clear"] or snap["is_latest"]:
            yield _unlogged(snap, layout, may_be_renewed)


def _evidence(snap: dict[str, Any], layout: Layout) -> str:
    wear = f"{snap['before']:.0%} of the way to failure to {max(snap['after'], 0):.0%}"
    return f"After {moment_in_words(snap['last_worn'], layout)} its readings went from {wear}"


def _late(snap: dict[str, Any], layout: Layout) -> Finding:
    booked, moved = (moment_in_words(snap[name], layout) for name in ("booked", "last_worn"))
    return Finding(
        "late_event",
        snap["unit_id"],
        "events",
        snap["last_worn"],
        f"{_evidence(snap, layout)}, but the log has the event on {booked}.",
        f"The event is moved from {booked} to {moved}.",
        moves=(snap["booked"], snap["last_worn"]),
    )


def _unlogged(snap: dict[str, Any], layout: Layout, may_be_renewed: bool) -> Finding:
    evidence = f"{_evidence(snap, layout)}, and the log has no event."
    about = "unlogged_renewal", snap["unit_id"], "events", snap["last_worn"], evidence
    if snap["is_clear"] and may_be_renewed:
        return Finding(*about, "It counts as replaced then. If it failed, log that.", renews_at=snap["last_worn"])
    doubt = "Its age has counted on" if snap["is_clear"] else "One sensor or one reading could have done that"
    return Finding(
        *about, f"{doubt}, so nothing is changed. Log the renewal, or check the unit.", status="suspect_renewal"
    )
