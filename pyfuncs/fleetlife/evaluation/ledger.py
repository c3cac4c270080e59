"""The ledger: each failure, job and false alarm in service beside the advice that stood before it, and their cost.

A warning is a call to act: a job to book, a stop, or a job that found no room. A provisional job is none, since
most units get one weeks ahead. Times are values of the time column.
"""

from typing import Literal

import polars as pl

KEY = ["unit_id", "part"]
ENTRIES = pl.Schema(
    {"unit_id": str, "part": str, "time": float, "kind": str, "case_id": str, "advice": str, "warned_since": float}
)
# Each part that has been planned for: from when, up to when, and how long it ran meanwhile.
WATCHED = pl.Schema({"unit_id": str, "part": str, "since_time": float, "seen_time": float, "running_time": float})
WARNINGS = pl.Schema({"case_id": str, "warned_since": float})
RECORD = pl.Schema({"part": str, "failures": int, "jobs": int, "running_time": float})
COSTS = ("planned_cost", "stop_cost", "failure_cost")
FAILURES, JOBS = ("warned_failure", "missed_failure"), ("planned_job", "other_job")
# The standard deviations on either side that hold nine outcomes in ten.
NINE_IN_TEN = 1.645

_Join = Literal["inner", "left", "semi", "anti"]
KIND, TIME = pl.col("kind"), pl.col("time")
# What a case asks for. Null if it asks for nothing.
ADVICE = (
    pl.when((pl.col("advice") == "schedule_maintenance") & ~pl.col("is_firm").fill_null(True))
    .then(pl.lit("provisional"))
    .when(pl.col("advice") != "watch")
    .then("advice")
)


def ends_of(lives: pl.DataFrame) -> pl.DataFrame:
    """The failures and jobs in rows of `fleet_lives`. The replacement of a part that has failed is no further job."""
    outcome = pl.col("outcome")
    ended = lives.filter(outcome.is_in(["failed", "censored"])).sort("end_time", "start_time")
    mends_failure = (outcome == "censored") & (pl.col("reading_count") == 0) & (outcome.shift().over(KEY) == "failed")
    return ended.remove(mends_failure).select(*KEY, time="end_time", has_failed=outcome == "failed")


def with_ends(
    entries: pl.DataFrame, before: pl.DataFrame, lives: pl.DataFrame, watched: pl.DataFrame, closed: pl.DataFrame
) -> pl.DataFrame:
    """The entries once `lives` have followed the lives `before`. `closed` are the cases that an end closed tonight.

    An entry outlasts its unit's readings, but goes when a record that covers its time no longer shows it. Its case then
    passes to the end that takes its place, as when a renewal turns out to have been a failure.
    """
    was, now, same = ends_of(before), ends_of(lives), [*KEY, "time", "has_failed"]
    spans = lives.group_by(KEY).agg(pl.col("start_time").min(), pl.col("end_time").max())
    undone = _joined(_joined(was, now, "anti", same), spans).filter(
        TIME.is_between("start_time", "end_time", closed="right")
    )
    withdrawn = _joined(entries.remove(kind="false_alarm"), undone, "semi", [*KEY, "time"])
    cases = pl.concat([each.select(*KEY, "case_id", "advice", "warned_since") for each in (withdrawn, closed)])
    new = _joined(_joined(now, was, "anti", same), watched).filter(pl.col("since_time") <= TIME)
    # An export that starts afresh at a repair shows no end, though the case has seen the age fall.
    unseen = _joined(_joined(closed.filter(outcome="repaired"), new, "anti"), watched)
    last_lives = before.sort("end_time", "start_time").unique(KEY, keep="last")
    unseen = _joined(unseen, last_lives.filter(outcome="running"), "semi")
    new = pl.concat([new.select(same), unseen.select(*KEY, time="seen_time", has_failed=False)])
    kept = _joined(entries, withdrawn, "anti", [*KEY, "time", "kind"])
    return merged(kept, judged(new, cases))


