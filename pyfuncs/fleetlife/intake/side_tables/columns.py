"""What the side tables share: finding their unit and time, and reading their rows.

One wrong row here would change a whole life or a score, so a row that cannot be read stops the run.
"""

from collections.abc import Callable, Sequence
from typing import Any

from fleetlife.errors import InputError
from fleetlife.intake.formats import cells, dates
from fleetlife.intake.formats.table import Table
from fleetlife.intake.layout import Layout
from fleetlife.intake.names import listing, suggests_part, time_rank, unit_rank
from fleetlife.intake.roles.keys import check_time_kind, find_time_of_day, ranked
from fleetlife.intake.roles.survey import Survey

Reader = Callable[[Table, str], str]


def finite_number(table: Table, name: str) -> str:
    return cells.finite(cells.number(table, name))


def plain_text(table: Table, name: str) -> str:
    return f"nullif(tidy({cells.text(table, name)}), '')"


def stated_column(survey: Survey, role: str) -> str | None:
    """The column that --event-columns names. The flag serves several tables, so this one need not have it."""
    return survey.find(survey.source.options.event_roles.get(role))


def unit_column(survey: Survey, known: str | None = None) -> str:
    options = survey.source.options
    found = stated_column(survey, "unit") or survey.find(known) or survey.find(options.unit_column)
    named = ranked(survey.names, unit_rank)
    likely = [name for name in named if name.lower() != "id" and not suggests_part(name)]
    return found or survey.find("unit_id") or only(survey, likely or named, "unit", "unit")


def time_column(survey: Survey, layout: Layout) -> tuple[str, Reader]:
    """The column, and how to read it on the scale of the readings."""
    source = survey.source
    time = stated_column(survey, "time") or survey.find(layout.time_column) or survey.find(source.options.time_column)
    if time is None:
        named = [name for name in ranked(survey.names, time_rank) if not survey.column(name).is_time_of_day]
        dated = [name for name in survey.names if layout.time_is_date and survey.kind(name) == "date"]
        time = only(survey, [name for name in named if name in dated] or dated or named, "time", "time")
    check_time_kind(survey, time, layout.time_is_date)
    if not layout.time_is_date:
        survey.settle_numbers([time])
        return time, finite_number
    survey.settle_dates(time)
    time_of_day = find_time_of_day(survey, time, [name for name in survey.names if name != time])
    return time, lambda table, name: dates.days(source, table, name, survey.name_in(table, time_of_day))


def only(survey: Survey, choices: Sequence[str], role: str, usual: str) -> str:
    if len(choices) != 1:
        headerless = survey.source.tables[0].headerless
        found = "It has no header" if headerless else f"Its columns are {listing(survey.names)}"
        flag = f", or give --event-columns {usual}=NAME" if usual != "rul" else ""
        raise InputError(
            f"{survey.source.title} has no column that is clearly the {role}. {found}; "
            f"name one of them {usual!r}{flag}."
        )
    return choices[0]


def read_rows(
    survey: Survey,
    readers: Sequence[tuple[str, Reader]],
    required: int | None = None,
    is_wanted: Callable[[tuple[Any, ...]], bool] = lambda _: True,
) -> list[tuple[str, tuple[Any, ...]]]:
    """Each wanted row's place and values. The first `required` values, or else all, must be there."""
    rows = []
    for table in survey.source.tables:
        selected = []
        for name, read in readers:
            own = survey.name_in(table, name)
            if own is None:
                raise InputError(f"{table.title} has no column {name!r}, unlike the other files. Add it.")
            selected += [read(table, own), plain_text(table, own)]
        query = f"select file, line, fault, {', '.join(selected)} from ({table.numbered_rows or table.rows})"
        for file, line, fault, *both in survey.source.query(f"{query} order by file, line"):
            where, values, texts = f"{table.paths[file]}, line {line}", tuple(both[0::2]), both[1::2]
            if fault:
                raise InputError(f"{where} {fault}. Mend the row.")
            if not any(texts) or not is_wanted(values):
                continue
            for (name, _), value, text in list(zip(readers, values, texts, strict=True))[:required]:
                if value is None:
                    cause = f"{text!r} in {name!r} cannot be read" if text else f"{name!r} is empty"
                    raise InputError(f"{where}: {cause}. Mend or remove the row.")
            rows.append((where, values))
    return rows
