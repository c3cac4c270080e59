"""Reads the tables with one row for each unit: true remaining lives, and the user's own columns."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import polars as pl

from fleetlife.config.input import InputOptions
from fleetlife.errors import InputError
from fleetlife.intake.formats import cells
from fleetlife.intake.formats.opening import small_source
from fleetlife.intake.formats.source import Source
from fleetlife.intake.names import suggests_answer, suggests_index
from fleetlife.intake.roles.survey import Survey
from fleetlife.intake.side_tables.columns import (
    Reader,
    Row,
    plain_text,
    read_columns,
    read_rows,
    sole_column,
    unit_column,
)
from fleetlife.intake.side_tables.parts import part_column
from fleetlife.intake.side_tables.renames import read_renames

_EXACT_BELOW, _EXACT_DIGITS = 2**53, 15  # past these, two whole numbers may be the same double


def read_truth(path: str | Path, options: InputOptions) -> pl.DataFrame:
    """unit_id and rul, from a table or from one number to a line, where the nth number belongs to unit n.

    With --by-part, a table that names parts gives `part` too.
    """
    with small_source(path, options, "truth") as source:
        survey = Survey(source)
        names = [name for name in survey.names if not suggests_index(name)]
        keys, rul = {}, names[0] if len(names) == 1 else None
        if rul is None:
            keys["unit_id"] = unit_column(survey)
            others = [name for name in names if name != keys["unit_id"]]
            if options.by_part and (part := part_column(survey, others, (), by_part=False)):
                keys["part"] = part
            numbers = [name for name in names if name not in keys.values() and survey.kind(name) == "number"]
            likely = list(filter(suggests_answer, numbers)) or numbers
            rul = survey.find("rul") or sole_column(survey, likely, "RUL", "rul")
        survey.settle_numbers([rul])
        readers: dict[str, tuple[str, Reader]] = {ours: (name, cells.identifier) for ours, name in keys.items()}
        rows = list(read_rows(survey, readers | {"rul": (rul, cells.finite_number)}))
        for row in rows:
            row.require(*keys, "rul")
            if (life := row.values["rul"]) < 0:
                raise InputError(f"{row.where}: a remaining life cannot be negative ({life:g}). Mend the row.")
        schema = dict.fromkeys(["unit_id", *keys], pl.String) | {"rul": pl.Float64}
        return _one_for_each_unit(source, rows if keys else _numbered(source, rows), schema, len(schema) - 1)


def read_unit_attributes(path: str | Path, options: InputOptions) -> pl.DataFrame:
    """unit_id and the user's columns under their own names: whole numbers, numbers or text."""
    with small_source(path, options, "units") as source:
        survey = Survey(source)
        unit = unit_column(survey)
        names = [name for name in survey.names if name != unit and not suggests_index(name)]
        if "unit_id" in map(str.lower, names):
            raise InputError(f"{source.title} has a column 'unit_id' besides the unit column {unit!r}. Rename it.")
        readers = {"unit_id": (unit, cells.identifier), **attribute_readers(survey, names)}
        frame = read_columns(survey, readers, required=["unit_id"], one_for_each="unit_id")
        if frame.is_empty():
            raise InputError(f"{source.title} has no rows of data. Check the export that wrote it.")
    # A unit that has a row under its old id and under its new one keeps the latter.
    new_id = pl.col("unit_id").replace(read_renames(options))
    frame = frame.sort(new_id != pl.col("unit_id"), maintain_order=True).with_columns(new_id)
    frame = frame.unique("unit_id", keep="first", maintain_order=True)
    return pl.DataFrame([column.cast(pl.Int64) if _is_whole(column) else column for column in frame.iter_columns()])


def attribute_readers(survey: Survey, names: list[str]) -> dict[str, tuple[str, Reader]]:
    """How to read each of these columns: as numbers if it has them throughout, and otherwise as text."""
    numeric = [name for name in names if _is_quantity(survey, name)]
    survey.settle_numbers(numeric)
    return {name: (name, cells.finite_number if name in numeric else plain_text) for name in names}


def _is_whole(column: pl.Series) -> bool:
    values = column.alias("value")  # Polars takes a name such as ^cost.*$ for a pattern
    return values.dtype == pl.Float64 and ((values % 1 == 0) & (values.abs() < _EXACT_BELOW)).all()


def _is_quantity(survey: Survey, name: str) -> bool:
    """Numbers throughout. A postcode with a leading zero, or a 20-digit serial, is a name and stays text."""
    column = survey.column(name)
    if column.kind != "number" or column.table.type_of(column.name) == "BOOLEAN":
        return False
    if any(v.isdigit() and (len(v) > _EXACT_DIGITS or (len(v) > 1 and v[0] == "0")) for v in column.values):
        return False
    unreadable = f"not is_missing({column.text}) and any_number({column.text}) is null"
    return not survey.source.query(f"select 1 from ({column.table.rows}) where {unreadable} limit 1")


def _numbered(source: Source, rows: list[Row]) -> list[Row]:
    span = source.value(f"select max(line) - min(line) + 1 from ({source.tables[0].rows_with_lines})")
    if len(source.files) > 1 or (rows and span != len(rows)):
        raise InputError(
            f"{source.title} names no units, and has gaps or several files, so it is unclear whose each number is. "
            "Give one file without empty lines, or a table with the columns unit and rul."
        )
    return [replace(row, values={"unit_id": str(unit)} | row.values) for unit, row in enumerate(rows, 1)]


def _one_for_each_unit(source: Source, rows: list[Row], schema: dict[str, Any], keys: int) -> pl.DataFrame:
    """The first `keys` columns say whose a row is."""
    units: dict[tuple[str, ...], tuple[Any, ...]] = {}
    for row in rows:
        values = tuple(row.values.values())
        if units.setdefault(values[:keys], values) != values:
            raise InputError(
                f"{row.where}: unit {values[0]!r} has an earlier row with other values. Keep one for each unit."
            )
    if not units:
        raise InputError(f"{source.title} has no rows of data. Check the export that wrote it.")
    return pl.DataFrame(list(units.values()), schema, orient="row")
