"""Finds and reads the columns of a register: each asset's id, when it was installed, and perhaps when it ended."""

from collections.abc import Callable
from dataclasses import dataclass

import polars as pl

from fleetlife.errors import InputError
from fleetlife.intake.formats import cells, dates
from fleetlife.intake.layout import Layout
from fleetlife.intake.names import (
    called,
    ranked,
    suggests_any_id,
    suggests_duration,
    suggests_index,
    time_rank,
    unit_rank,
)
from fleetlife.intake.roles.outcomes import find_outcome
from fleetlife.intake.roles.survey import Survey
from fleetlife.intake.side_tables.columns import Reader, read_columns, time_reader
from fleetlife.intake.side_tables.renames import read_renames
from fleetlife.intake.side_tables.units import attribute_readers
from fleetlife.intake.thresholds import NEARLY_ALL
from fleetlife.wording import listing

suggests_installation = called(
    r"(.* )?(install\w*|commission\w*|built|build|constructed|construction|laid|erected|in service|startup)( .*)?"
)
suggests_failure_date = called(r"(.* )?(fail|failed|failure|broke|broken|breakdown|break)( .*)?")
suggests_retirement = called(r"(.* )?(retire\w*|remov\w+|decommission\w*|scrap\w*|dispos\w+|abandon\w*|end)( .*)?")
_FIRST_YEAR, _LAST_YEAR = 1700, 2200
# In days since 1970. Databases write a date up to 1 January 1900 for none, so one that no other comes near is none.
_LAST_PLACEHOLDER, _NEAR, _LAST_DATE = -25_566, 20 * 365, 84_000


@dataclass(frozen=True)
class Columns:
    unit: str
    installed: str | None
    # The date of a failure, and that of any other end, which the `outcome` may call a failure too.
    failed: str | None
    retired: str | None
    outcome: tuple[str | None, tuple[str, ...]]


@dataclass(frozen=True)
class Register:
    """`rows` has unit_id, installed, failed and retired. `attributes` has one row for each unit."""

    rows: pl.DataFrame | None
    attributes: pl.DataFrame


def is_register(survey: Survey) -> bool:
    """Whether a table that was given as readings has dates of installation, and no time or length of life."""
    options = survey.source.options
    if options.install_column:
        return True
    if has_clock(survey) or not (installed := _dated(survey, suggests_installation)):
        return False
    ends = [*_dated(survey, suggests_failure_date), *_dated(survey, suggests_retirement)]
    has_other_dates = any(survey.kind(name) == "date" for name in survey.names if name not in (*installed, *ends))
    is_list = not has_other_dates or any(_is_unique(survey, name) for name in _ids(survey))
    return bool(ends or options.event_tables) and is_list


def has_clock(survey: Survey) -> bool:
    """Whether some column is the time of a reading, or the length of a life."""
    options = survey.source.options
    lengths = (name for name in filter(suggests_duration, survey.names) if not _holds_dates(survey, name))
    timed = ranked(survey.names, time_rank) or [name for name in lengths if survey.kind(name) == "number"]
    return bool(options.time_column or options.age_column or timed)


def columns_of(survey: Survey, known: Layout | None) -> Columns:
    options = survey.source.options
    known_unit, known_install = (known.unit_column, known.shape.install_column) if known else (None, None)
    unit = survey.find(options.unit_column) or survey.find(known_unit) or survey.find("unit_id")
    unit = unit or survey.find(options.event_roles.get("unit")) or next(iter(_ids(survey)), None)
    if unit is None:
        raise InputError(f"{survey.source.title} has no column that is clearly the unit. Name it with --unit-column.")
    installed = survey.find(known_install)
    installed = _only(survey, options.install_column or installed, "--install-column", suggests_installation)
    if known_install and not installed:
        raise InputError(f"{survey.source.title} lacks {known_install!r}. Name it with --install-column.")
    stated = options.failure_column and survey.require(options.failure_column, "--failure-column")
    flag = stated if stated and not _holds_dates(survey, stated) else None
    # Beside a log, a date of failure is only a copy of its latest entry.
    failed = (
        None
        if flag or (options.event_tables and not stated)
        else _only(survey, stated, "--failure-column", suggests_failure_date)
    )
    retired = _only(survey, options.retired_column, "--retired-column", suggests_retirement)
    if failed and not installed:
        raise InputError(f"{survey.source.title} has no clear date of installation. Name it with --install-column.")
    free = [name for name in survey.names if name not in (unit, installed, retired, *options.ignore)]
    has_outcome = retired and not failed and (flag or not options.event_tables)
    return Columns(unit, installed, failed, retired, find_outcome(survey, free) if has_outcome else (None, ()))


def other_columns(survey: Survey, columns: Columns) -> list[str]:
    """Those that may be attributes."""
    taken = {columns.unit, columns.installed, columns.failed, columns.retired, columns.outcome[0]}
    taken |= set(map(survey.find, survey.source.options.ignore))
    usable = (name for name in survey.names if survey.kind(name) in ("number", "text"))
    return [name for name in usable if name not in taken and not suggests_index(name) and unit_rank(name) is None]


