"""A case is one part's need of one job, from the night that it arises until the part is renewed or recovers."""

import math
from datetime import datetime

import polars as pl

from fleetlife.planning.dates import LASTING_READINGS

KEY = ["unit_id", "part"]
# What one night hands to the next. A run on the same night starts again from what that night was handed.
_MEMORY = pl.Schema(
    {"advice": str, "due_time": float, "is_firm": bool, "is_early": bool, "calm_readings": int}
    | {"last_reading_time": float, "call": int, "sound_for": float}
)
SCHEMA = pl.Schema(
    [
        *((name, pl.String()) for name in ("case_id", *KEY, "site", "outcome", "reason", "note", "comment")),
        *((name, pl.String()) for name in ("opened_run_id", "changed_run_id")),
        *((name, pl.Datetime("us")) for name in ("opened_at", "changed_at")),
        *((name, pl.Int64()) for name in ("revision", "missed_runs")),
        *((name, pl.Float64()) for name in ("age", "now", "began_after")),
        *((prefix + name, kind) for prefix in ("", "earlier_") for name, kind in _MEMORY.items()),
    ]
)
IS_OPEN = pl.col("outcome").is_null()
# The readings may start afresh at a repair. An age that falls by less is of corrected rows.
IS_YOUNGER = pl.col("age_tonight") < pl.col("age") / 2
# A change in any of these is a new revision.
_REVISED = ("advice", "due_time", "is_firm", "note", "comment")
_CLOSING_WORDS = {
    "failed": "It failed.",
    "repaired": "It was repaired or replaced.",
    "recovered": f"It has needed no job for {LASTING_READINGS} readings in a row.",
    "dismissed": "A planner dismissed it.",
    "withdrawn": "It has left the fleet, or the run that opened the case was replaced.",
}


