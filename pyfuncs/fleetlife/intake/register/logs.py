"""Recognises a log of work, finds when it begins, and settles what its entries mean where nothing else is known."""

from pathlib import Path

import numpy as np
import polars as pl

from fleetlife.errors import InputError
from fleetlife.intake.formats import cells
from fleetlife.intake.formats.source import Source
from fleetlife.intake.layout import Layout, Shape
from fleetlife.intake.names import ranked, suggests_index, suggests_outcome, time_rank, unit_rank
from fleetlife.intake.roles.date_pieces import with_whole_dates
from fleetlife.intake.roles.survey import Survey
from fleetlife.intake.side_tables.columns import sole_column, stated_column, unit_column
from fleetlife.intake.side_tables.events import WATCH_KINDS
from fleetlife.intake.thresholds import NEARLY_ALL
from fleetlife.numerics.arrays import Floats

# A log begins in earnest where its entries come this many times faster than before, by this much log-likelihood.
_JUMP, _LEAST_EVIDENCE = 8, 10
# The stray entries before that are at most this share. They are held against so large a share of those after.
_MOST_STRAYS, _COMPARED = 0.1, 0.05


def take_for_log(survey: Survey, path: str | Path) -> bool:
    """Whether a table that was given as readings is a unit, a time and an entry that closes each unit's rows.

    If so, the options say from here on that it is the log.
    """
    names = [name for name in survey.names if not suggests_index(name)]
    kinds, times = list(filter(suggests_outcome, names)), ranked(names, time_rank)
    if len(names) != len(("unit", "time", "kind")) or len(kinds) != 1 or len(times) != 1 or kinds == times:
        return False
    column, [unit] = survey.column(kinds[0]), {*names} - {*kinds, *times}
    owner, words = survey.column_in(column.table, unit), ["0", *(w for w, kind in WATCH_KINDS.items() if kind == "end")]
    closes = f"list_contains({words}, lower({cells.identifier(column.table, column.name)}))"
    [(closed, longest)] = survey.source.query(f"""
        select avg((ends = 1 and is_closed)::int), max(entries) from (
            select count_if({closes}) as ends, arg_max({closes}, rowid) as is_closed, count(*) as entries
            from {column.sample} group by {owner.cell if owner else "rowid"})
    """)
    if closed < NEARLY_ALL or longest <= len(("failure", "end")):
        return False
    survey.assume(events=path, event_columns=(f"unit={unit}", f"time={times[0]}", f"kind={kinds[0]}"))
    survey.source.note(f"each unit has a row for every failure and one for its end, so {times[0]!r} is its age then")
    return True


def layout_of(survey: Survey, unit: str | None = None) -> Layout:
    """Of a fleet with this log. `unit` is the register's column of ids, if there is a register."""
    options = survey.source.options
    survey = with_whole_dates(survey, options.event_roles.values())
    if name := options.event_roles.get("time"):
        time = survey.require(name, "--event-columns")
    else:
        named = [name for name in ranked(survey.names, time_rank) if not survey.column(name).is_time_of_day]
        dated = [name for name in survey.names if survey.kind(name) == "date"]
        likely = [name for name in named if name in dated] or dated or named
        time = survey.find(options.time_column) or sole_column(survey, likely, "time", "time")
    if survey.kind(time) not in ("date", "number", "empty"):
        raise InputError(f"{survey.source.title}: {time!r} holds no dates or numbers. Give --event-columns time=NAME.")
    rest = [name for name in survey.names if name not in (time, stated_column(survey, "kind"))]
    rest = [name for name in rest if not suggests_outcome(name) and not suggests_index(name)]
    is_plain = len(rest) == 1 and not ranked(survey.names, unit_rank)
    unit = unit or (rest[0] if is_plain else unit_column(survey))
    return Layout(unit, time, survey.kind(time) != "number", shape=Shape(is_register=True))


def as_failures_and_replacements(source: Source, events: pl.DataFrame) -> pl.DataFrame:
    """Where no entry is called a failure, the repairs are the failures. Where there are none, the replacements are."""
    for kind in ("failure", "repair", "replacement"):
        if kind in events["kind"]:
            if kind != "failure":
                source.note(f"the log names no failure, so each {kind} counts as one; --event-kinds says otherwise")
            return events.with_columns(pl.col("kind").replace(kind, "failure"))
    return events


def start_of(failures: Floats) -> float:
    """The time of the first of these sorted failures that is no stray from before the log was kept."""
    ahead = max(int(_COMPARED * len(failures)), 20)
    strays = np.arange(1, min(int(_MOST_STRAYS * len(failures)), len(failures) - ahead - 1) + 1)
    before = np.maximum(failures[strays] - failures[0], 1e-9)
    after = np.maximum(failures[strays + ahead] - failures[strays], 1e-9)
    jump, pooled = ahead / after / (strays / before), (strays + ahead) / (before + after)
    evidence = strays * np.log(strays / before / pooled) + ahead * np.log(ahead / after / pooled)
    evidence = np.append(_LEAST_EVIDENCE, np.where(jump >= _JUMP, evidence, 0))
    return float(failures[evidence.argmax()])


def with_ties_spread(events: pl.DataFrame) -> pl.DataFrame:
    """Times are rounded, so failures of one unit at one time are spread over the step of the clock before it."""
    step = events["time"].unique().sort().diff().min() or 1
    tied = "unit_id", "part", "kind", "time"
    share = pl.int_range(pl.len()).over(tied) / pl.len().over(tied)
    return events.with_columns(pl.col("time") - pl.when(kind="failure").then(share * step).otherwise(0))
