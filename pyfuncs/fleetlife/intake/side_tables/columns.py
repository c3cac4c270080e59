"""What the side tables share: finding their unit and time, and reading their rows.

One wrong row here would change a whole life or a score, so a row that cannot be read stops the run.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import polars as pl

from fleetlife.errors import InputError
from fleetlife.intake.formats import cells, dates
from fleetlife.intake.formats.source import Source
from fleetlife.intake.formats.table import Table
from fleetlife.intake.layout import Layout
from fleetlife.intake.names import ranked, suggests_part, time_rank, unit_rank
from fleetlife.intake.roles.date_pieces import with_whole_dates
from fleetlife.intake.roles.keys import check_time_kind, find_time_of_day
from fleetlife.intake.roles.survey import Survey
from fleetlife.wording import listing

Reader = Callable[[Table, str], str]


def plain_text(table: Table, name: str) -> str:
    return f"nullif(tidy({cells.text(table, name)}), '')"


def timed_survey(source: Source, layout: Layout) -> Survey:
    """The survey of a table that has a time, which may be a date in pieces."""
    survey = Survey(source)
    return with_whole_dates(survey, source.options.event_roles.values()) if layout.time_is_date else survey


def stated_column(survey: Survey, role: str) -> str | None:
    """The column that --event-columns names. The flag serves several tables, so this one need not have it."""
    return survey.find(survey.source.options.event_roles.get(role))


def unit_column(survey: Survey, known: str | None = None) -> str:
    options = survey.source.options
    found = stated_column(survey, "unit") or survey.find(known) or survey.find(options.unit_column)
    named = ranked(survey.names, unit_rank)
    likely = [name for name in named if name.lower() != "id" and not suggests_part(name)]
    return found or survey.find("unit_id") or sole_column(survey, likely or named, "unit", "unit")


def time_column(survey: Survey, layout: Layout) -> tuple[str, Reader]:
    """The column, and how to read it on the scale of the readings."""
    source = survey.source
    time = stated_column(survey, "time") or survey.find(layout.time_column) or survey.find(source.options.time_column)
    if time is None:
        named = [name for name in ranked(survey.names, time_rank) if not survey.column(name).is_time_of_day]
        dated = [name for name in survey.names if layout.time_is_date and survey.kind(name) == "date"]
        time = sole_column(survey, [name for name in named if name in dated] or dated or named, "time", "time")
    return time, time_reader(survey, time, layout)


def time_reader(survey: Survey, time: str, layout: Layout) -> Reader:
    check_time_kind(survey, time, layout.time_is_date)
    if not layout.time_is_date:
        survey.settle_numbers([time])
        return cells.finite_number
    survey.settle_dates(time)
    time_of_day = find_time_of_day(survey, time, [name for name in survey.names if name != time])
    return lambda table, name: dates.days(survey.source, table, name, survey.name_in(table, time_of_day))


def sole_column(survey: Survey, choices: Sequence[str], role: str, usual: str) -> str:
    if len(choices) != 1:
        headerless = survey.source.tables[0].headerless
        found = "It has no header" if headerless else f"Its columns are {listing(survey.names)}"
        flag = f", or give --event-columns {usual}=NAME" if usual != "rul" else ""
        raise InputError(
            f"{survey.source.title} has no column that is clearly the {role}. {found}; "
            f"name one of them {usual!r}{flag}."
        )
    return choices[0]


@dataclass(frozen=True)
class Row:
    """Under our name for each column: its value or None, and its own name with the cell as it is written."""

    where: str
    values: dict[str, Any]
    written: dict[str, tuple[str, str | None]]

    def require(self, *columns: str, may_be_empty: bool = False) -> None:
        for column, (name, text) in self.written.items():
            if column in columns and self.values[column] is None and (text or not may_be_empty):
                cause = f"{text!r} in {name!r} cannot be read" if text else f"{name!r} is empty"
                raise InputError(f"{self.where}: {cause}. Mend or remove the row.")


def read_columns(
    survey: Survey,
    readers: Mapping[str, tuple[str, Reader]],
    *,
    required: Sequence[str] = (),
    readable: Sequence[str] = (),
    one_for_each: str | None = None,
) -> pl.DataFrame:
    """As `read_rows`, for a table that may be large. A `readable` cell may be empty, and a `required` one may not.

    Rows that share a value of `one_for_each` must be equal, and become one.
    """
    frames, places = [], {ours: f"v{place}" for place, ours in enumerate(readers)}
    for part, table in enumerate(survey.source.tables):
        own = {ours: survey.require_in(table, name) for ours, (name, _) in readers.items()}
        values = ", ".join(f"{read(table, own[ours])} as {places[ours]}" for ours, (_, read) in readers.items())
        unread = [f"{places[ours]} is null" for ours in required] + [
            f"{places[ours]} is null and not is_missing({cells.text(table, own[ours])})"
            for ours in readable
            if ours in own
        ]
        is_filled = f"coalesce({', '.join(plain_text(table, name) for name in own.values())}) is not null"
        frames.append(
            survey.source.db.sql(f"""
                select {part} as part, file, line, {values}, {" or ".join(["fault is not null", *unread])} as is_wrong
                from ({table.rows_with_lines}) where fault is not null or {is_filled} order by file, line
            """).pl()
        )
    rows = pl.concat(frames, how="vertical_relaxed")
    if rows["is_wrong"].any():
        for row in read_rows(survey, readers):
            row.require(*required)
            row.require(
                *(ours for ours in readable if (row.written.get(ours, ("", ""))[1] or "").lower() not in cells.MISSING)
            )
    if one_for_each:
        rows = rows.unique(list(places.values()), keep="first", maintain_order=True)
        key = places[one_for_each]
        for part, file, line, unit in rows.remove(pl.col(key).is_first_distinct())["part", "file", "line", key].rows():
            raise InputError(
                f"{survey.source.tables[part].paths[file]}, line {line}: unit {unit!r} has an earlier row with other "
                "values. Keep one for each unit."
            )
    return pl.DataFrame([rows[place].alias(ours) for ours, place in places.items()])


def read_rows(survey: Survey, readers: Mapping[str, tuple[str, Reader]]) -> Iterator[Row]:
    """The rows that are not empty. `readers` gives, under our name for each column, its own and how to read it."""
    for table in survey.source.tables:
        own = [(survey.require_in(table, name), read) for name, read in readers.values()]
        selected = ", ".join(f"{read(table, name)}, {plain_text(table, name)}" for name, read in own)
        query = f"select file, line, fault, {selected} from ({table.rows_with_lines}) order by file, line"
        for file, line, fault, *both in survey.source.query(query):
            where, values, texts = f"{table.paths[file]}, line {line}", both[0::2], both[1::2]
            if fault:
                raise InputError(f"{where} {fault}. Mend the row.")
            if any(texts):
                written = {ours: (readers[ours][0], text) for ours, text in zip(readers, texts, strict=True)}
                yield Row(where, dict(zip(readers, values, strict=True)), written)
