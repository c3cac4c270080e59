"""Finds where the log of failures really begins. Its silence before then is no sign that the units lasted."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import polars as pl

from fleetlife.intake.consistency.mending import WHOLE_READING
from fleetlife.intake.consistency.norms import Norms
from fleetlife.intake.consistency.observing import Observations
from fleetlife.intake.findings import Finding, Mend, moment_in_words
from fleetlife.intake.layout import Layout
from fleetlife.intake.thresholds import NEARLY_ALL
from fleetlife.numerics.kaplan_meier import kaplan_meier

# So many renewals with no event, all before the log's first failure, are no mere lapse in logging.
UNLOGGED_RENEWALS = 3
# Without them, the silence before the log must hide this many failures, which chance does once in a thousand times.
MISSING_FAILURES = 7.0
# A new fleet is silent too, but its failures begin slowly. So many units must fail within this share of the silence.
SUDDEN_FAILURES, SUDDEN_SHARE = 5, 0.25
# The readings stand in for the missing log once they have shown nearly all of so many logged failures. But a renewal
# may have gone unseen in a life that is this many times the longest logged one.
PROVEN_FAILURES, TOO_LONG = 10, 1.25


def check_log_start(
    seen: Observations, events: pl.DataFrame, snaps: pl.DataFrame, norms: Norms, layout: Layout, stated: float | None
) -> Iterator[Finding]:
    """`snaps` are those that no timely event explains. The first finding is of the whole log."""
    spans = seen.spans
    start, evidence = stated, "--log-start says when the log begins."
    if stated is None and layout.time_is_date and not (layout.limits or spans["has_failed"].any()):
        start = events.filter(kind="failure").select(pl.col("time").min()).item()
        if start is None or not (why := _why_late(spans, events, snaps, start, shows_wear=bool(norms.wear))):
            return
        evidence = f"The log's first failure is on {moment_in_words(start, layout)}, but {why} before that."
    if start is None or (earlier := spans.filter(pl.col("first") < start)).is_empty():
        return
    shown = _failures_shown(seen, events, snaps, start) if stated is None else events.select("unit_id", "time").clear()
    # A unit that was never under watch keeps its last reading, and so its row.
    ends = earlier.join(shown, on="unit_id", how="anti").select("unit_id", pl.min_horizontal("last", start)).rows()
    mends = tuple(Mend(unit, WHOLE_READING, -np.inf, float(np.nextafter(end, -np.inf)), None) for unit, end in ends)
    action = "Its silence does not count as survival: each unit comes under watch then"
    action += ", unless its readings show when it failed before." if len(shown) else "."
    finding = partial(Finding, "short_log", subject="events", flag="--log-start TIME")
    yield finding(None, since=start, evidence=evidence, action=action, mends=mends)
    for unit, time in shown.iter_rows():
        renewed = f"Its readings went back to new after {moment_in_words(time, layout)}, before the log began."
        counted = "It counts as failed then, since nearly every logged renewal is a failure and looks like that."
        yield finding(unit, since=time, evidence=renewed, action=counted, renews_at=time, renewal_kind="failure")


def _failures_shown(seen: Observations, events: pl.DataFrame, snaps: pl.DataFrame, start: float) -> pl.DataFrame:
    """The unit and time of each renewal before `start`, if the logged time shows that such renewals are failures."""
    unlogged = snaps.filter(pl.col("booked").is_null()).select("unit_id", "is_clear", time="last_worn")
    early = unlogged.filter(pl.col("time") < start)
    logged = events.join(seen.spans, on="unit_id").filter(pl.col("time") < pl.col("last"), pl.col("time") >= start)
    failures, explained = len(logged.filter(kind="failure")), len(seen.snaps) - len(unlogged)
    renewals = len(logged) + len(unlogged) - len(early)
    if failures < PROVEN_FAILURES or min(failures, explained) < NEARLY_ALL * renewals:
        return early.select("unit_id", "time").clear()
    length = pl.col("time").diff().over("unit_id", order_by="time")
    longest = logged.select(length.max()).item() or 0
    edges = (seen.spans.select("unit_id", time=edge) for edge in ("first", "last"))
    moments = pl.concat([*edges, *(rows.select("unit_id", "time") for rows in (early, events))])
    too_long = moments.filter(length > TOO_LONG * longest, pl.col("time") - length < start)
    unsure = pl.concat([too_long["unit_id"], early.remove("is_clear")["unit_id"]])
    return early.remove(pl.col("unit_id").is_in(unsure.implode())).select("unit_id", "time")


def _why_late(
    spans: pl.DataFrame, events: pl.DataFrame, snaps: pl.DataFrame, start: float, *, shows_wear: bool
) -> str | None:
    unlogged = snaps.filter("is_clear", pl.col("booked").is_null())
    early = len(unlogged.filter(pl.col("first_new") < start))
    if early >= max(UNLOGGED_RENEWALS, 2 * (len(unlogged) - early)):
        return f"the readings show {early:,} renewals"
    # Readings that show wear would show the renewals too.
    if (early or not shows_wear) and (missing := _missing_failures(spans, events, start)) >= MISSING_FAILURES:
        return f"lives like the logged ones would have given at least {missing:.0f} failures"
    return None


def _missing_failures(spans: pl.DataFrame, events: pl.DataFrame, start: float) -> float:
    """The hazard that units bore before `start`, had each been new at its first reading or its last renewal."""
    watched = spans.filter(pl.col("first") < start)
    first_failures = events.filter(kind="failure").group_by("unit_id").agg(pl.col("time").min())
    silence = start - (watched.select(pl.col("first").median()).item() or start)
    sudden = first_failures.join(watched, on="unit_id").filter(pl.col("time") <= start + SUDDEN_SHARE * silence)
    if len(sudden) < SUDDEN_FAILURES:
        return 0
    ends = events.group_by("unit_id", "time").agg(failed=(pl.col("kind") == "failure").any()).join(spans, on="unit_id")
    following = (pl.col("time").shift(-1).fill_null(pl.col("last")) - pl.col("time")).alias("length")
    lives = ends.sort("time").with_columns(following.over("unit_id"), pl.col("failed").shift(-1).over("unit_id"))
    lives = lives.filter(pl.col("time") >= start, pl.col("length") > 0).with_columns(pl.col("failed").fill_null(False))
    renewed = ends.filter(pl.col("time") < start).group_by("unit_id").agg(pl.col("time").max())
    born = watched.join(renewed, on="unit_id", how="left").select(pl.max_horizontal("first", "time"), "last")
    ages = np.minimum(born["last"].to_numpy(), start) - born["first"].to_numpy()
    lasting = kaplan_meier(np.zeros(len(lives)), lives["length"].to_numpy(), lives["failed"].to_numpy(), ages)
    # So few lives cannot show a smaller chance than this.
    return float(-np.log(np.maximum(lasting, 1 / (len(lives) + 1))).sum())
