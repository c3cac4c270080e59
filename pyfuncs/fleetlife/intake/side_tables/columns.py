"""Reads the small tables that go with the readings: events, true remaining lives, and what is known of each unit.

One wrong row here would change a whole life or a score, so a row that cannot be read stops the run.
"""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import polars as pl

from fleetlife.errors import InputError
from fleetlife.intake.formats import cells, dates
from fleetlife.intake.formats.opening import with_source
from fleetlife.intake.formats.source import Source
from fleetlife.intake.formats.table import Table
from fleetlife.intake.layout import Layout
from fleetlife.intake.names import listing, suggests_answer, suggests_index, time_rank, unit_rank, words
from fleetlife.intake.options import InputOptions
from fleetlife.intake.roles.keys import check_time_kind, find_time_of_day, ranked
from fleetlife.intake.roles.survey import Survey

_KINDS = {
    **dict.fromkeys(("failure", "failed", "fail"), "failure"),
    **dict.fromkeys(("repair", "repaired"), "repair"),
    **dict.fromkeys(("replacement", "replaced", "replace"), "replacement"),
}

Reader = Callable[[Table, str], str]


def read_events(path: str | Path, options: InputOptions, layout: Layout) -> pl.DataFrame:
    """unit_id, time (on the scale of the readings) and kind (failure, repair or replacement), sorted."""

    def work(source: Source) -> pl.DataFrame:
        survey = Survey(source)
        unit = _unit_column(survey, layout.unit_column)
        time = survey.find(layout.time_column) or survey.find(options.time_column)
        time = time or _only(survey, ranked(survey.names, time_rank), "time", layout.time_column)
        others = [name for name in survey.names if name not in (unit, time)]
        by_content = [name for name in others if any(value.lower() in _KINDS for value in survey.column(name).values)]
        by_name = [name for name in others if {"kind", "type", "event", "action"} & set(words(name))]
        kind = survey.find("kind") or _only(survey, by_content or by_name, "kind of event", "kind")
        check_time_kind(survey, time, layout.time_is_date)

        def dated(table: Table, name: str) -> str:
            time_of_day = find_time_of_day(survey, time, others)
            return dates.days(source, table, name, survey.name_in(table, time_of_day))

        clock: Reader = _finite_number
        if layout.time_is_date:
            survey.settle_dates(time)
            clock = dated
        else:
            survey.settle_numbers([time])
        events = set()
        for where, row in _rows(survey, [(unit, cells.identifier), (time, clock), (kind, cells.identifier)]):
            if row[2].lower() not in _KINDS:
                raise InputError(f"{where}: {row[2]!r} is no kind of event. Write failure, repair or replacement.")
            events.add((row[0], row[1], _KINDS[row[2].lower()]))
        schema = pl.Schema({"unit_id": pl.String, "time": pl.Float64, "kind": pl.String})
        return pl.DataFrame(sorted(events), schema=schema, orient="row")

    return with_source(path, options, work, hint="events", small=True)


def read_truth(path: str | Path, options: InputOptions) -> pl.DataFrame:
    """unit_id and rul, from a table or from one number to a line, where the nth number belongs to unit n."""

    def work(source: Source) -> pl.DataFrame:
        survey = Survey(source)
        names = [name for name in survey.names if not suggests_index(name)]
        if len(names) == 1:
            survey.settle_numbers(names)
            rows = _numbered(survey, names[0])
        else:
            unit = _unit_column(survey)
            numbers = [name for name in names if name != unit and survey.kind(name) == "number"]
            rul = survey.find("rul") or _only(survey, list(filter(suggests_answer, numbers)) or numbers, "RUL", "rul")
            survey.settle_numbers([rul])
            rows = _rows(survey, [(unit, cells.identifier), (rul, _finite_number)])
        for where, (_, life) in rows:
            if life < 0:
                raise InputError(f"{where}: a remaining life cannot be negative ({life:g}). Mend the row.")
        schema = pl.Schema({"unit_id": pl.String, "rul": pl.Float64})
        return pl.DataFrame(_one_for_each_unit(source, rows), schema=schema, orient="row")

    return with_source(path, options, work, hint="truth", small=True)