def judged(ends: pl.DataFrame, cases: pl.DataFrame) -> pl.DataFrame:
    """An entry for each of the `ends`. A part's case speaks only of its first."""
    firsts = ends.with_columns(is_first=TIME.min().over(KEY) == TIME)
    cases = cases.drop_nulls("advice").unique(KEY, keep="first").with_columns(is_first=True)
    rows = _joined(firsts, cases, "left", [*KEY, "is_first"])
    # A failure may be logged late, after advice that could no longer help.
    rows = rows.with_columns(warned_since=pl.when(pl.col("warned_since") < TIME).then("warned_since"))
    kind = (
        pl.when("has_failed", pl.col("warned_since").is_not_null())
        .then(pl.lit("warned_failure"))
        .when("has_failed")
        .then(pl.lit("missed_failure"))
        .when(pl.col("advice").is_not_null())
        .then(pl.lit("planned_job"))
        .otherwise(pl.lit("other_job"))
    )
    return rows.with_columns(kind=kind).select(ENTRIES.names())


def false_alarms(inspections: pl.DataFrame, cases: pl.DataFrame) -> pl.DataFrame:
    """Entries for the `inspections` that found a part sound while one of the `cases` asked for a job on it."""
    rows = _joined(inspections.select(*KEY, "time").unique(KEY, keep="first"), cases.drop_nulls("advice"))
    return rows.with_columns(kind=pl.lit("false_alarm")).select(ENTRIES.names())


def merged(entries: pl.DataFrame, new: pl.DataFrame) -> pl.DataFrame:
    """A night that is replayed brings its ends again, and the first word on them stands."""
    both = pl.concat([entries, new.cast(ENTRIES)])
    return both.filter(pl.struct(*KEY, "time", KIND == "false_alarm").is_first_distinct()).sort("time", *KEY, "kind")


def warnings_after(warnings: pl.DataFrame, cases: pl.DataFrame) -> pl.DataFrame:
    """When each of the `cases` began to call for action without a break. Each has its `advice` and its `now`."""
    calling = cases.filter(pl.col("advice") != "provisional").select("case_id", "now")
    return calling.join(warnings, on="case_id", how="left").select(
        "case_id", warned_since=pl.coalesce("warned_since", "now")
    )


def watched_after(watched: pl.DataFrame, lives: pl.DataFrame, planned: pl.DataFrame) -> pl.DataFrame:
    """Adds the time that the watched parts have run since they were last seen, and the newly `planned` parts."""
    start, end, seen = pl.col("start_time"), pl.col("end_time"), pl.col("seen_time")
    ran = (pl.col("end_age") - pl.col("entry_age")) * (end - pl.max_horizontal(start, seen)) / (end - start)
    later = _joined(lives, watched).filter(end > seen)
    gains = later.group_by(KEY).agg(gain=ran.filter(end > start).sum(), latest=end.max())
    known = _joined(watched, gains, "left").with_columns(
        pl.col("running_time") + pl.col("gain").fill_null(0), seen_time=pl.coalesce("latest", seen)
    )
    newcomers = _joined(lives, _joined(planned.select(KEY), watched, "anti"), "semi").group_by(KEY).agg(end.max())
    new = newcomers.select(*KEY, since_time=end, seen_time=end, running_time=0.0)
    return pl.concat([known.select(WATCHED.names()), new.cast(WATCHED)])


def record_of(lives: pl.DataFrame) -> pl.DataFrame:
    """How often each kind of part failed and had a job in these past lives."""
    ran = lives.remove(outcome="started_past_limit").group_by("part")
    ends = ends_of(lives).group_by("part").agg(failures=pl.col("has_failed").sum(), jobs=(~pl.col("has_failed")).sum())
    rows = _joined(ran.agg(running_time=(pl.col("end_age") - pl.col("entry_age")).sum()), ends, "left", ["part"])
    return rows.select(RECORD.names()).with_columns(pl.col("failures", "jobs").fill_null(0)).cast(RECORD)