def read(survey: Survey, columns: Columns, layout: Layout, attributes: list[str]) -> Register:
    source, (outcome, words) = survey.source, columns.outcome
    times = {ours: name for ours in ("installed", "failed", "retired") if (name := getattr(columns, ours))}
    readers: dict[str, tuple[str, Reader]] = {"unit_id": (columns.unit, cells.identifier)}
    readers |= {ours: (name, _time_reader(survey, name, layout)) for ours, name in times.items()}
    if outcome:
        readers["has_failed"] = outcome, lambda table, name: cells.failure(table, name, words)
    own = attribute_readers(survey, attributes)
    readers |= {f"own_{place}": reader for place, reader in enumerate(own.values())}
    rows = read_columns(survey, readers, required=["unit_id"], readable=["failed", "retired", "has_failed"])
    rows = rows.with_columns(
        pl.col("unit_id").replace(read_renames(source.options)),
        **{ours: pl.lit(None, pl.Float64) for ours in ("installed", "failed", "retired") if ours not in times},
    )
    if outcome:
        rows = rows.with_columns(failed=pl.when("has_failed").then("retired"))
    if layout.time_is_date:
        rows = _without_placeholders(rows)
    source.note(
        f"this is a register, whose units are aged from {columns.installed!r}"
        if columns.installed
        else "no column gives a date of installation, so ages count from the start of the log; see --install-column"
    )
    latest = rows.sort("installed", maintain_order=True).unique("unit_id", keep="last")
    named = latest.select("unit_id", *(pl.col(f"own_{place}").alias(name) for place, name in enumerate(own)))
    return Register(rows.select("unit_id", "installed", "failed", "retired"), named)


def of_log(survey: Survey, layout: Layout, attributes: list[str]) -> Register:
    """A log by itself lists its units, and may describe them on each row."""
    readers = {"unit_id": (layout.unit_column, cells.identifier), **attribute_readers(survey, attributes)}
    rows = read_columns(survey, readers).drop_nulls("unit_id")
    rows = rows.with_columns(pl.col("unit_id").replace(read_renames(survey.source.options)))
    return Register(None, rows.group_by("unit_id").agg(pl.all().drop_nulls().first()))


def _ids(survey: Survey) -> list[str]:
    """The columns that may name the unit, the likeliest first."""
    named = ranked(survey.names, unit_rank)
    texts = (name for name in survey.names if survey.kind(name) == "text" or suggests_any_id(name))
    return named or [name for name in texts if _is_unique(survey, name)][:1]


def _is_unique(survey: Survey, name: str) -> bool:
    return survey.distinct(name) >= NEARLY_ALL * survey.distinct(name, whole_rows=True)


def _holds_years(survey: Survey, name: str) -> bool:
    column = survey.column(name)
    return (
        column.is_whole
        and column.share_of_rows(f"nullif({column.number}, 0) between {_FIRST_YEAR} and {_LAST_YEAR}") > NEARLY_ALL
    )


def _holds_dates(survey: Survey, name: str) -> bool:
    return survey.kind(name) in ("date", "empty") or _holds_years(survey, name)


def _dated(survey: Survey, suggests: Callable[[str], bool]) -> list[str]:
    ignored = set(map(survey.find, survey.source.options.ignore))
    return [name for name in survey.names if name not in ignored and suggests(name) and _holds_dates(survey, name)]


def _only(survey: Survey, stated: str | None, flag: str, suggests: Callable[[str], bool]) -> str | None:
    if stated:
        return survey.require(stated, flag)
    found = _dated(survey, suggests)
    found = [name for name in found if survey.kind(name) == "date"] or found
    if len(found) > 1:
        raise InputError(f"{survey.source.title}: {listing(found)} could each be the column of {flag}. Choose with it.")
    return next(iter(found), None)


def _time_reader(survey: Survey, name: str, layout: Layout) -> Reader:
    if survey.kind(name) == "empty":
        return lambda table, name: "null::double"
    if layout.time_is_date and survey.kind(name) == "date":
        survey.settle_dates(name)
        return lambda table, name: dates.days(survey.source, table, name)
    if not _holds_years(survey, name):
        return time_reader(survey, name, layout)

    def year(table: cells.Table, name: str) -> str:
        value = cells.finite_number(table, name)
        value = f"if({value} between {_FIRST_YEAR} and {_LAST_YEAR}, {value}, null)"
        return f"in_days(make_date({value}::int, 7, 1)::timestamp)" if layout.time_is_date else value

    return year


def _without_placeholders(rows: pl.DataFrame) -> pl.DataFrame:
    installed = pl.col("installed")
    first_real = installed.filter(installed > _LAST_PLACEHOLDER).min()
    is_real = installed.is_between(pl.min_horizontal(_LAST_PLACEHOLDER + 1, first_real - _NEAR), _LAST_DATE)
    ends = (
        pl.when(pl.col(end).is_between(_LAST_PLACEHOLDER + 1, _LAST_DATE)).then(end) for end in ("failed", "retired")
    )
    return rows.with_columns(pl.when(is_real).then(installed), *ends)