def read_unit_attributes(path: str | Path, options: InputOptions) -> pl.DataFrame:
    """unit_id and the user's columns under their own names: whole numbers, numbers or text."""

    def work(source: Source) -> pl.DataFrame:
        survey = Survey(source)
        unit = _unit_column(survey)
        names = [name for name in survey.names if name != unit and not suggests_index(name)]
        if "unit_id" in map(str.lower, names):
            raise InputError(f"{source.title} has a column 'unit_id' besides the unit column {unit!r}. Rename it.")
        numeric = [name for name in names if _is_quantity(survey, name)]
        survey.settle_numbers(numeric)
        readers = [(name, _finite_number if name in numeric else _plain_text) for name in names]
        rows = _one_for_each_unit(source, _rows(survey, [(unit, cells.identifier), *readers], required=1))
        schema = {"unit_id": pl.String} | {name: pl.Float64 if name in numeric else pl.String for name in names}
        frame = pl.DataFrame(rows, schema=schema, orient="row")
        whole = [
            name for name in numeric if all(v % 1 == 0 and abs(v) < 2**53 for v in filter(None, frame[name].to_list()))
        ]
        return pl.DataFrame(
            [column.cast(pl.Int64) if column.name in whole else column for column in frame.iter_columns()]
        )

    return with_source(path, options, work, hint="units", small=True)


def _finite_number(table: Table, name: str) -> str:
    return cells.finite(cells.number(table, name))


def _plain_text(table: Table, name: str) -> str:
    return f"nullif(tidy({cells.text(table, name)}), '')"


def _is_quantity(survey: Survey, name: str) -> bool:
    """Numbers throughout. A postcode with a leading zero, or a 20-digit serial, is a name and stays text."""
    column = survey.column(name)
    if column.kind != "number" or "BOOLEAN" in column.table.types[column.table.names.index(column.name)]:
        return False
    if any(value.isdigit() and (len(value) > 15 or (len(value) > 1 and value[0] == "0")) for value in column.values):
        return False
    cell = cells.text(column.table, column.name)
    unreadable = f"not is_missing({cell}) and coalesce(point_number({cell}), comma_number({cell})) is null"
    return not survey.source.query(f"select 1 from ({column.table.rows}) where {unreadable} limit 1")


def _unit_column(survey: Survey, known: str | None = None) -> str:
    found = survey.find(known) or survey.find(survey.source.options.unit_column) or survey.find("unit_id")
    named = ranked(survey.names, unit_rank)
    return found or _only(survey, [name for name in named if name.lower() != "id"] or named, "unit", known or "unit")


def _only(survey: Survey, candidates: Sequence[str], role: str, usual: str) -> str:
    if len(candidates) != 1:
        headerless = survey.source.tables[0].headerless
        found = "It has no header" if headerless else f"Its columns are {listing(survey.names)}"
        raise InputError(
            f"{survey.source.title} has no column that is clearly the {role}. {found}; name one of them {usual!r}."
        )
    return candidates[0]


def _rows(
    survey: Survey, readers: Sequence[tuple[str, Reader]], required: int | None = None
) -> list[tuple[str, tuple[Any, ...]]]:
    """Each row's place and values. The first `required` values, or else all, must be there."""
    rows = []
    for table in survey.source.tables:
        selected = []
        for name, read in readers:
            own = survey.name_in(table, name)
            if own is None:
                raise InputError(f"{table.title} has no column {name!r}, unlike the other files. Add it.")
            selected += [read(table, own), _plain_text(table, own)]
        query = f"select file, line, fault, {', '.join(selected)} from ({table.numbered_rows or table.rows})"
        for file, line, fault, *both in survey.source.query(f"{query} order by file, line"):
            where, values, texts = f"{table.paths[file]}, line {line}", tuple(both[0::2]), both[1::2]
            if fault:
                raise InputError(f"{where} {fault}. Mend the row.")
            if not any(texts):
                continue
            for (name, _), value, text in list(zip(readers, values, texts, strict=True))[:required]:
                if value is None:
                    cause = f"{text!r} in {name!r} cannot be read" if text else f"{name!r} is empty"
                    raise InputError(f"{where}: {cause}. Mend or remove the row.")
            rows.append((where, values))
    return rows


def _numbered(survey: Survey, name: str) -> list[tuple[str, tuple[Any, ...]]]:
    source, table = survey.source, survey.source.tables[0]
    rows = _rows(survey, [(name, _finite_number)])
    [(span,)] = source.query(f"select max(line) - min(line) + 1 from ({table.numbered_rows or table.rows})")
    if len(source.files) > 1 or (rows and span != len(rows)):
        raise InputError(
            f"{source.title} names no units, and has gaps or several files, so it is unclear whose each number is. "
            "Give one file without empty lines, or a table with the columns unit and rul."
        )
    return [(where, (str(unit), life)) for unit, (where, (life,)) in enumerate(rows, 1)]


def _one_for_each_unit(source: Source, rows: list[tuple[str, tuple[Any, ...]]]) -> list[tuple[Any, ...]]:
    units: dict[str, tuple[Any, ...]] = {}
    for where, row in rows:
        if units.setdefault(row[0], row) != row:
            raise InputError(f"{where}: unit {row[0]!r} has an earlier row with other values. Keep one for each unit.")
    if not units:
        raise InputError(f"{source.title} has no rows of data. Check the export that wrote it.")
    return list(units.values())
