"""Reads what ends lives: a table of events or work orders, and plain lists of failures and of replacements."""

from collections import Counter
from collections.abc import Collection
from pathlib import Path

import numpy as np
import polars as pl

from fleetlife.config.input import InputOptions
from fleetlife.config.phrases import span_in_words
from fleetlife.errors import InputError
from fleetlife.intake.findings import is_trusted
from fleetlife.intake.formats import cells
from fleetlife.intake.formats.opening import small_source
from fleetlife.intake.formats.source import Source
from fleetlife.intake.layout import Layout
from fleetlife.intake.names import suggests_censoring, suggests_part, words
from fleetlife.intake.roles.column import Column
from fleetlife.intake.roles.survey import Survey
from fleetlife.intake.side_tables.columns import (
    Reader,
    read_rows,
    sole_column,
    stated_column,
    time_column,
    timed_survey,
    unit_column,
)
from fleetlife.intake.side_tables.parts import part_column, parts_in, spelled_alike
from fleetlife.intake.side_tables.reasons import kind_by_reason, reason_column
from fleetlife.intake.side_tables.renames import read_renames
from fleetlife.intake.side_tables.statuses import meaning_of, status_column, unknown_statuses, void_order
from fleetlife.wording import few, tally

SCHEMA = pl.Schema({"unit_id": pl.String, "time": pl.Float64, "kind": pl.String, "part": pl.String})
_KINDS = {
    **dict.fromkeys(cells.FAILED, "failure"),
    **dict.fromkeys(("repair", "repaired"), "repair"),
    **dict.fromkeys(("replacement", "replaced", "replace"), "replacement"),
    **dict.fromkeys(("inspection", "inspected", "lubrication", "cleaning", "calibration"), "none"),
}
# Where there are no readings to show it, these say when a unit was under watch.
WATCH_KINDS = {
    **dict.fromkeys(("start", "begin", "installed"), "start"),
    **dict.fromkeys(("end", "censored", "suspended", "retired"), "end"),
}


def read_events(path: str | Path, options: InputOptions, layout: Layout) -> pl.DataFrame:
    """unit_id, time (on the scale of the readings) and kind (a failure, or some kind of renewal), sorted."""
    with small_source(path, options, "events") as table:
        return _read(table, layout, None, ()).drop("part").unique().sort(pl.all())


def gather_events(source: Source, layout: Layout) -> pl.DataFrame:
    """The events of every table that the options name, up to --as-of. The part of one that names none is empty."""
    options, events = source.options, SCHEMA.to_frame()
    for path, kind in ((options.events, None), (options.failures, "failure"), (options.replacements, "replacement")):
        if path:
            known = (*layout.parts, *parts_in(events))
            with small_source(path, options, f"{kind or 'event'}s") as table:
                events = pl.concat([events, spelled_alike(_read(table, layout, kind, known), known)])
                source.notes += map(table.shown, table.notes)
                source.findings += table.findings
    events = events.with_columns(pl.col("unit_id").replace(read_renames(options)))
    latest = options.latest_known(is_dated=layout.time_is_date)
    return events if latest is None else events.filter(pl.col("time") <= latest)


# A second order follows the first within days, or a few readings; and within a small share of a life.
_REPEAT_DAYS, _REPEAT_READINGS, _REPEAT_SHARE = 7.0, 5, 0.1
_ENOUGH_GAPS = 5  # between failures, to tell a life's length better than the length of a record does


def repeat_window(source: Source, readings: str, layout: Layout, events: pl.DataFrame) -> float:
    """How close together two failures of a unit are one."""
    failures = events.filter(kind="failure").sort("time")
    gaps = np.sort(failures.select(pl.col("time").diff().over("unit_id", "part")).to_series().drop_nulls().to_numpy())
    if layout.shape.is_register:
        return float(
            min(_REPEAT_SHARE * np.median(gaps[gaps > 0]) if gaps.any() else np.inf, _REPEAT_DAYS) * layout.time_is_date
        )
    life = source.value(
        f"select median(span) from (select max(time) - min(time) as span from {readings} group by unit_id)"
    )
    if gaps.size >= _ENOUGH_GAPS:
        # Each gap weighs as much as it is long, so that the short ones in question have little say.
        typical = gaps[np.searchsorted(np.cumsum(gaps), gaps.sum() / 2)]
        life = typical if typical > _REPEAT_DAYS * layout.time_is_date else life
    return float(
        min(
            _REPEAT_SHARE * (life or 0),
            _REPEAT_DAYS if layout.time_is_date else _REPEAT_READINGS * (layout.cadence or 0),
        )
    )


def counted_once(source: Source, events: pl.DataFrame, layout: Layout) -> pl.DataFrame:
    """The events without the failures that follow another closely with no renewal between.

    They have unit_id, time and kind, and `part` if any names one.
    """
    stated = source.options.span("same_failure_within", is_dated=layout.time_is_date)
    window = (layout.repeat_window or 0) if stated is None else stated
    known = {
        (unit, part): time
        for unit, part, time in source.query("select unit_id, name, time from earlier where kind = 'failure'")
    }
    last: dict[tuple[str, str], float] = {}
    kept, renewed = [], {}
    for unit, time, kind, part in events.unique().sort("time", "kind").iter_rows():
        key = unit, part
        before = max((t for t in (last.get(key), known.get(key)) if t is not None and t < time), default=-np.inf)
        # In a register, a repair that follows a failure so closely is that failure's own.
        if kind == "repair" and layout.shape.is_register and time - last.get(key, -np.inf) <= window:
            continue
        if kind != "failure":
            renewed[key] = time
        elif time - before <= window and max(renewed.get(each, -np.inf) for each in (key, (unit, ""))) <= before:
            continue
        else:
            last[key] = time
        kept.append((unit, time, kind, part))
    if repeats := events.n_unique() - len(kept):
        span = span_in_words(window, layout.time_is_date)
        source.note(
            f"{repeats:,} failures follow another of the same unit within {span}, "
            "and count as the same failure; --same-failure-within sets the span"
        )
    rows = pl.DataFrame(kept, SCHEMA, orient="row")
    source.db.register("kept_events", rows.to_arrow())
    source.query(
        "insert into memory select 'failure', unit_id, part, max(time), null, null from kept_events "
        "where kind = 'failure' group by unit_id, part"
    )
    return (rows if parts_in(rows) else rows.drop("part")).sort(pl.all())