class CaseBook:
    """Every case, as one run changes them."""

    def __init__(self, cases: pl.DataFrame, run_id: str, moment: datetime) -> None:
        self._closed, self._open = cases.remove(IS_OPEN), cases.filter(IS_OPEN)
        self._stamp = {"changed_run_id": pl.lit(run_id), "changed_at": pl.lit(moment, pl.Datetime("us"))}

    @property
    def cases(self) -> pl.DataFrame:
        return pl.concat([self._open, self._closed])

    def withdraw(self, condition: pl.Expr) -> None:
        self._close(self._open.with_columns(outcome=pl.when(condition).then(pl.lit("withdrawn"))))

    def close_ended(self, in_service: pl.DataFrame, lives: pl.DataFrame) -> None:
        """`in_service` has each part's `age` and `last_reading_time` tonight, and `lives` are as in `fleet_lives`."""
        seen, tonight = pl.col("last_reading_time"), pl.col("last_reading_time_tonight")
        ends = (
            self._open.select("case_id", *KEY, "began_after")
            .join(lives.remove(outcome="running"), on=KEY, nulls_equal=True)
            .filter(pl.col("end_time") > pl.col("began_after").fill_null(-math.inf))
            .group_by("case_id")
            .agg(ending=pl.col("outcome").sort_by("end_time").first())
        )
        cases = self._open.join(ends, on="case_id", how="left").join(
            in_service.select(*KEY, "age", seen), on=KEY, how="left", nulls_equal=True, suffix="_tonight"
        )
        cases = cases.with_columns(missed_runs=pl.when(tonight.is_null()).then(pl.col("missed_runs") + 1).otherwise(0))
        outcome = (
            pl.when(ending="failed")
            .then(pl.lit("failed"))
            .when((pl.col("ending") == "censored") | IS_YOUNGER)
            .then(pl.lit("repaired"))
            .when(pl.col("missed_runs") >= LASTING_READINGS)
            .then(pl.lit("withdrawn"))
        )
        self._close(cases.with_columns(outcome=outcome))

    def absent(self, parts: pl.DataFrame, latest_time: float | None) -> pl.DataFrame:
        """The `site` and `due_in` of the jobs that stand although their parts are not among these."""
        cases = self._open.drop_nulls("due_time").join(parts, on=KEY, how="anti", nulls_equal=True)
        return cases.select("site", due_in=pl.col("due_time") - (pl.col("now") if latest_time is None else latest_time))

    def remembered(self, parts: pl.DataFrame) -> pl.DataFrame:
        """The `parts`, which have their terms and their place on the calendar, with what the night before decided."""
        kept = self._open.select(*KEY, "case_id", pl.col("now", *_MEMORY).name.prefix("kept_"), "^earlier_.*$")
        is_rerun = pl.col("now") == pl.col("kept_now")
        earlier = {
            f"earlier_{name}": pl.when(is_rerun).then(f"earlier_{name}").otherwise(f"kept_{name}") for name in _MEMORY
        }
        due = pl.col("earlier_due_time")
        return (
            parts.join(kept, on=KEY, how="left", nulls_equal=True, maintain_order="left")
            .with_columns(**earlier)
            .drop("^kept_.*$")
            .with_columns(
                has_case=pl.col("earlier_advice").is_not_null(),
                has_new_reading=pl.col("last_reading_time").ne_missing(pl.col("earlier_last_reading_time")),
                calm_readings=pl.col("earlier_calm_readings").fill_null(0),
                standing_advice="earlier_advice",
                was_early=pl.col("earlier_is_early").fill_null(False),
                standing_in=due - pl.col("now"),
                # An earlier release did not say, and a job that was within its lead time must have been booked.
                was_firm=pl.coalesce("earlier_is_firm", due - pl.col("now") <= pl.col("lead_time"), False)
                & due.is_not_null(),
                shares_date=due.is_not_null() & pl.struct("unit_id", due).is_duplicated(),
            )
        )

    def record(self, parts: pl.DataFrame, jobs: pl.DataFrame) -> pl.DataFrame:
        """Open, revise and close cases by the plan for these `parts`. Returns the open `jobs`, with their ids."""
        dismissals = parts.filter("is_dismissed").drop_nulls("case_id")
        ending = dismissals.select("case_id", "note", "comment", outcome=pl.lit("dismissed"))
        self._close(self._open.update(ending, on="case_id"))
        recovered = jobs.filter("has_recovered")["case_id"].implode()
        dropped = parts.select("case_id").join(jobs, on="case_id", how="anti")["case_id"].implode()
        self.withdraw(pl.col("case_id").is_in(dropped))
        self._close(
            self._open.with_columns(outcome=pl.when(pl.col("case_id").is_in(recovered)).then(pl.lit("recovered")))
        )

        jobs = self._named(jobs.remove("has_recovered"))
        before = self._open.select("case_id", "revision", "^(opened|changed)_.*$", pl.col(_REVISED).name.prefix("was_"))
        is_changed = pl.any_horizontal(pl.col(name).ne_missing(pl.col(f"was_{name}")) for name in _REVISED)
        revised = (
            jobs.select(pl.selectors.by_name(SCHEMA, require_all=False))
            .join(before, on="case_id", how="left", maintain_order="left")
            .with_columns(
                **{name: pl.when(is_changed).then(value).otherwise(name) for name, value in self._stamp.items()},
                opened_run_id=pl.coalesce("opened_run_id", self._stamp["changed_run_id"]),
                opened_at=pl.coalesce("opened_at", self._stamp["changed_at"]),
                revision=pl.col("revision").fill_null(0) + is_changed,
                missed_runs=0,
                outcome=None,
            )
        )
        # A part that is stale or missing tonight keeps its case as it stands.
        self._open = pl.concat([_as_cases(revised), self._open.join(jobs, on="case_id", how="anti")])
        return jobs

    def _named(self, jobs: pl.DataFrame) -> pl.DataFrame:
        """A new case is called after its unit and part, and numbered after their earlier ones."""
        new = jobs.with_row_index("place").filter(pl.col("case_id").is_null()).select("place", stem=_STEM)
        taken = self.cases.select(stem=_STEM).join(new, on="stem", how="semi").group_by("stem").len()
        number = pl.col("len").fill_null(0) + pl.col("place").rank().over("stem").cast(int)
        new = new.join(taken, on="stem", how="left").with_columns(case_id=pl.format("{}-{}", "stem", number))
        return jobs.with_columns(jobs["case_id"].clone().scatter(new["place"], new["case_id"]))

    def _close(self, cases: pl.DataFrame) -> None:
        """`cases` are the open ones, some of which now have an outcome."""
        closed = cases.remove(IS_OPEN).with_columns(
            **self._stamp,
            revision=pl.col("revision") + 1,
            reason=pl.col("outcome").replace_strict(_CLOSING_WORDS, return_dtype=pl.String),
        )
        self._closed, self._open = pl.concat([self._closed, _as_cases(closed)]), _as_cases(cases.filter(IS_OPEN))


_DUE_TIME = pl.col("now") + pl.coalesce("pinned_in", "due_in")
# A date that stands is not worked out again, since rounding would make a revision of it. An overdue job keeps its date.
DUE_TIME = (
    pl.when(pl.col("pinned_in").is_null() & (pl.col("due_in") == pl.col("standing_in")))
    .then("earlier_due_time")
    .when((_DUE_TIME - pl.col("earlier_due_time")).abs() < 1e-6)
    .then("earlier_due_time")
    .otherwise(_DUE_TIME)
)
_STEM = pl.concat_str(KEY, separator="-", ignore_nulls=True)


def with_beginnings(parts: pl.DataFrame, lives: pl.DataFrame) -> pl.DataFrame:
    """Adds `began_after`. Any end after it is of the part's present life, however late it is reported."""
    last_end = pl.when(pl.col("outcome") != "running").then("end_time").max()
    # A life of one reading ends when it starts.
    beginnings = lives.group_by(KEY).agg(began_after=pl.coalesce(last_end, pl.col("start_time").min() - 1e-6))
    return parts.join(beginnings, on=KEY, how="left", nulls_equal=True, maintain_order="left")


def _as_cases(rows: pl.DataFrame) -> pl.DataFrame:
    return rows.select(pl.col(name).cast(kind) for name, kind in SCHEMA.items())
