"""Reads the tables with one row for each unit: true remaining lives, and the user's own columns."""

from pathlib import Path
from typing import Any

import polars as pl

from fleetlife.config.input import InputOptions
from fleetlife.errors import InputError
from fleetlife.intake.formats import cells
from fleetlife.intake.formats.opening import with_source
from fleetlife.intake.formats.source import Source
from fleetlife.intake.names import suggests_answer, suggests_index
from fleetlife.intake.roles.survey import Survey
from fleetlife.intake.side_tables.columns import finite_number, only, plain_text, read_rows, unit_column
from fleetlife.intake.side_tables.parts import part_column


def read_truth(path: str | Path, options: InputOptions) -> pl.DataFrame:
    """unit_id and rul, from a table or from one number to a line, where the nth number belongs to unit n.

    With --by-part, a table that names parts gives `part` too.
    """

    def work(source: Source) -> pl.DataFrame:
        survey = Survey(source)
        names = [name for name in survey.names if not suggests_index(name)]
        part = None
        if len(names) == 1:
            survey.settle_numbers(names)
            rows = _numbered(survey, names[0])
        else:
            unit = unit_column(survey)
            if options.by_part:
                part = part_column(survey, [name for name in names if name != unit], (), by_part=False)
            numbers = [name for name in names if name not in (unit, part) and survey.kind(name) == "number"]
            rul = survey.find("rul") or only(survey, list(filter(suggests_answer, numbers)) or numbers, "RUL", "rul")
            survey.settle_numbers([rul])
            rows = read_rows(survey, [*((key, cells.identifier) for key in (unit, part) if key), (rul, finite_number)])
        for where, (*_, life) in rows:
            if life < 0:
                raise InputError(f"{where}: a remaining life cannot be negative ({life:g}). Mend the row.")
        keys = ["unit_id", "part"] if part else ["unit_id"]
        schema = pl.Schema([*((key, pl.String) for key in keys), ("rul", pl.Float64)])
        return pl.DataFrame(_one_for_each_unit(source, rows, len(keys)), schema=schema, orient="row")

    return with_source(path, options, work, hint="truth", small=True)


def read_unit_attributes(path: str | Path, options: InputOptions) -> pl.DataFrame:
    """unit_id and the user's columns under their own names: whole numbers, numbers or text."""

    def work(source: Source) -> pl.DataFrame:
        survey = Survey(source)
        unit = unit_column(survey)
        names = [name for name in survey.names if name != unit and not suggests_index(name)]
        if "unit_id" in map(str.lower, names):
            raise InputError(f"{source.title} has a column 'unit_id' besides the unit column {unit!r}. Rename it.")
        numeric = [name for name in names if _is_quantity(survey, name)]
        survey.settle_numbers(numeric)
        readers = [(name, finite_number if name in numeric else plain_text) for name in names]
        rows = _one_for_each_unit(source, read_rows(survey, [(unit, cells.identifier), *readers], required=1))
        schema = {"unit_id": pl.String} | {name: pl.Float64 if name in numeric else pl.String for name in names}
        frame = pl.DataFrame(rows, schema=schema, orient="row")
        whole = [
            name for name in numeric if all(v % 1 == 0 and abs(v) < 2**53 for v in filter(None, frame[name].to_list()))
        ]
        return pl.DataFrame(
            [column.cast(pl.Int64) if column.name in whole else column for column in frame.iter_columns()]
        )

    return with_source(path, options, work, hint="units", small=True)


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


def _numbered(survey: Survey, name: str) -> list[tuple[str, tuple[Any, ...]]]:
    source, table = survey.source, survey.source.tables[0]
    rows = read_rows(survey, [(name, finite_number)])
    [(span,)] = source.query(f"select max(line) - min(line) + 1 from ({table.numbered_rows or table.rows})")
    if len(source.files) > 1 or (rows and span != len(rows)):
        raise InputError(
            f"{source.title} names no units, and has gaps or several files, so it is unclear whose each number is. "
            "Give one file without empty lines, or a table with the columns unit and rul."
        )
    return [(where, (str(unit), life)) for unit, (where, (life,)) in enumerate(rows, 1)]


def _one_for_each_unit(source: Source, rows: list[tuple[str, tuple[Any, ...]]], keys: int = 1) -> list[tuple[Any, ...]]:
    units: dict[tuple[str, ...], tuple[Any, ...]] = {}
    for where, row in rows:
        if units.setdefault(row[:keys], row) != row:
            raise InputError(f"{where}: unit {row[0]!r} has an earlier row with other values. Keep one for each unit.")
    if not units:
        raise InputError(f"{source.title} has no rows of data. Check the export that wrote it.")
    return list(units.values())