def _read(source: Source, layout: Layout, kind: str | None, known: Collection[str]) -> pl.DataFrame:
    """Every row is of this `kind`, or else a column says which. The `known` parts help to find their column."""
    survey, options = timed_survey(source, layout), source.options
    kinds = _KINDS | (WATCH_KINDS if layout.shape.is_register else {}) | options.event_words
    for role in ("unit", "time", "kind", "status", "reason") if kind is None else ():
        if name := options.event_roles.get(role):
            survey.require(name, "--event-columns")
    unit, (time, clock) = unit_column(survey, layout.unit_column), time_column(survey, layout)
    others = [name for name in survey.names if name not in (unit, time)]
    status = status_column(survey, [name for name in others if name != stated_column(survey, "kind")])
    others = [name for name in others if name != status]
    worded = None if kind else _kind_column(survey, others, kinds)
    if worded and layout.shape.is_register and not options.event_kinds:
        kinds |= _evident_kinds(survey.column(worded), kinds)
    others = [name for name in others if name != worded]
    reason = None if kind == "failure" else reason_column(survey, others)
    # A column of causes may give both a replacement's reason and a failure's mode.
    others = [name for name in others if name != reason or suggests_part(name)]
    part = part_column(survey, others, known, by_part=layout.by_part)
    readers: dict[str, tuple[str, Reader]] = {"unit_id": (unit, cells.identifier), "time": (time, clock)}
    texts = {"kind": worded, "status": status, "reason": reason, "part": part}
    readers |= {ours: (name, cells.identifier) for ours, name in texts.items() if name}

    events, passed, unclear, title = [], Counter[str](), Counter[str](), source.shown(source.title)
    for row in read_rows(survey, readers):
        word = row.values.get("kind") or ""
        meant = kind or kinds.get(word.lower(), "none" if options.event_kinds else None)
        if meant == "none" or (meant in ("start", "end") and not layout.shape.is_register):
            passed[word] += 1
            continue
        state, unit_id = row.values.get("status") or "", row.values["unit_id"]
        meaning = meaning_of(state, options.status_words)
        if meaning == "void" and not is_trusted(options.trust, "void_order", unit_id):
            source.findings.append(void_order(title, unit_id, row.values["time"], meant or word, state))
            continue
        unclear[state] += bool(state and not meaning)
        row.require("unit_id", "time", "kind")
        if meant is None:
            raise InputError(
                f"{row.where}: {word!r} is no kind of event. Write failure, repair or replacement, or say which "
                "words end a life, as in --event-kinds CM=failure,PM=replacement."
            )
        if meant in ("repair", "replacement", "worn", "scheduled"):
            meant = kind_by_reason(row.values.get("reason") or "", options.reason_words) or meant
        events.append((row.values["unit_id"], row.values["time"], meant, row.values.get("part") or ""))
    if +unclear:
        source.findings.append(unknown_statuses(title, +unclear))
    if passed:
        source.note(f"this work ends no life: {tally(passed)}")
    rows = pl.DataFrame(events, SCHEMA, orient="row")
    if len(named := parts_in(rows)) > 1 and not layout.by_part:
        source.note(
            f"{part!r} names parts or modes ({few(named)}), but each event counts for the whole unit; "
            "--by-part gives each part its own lives"
        )
    return rows


def _evident_kinds(column: Column, kinds: dict[str, str]) -> dict[str, str]:
    """A flag is 1 at a failure and 0 at the end. A sole word beside those for a start and an end is a failure."""
    values = {value.lower() for value in column.values}
    if values <= {"0", "1"}:
        return dict(zip("01" if suggests_censoring(column.name) else "10", ("failure", "end"), strict=True))
    others = [value for value in values if kinds.get(value) not in ("start", "end")]
    return {others[0]: kinds.get(others[0], "failure")} if len(others) == 1 < len(values) else {}


def _kind_column(survey: Survey, others: list[str], kinds: dict[str, str]) -> str:
    if found := stated_column(survey, "kind") or survey.find("kind"):
        return found
    known = survey.source.options.event_words or kinds
    by_content = [name for name in others if any(value.lower() in known for value in survey.column(name).values)]
    by_name = [name for name in others if {"kind", "type", "event", "action", "worktype"} & set(words(name))]
    if not (by_content or by_name):
        raise InputError(
            f"{survey.source.title} has no column that is clearly the kind of event. Name it with --event-columns "
            "kind=NAME. If every row is of one kind, give the file as --failures or --replacements."
        )
    return sole_column(
        survey, [name for name in by_content if name in by_name] or by_content or by_name, "kind of event", "kind"
    )