def with_terms(rows: pl.DataFrame, terms: pl.DataFrame, defaults: dict[str, float]) -> pl.DataFrame:
    """Tonight's costs and lead time. A part that has left has those of its kind, so that all is in one currency."""
    usual = terms.group_by("part").agg(pl.col(*defaults).median().name.prefix("usual_"))
    rows = _joined(_joined(rows, terms, "left"), usual, "left", ["part"])
    filled = (pl.coalesce(name, f"usual_{name}", pl.lit(default)) for name, default in defaults.items())
    return rows.with_columns(filled).drop("^usual_.*$")


def priced(entries: pl.DataFrame) -> pl.DataFrame:
    """`entries` have their terms. No cost is given for an inspection."""
    cost = (
        pl.when(KIND.is_in(FAILURES))
        .then("failure_cost")
        .when(KIND.is_in(JOBS), pl.col("advice").is_in(["stop_now", "expedite"]))
        .then("stop_cost")
        .when(KIND.is_in(JOBS))
        .then("planned_cost")
    )
    return entries.with_columns(cost=cost, warning=TIME - pl.col("warned_since"))


def figures(entries: pl.DataFrame, watched: pl.DataFrame, record: pl.DataFrame) -> pl.DataFrame:
    """The rows of `ledger`, from priced entries, the watched parts with their terms, and the old policy's `record`."""
    warning = pl.col("warning").filter(kind="warned_failure")
    counted = entries.select(
        *(KIND.eq(kind).sum().alias(f"{kind}s") for kind in (*FAILURES, *JOBS, "false_alarm")),
        warned_in_time=(warning >= pl.col("lead_time").filter(kind="warned_failure")).sum(),
        median_warning=warning.median(),
    ).with_columns(running_time=watched["running_time"].sum())
    cost = float(entries["cost"].sum())
    estimated = _old_policy(watched, record).with_columns(saving=pl.col("old_cost") - cost)
    bases = {"counted": counted, "priced": pl.DataFrame({"cost": cost}), "estimated": estimated}
    return pl.concat(
        row.cast(pl.Float64).unpivot(variable_name="figure").with_columns(basis=pl.lit(basis))
        for basis, row in bases.items()
    )


def _old_policy(watched: pl.DataFrame, record: pl.DataFrame) -> pl.DataFrame:
    """What the same running time would have brought at the record's rates. Null if a kind of part has no record.

    The margin takes both the counts to come and those of the record as Poisson counts.
    """
    ran = pl.col("running_time")
    mean_costs = ((pl.col(name) * ran).sum() / ran.sum() for name in COSTS)
    kinds = watched.filter(ran > 0).group_by("part").agg(mean_costs, ran=ran.sum())
    kinds = _joined(kinds, record.filter(ran > 0), "left", ["part"]).with_columns(share=pl.col("ran") / ran)
    share, failures, jobs = pl.col("share"), pl.col("failures"), pl.col("jobs")
    failure_cost, planned_cost = pl.col("failure_cost"), pl.col("planned_cost")
    variance = (share + share**2) * (failures * failure_cost**2 + jobs * planned_cost**2)
    sums = kinds.select(
        old_failures=(share * failures).sum(),
        old_jobs=(share * jobs).sum(),
        old_cost=(share * (failures * failure_cost + jobs * planned_cost)).sum(),
        saving_margin=NINE_IN_TEN * variance.sum().sqrt(),
    )
    return sums.clear(1) if kinds["share"].has_nulls() else sums


def _joined(left: pl.DataFrame, right: pl.DataFrame, how: _Join = "inner", on: list[str] = KEY) -> pl.DataFrame:
    """Without --by-part the part is null, and must still match."""
    return left.join(right, on=on, how=how, nulls_equal=True)
