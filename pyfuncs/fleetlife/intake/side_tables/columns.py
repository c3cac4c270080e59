"""What the side tables share: finding their unit and time, and reading their rows.

One wrong row here would change a whole life or a score, so a row that cannot be read stops the run.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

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


def read_rows(survey: Survey, readers: dict[str, tuple[str, Reader]]) -> Iterator[Row]:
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
