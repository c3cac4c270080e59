"""Writes the published tables as CSV or as a workbook, so that a spreadsheet shows users' text and never runs it."""

import math
import tempfile
from collections.abc import Callable, Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

import polars as pl
from xlsxwriter import Workbook
from xlsxwriter.worksheet import Worksheet

from fleetlife.catalogue import published_tables
from fleetlife.errors import InputError
from fleetlife.warehouse.folder import Warehouse

WORKBOOK = "fleet.xlsx"
# Excel's limits: the rows of a sheet below its header, the characters of a cell, and the whole numbers that it keeps.
SHEET_ROWS = 1_048_575
CELL_CHARACTERS = 32_767
EXACT_BELOW = 10**15
# A spreadsheet that is set to another separator starts a cell after a semicolon, tab or line break, quoted or not.
# Skipping apostrophes keeps the ids =A and '=A apart.
FORMULA_START = r"""((?:^|[;\t\r\n])[\s'"]*)([=+\-@＝＋－＠])"""

Tables = dict[str, pl.LazyFrame]


def export_tables(out: Path, folder: Path, form: str, names: Sequence[str] = ()) -> list[str]:
    """Write the tables `names`, or else all, into `folder`. Returns sentences that say what was written."""
    published = Warehouse(out).published()
    known = [name for name in published_tables() if (published / f"{name}.parquet").exists()]
    for name in names:
        if name not in known:
            raise InputError(f"There is no table {name!r}. The tables are {', '.join(sorted(known))}.")
    tables = {
        name: pl.scan_parquet(published / f"{name}.parquet", glob=False, hive_partitioning=False)
        for name in names or sorted(known, key=lambda name: (name != "rul_forecasts", name))
    }
    write: Callable[[Tables, Path], list[str]] = {"csv": _write_csv, "xlsx": _write_workbook}[form]
    make_destination(out, folder)
    # A file appears whole or not at all, so a failure cannot leave a table that is cut short.
    with tempfile.TemporaryDirectory(dir=folder) as scratch:
        notes = write(tables, Path(scratch))
        for path in list(Path(scratch).iterdir()):
            path.replace(folder / path.name)
    count = f"{len(tables)} table{'s' if len(tables) > 1 else ''}"
    return [f"Wrote {count} to {folder / WORKBOOK if form == 'xlsx' else folder}.", *notes]


def make_destination(out: Path, folder: Path) -> None:
    """Create the folder of `--to`."""
    warehouse = Warehouse(out)
    if any(
        folder.resolve().is_relative_to(own) for own in (warehouse.current, warehouse.work, warehouse.root / "runs")
    ):
        raise InputError(f"{folder} is a part of the warehouse that each run replaces. Choose another --to.")
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except (FileExistsError, NotADirectoryError, PermissionError) as error:
        raise InputError(f"{folder} cannot be made a folder ({error.strerror}). Choose another --to.") from None


def _write_csv(tables: Tables, folder: Path) -> list[str]:
    changed = []
    for name, table in tables.items():
        header = pl.DataFrame({"name": table.collect_schema().names()})
        if _holds_formula(header.lazy()) or _holds_formula(table):
            changed.append(name)
        safe = disarmed(table).rename(dict(zip(header["name"], disarmed(header.lazy()).collect()["name"], strict=True)))
        # Without the byte-order mark, Excel reads UTF-8 as the local code page.
        safe.sink_csv(folder / f"{name}.csv", include_bom=True, datetime_format="%Y-%m-%d %H:%M:%S%.f")
    if not changed:
        return []
    return [
        f"Text that a spreadsheet would run as a formula has an apostrophe before it in: {', '.join(changed)}. "
        "--format xlsx keeps it as it is."
    ]


def _holds_formula(table: pl.LazyFrame) -> bool:
    found = table.select(pl.col(pl.String).str.contains(FORMULA_START).any()).collect()
    return any(column.any() for column in found)


def disarmed(table: pl.LazyFrame) -> pl.LazyFrame:
    return table.with_columns(pl.col(pl.String).str.replace_all(FORMULA_START, "${1}'${2}"))


def _write_workbook(tables: Tables, folder: Path) -> list[str]:
    notes = []
    settings = {"constant_memory": True, "tmpdir": folder, "default_date_format": "yyyy-mm-dd hh:mm:ss"}
    with Workbook(folder / WORKBOOK, settings | {"use_zip64": True}) as workbook:
        for name, table in (tables | {"columns": _describe(list(tables))}).items():
            rows = table.select(pl.len()).collect().item()
            starts = range(0, max(rows, 1), SHEET_ROWS)
            for number, start in enumerate(starts, 1):
                title = name if number == 1 else f"{name} ({number})"
                _write_sheet(workbook, title, table.slice(start, SHEET_ROWS).collect())
            if len(starts) > 1:
                notes.append(
                    f"{name} has {rows:,} rows, more than a sheet holds, so it runs over {len(starts)} sheets."
                )
    return notes


def _describe(names: list[str]) -> pl.LazyFrame:
    rows = [
        (name, column.name, column.unit, column.description)
        for name in names
        for column in published_tables()[name].columns
    ]
    return pl.LazyFrame(rows, schema=["table", "column", "unit", "description"], orient="row")


def _write_sheet(workbook: Workbook, title: str, rows: pl.DataFrame) -> None:
    sheet = workbook.add_worksheet(title)
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, rows.height, rows.width - 1)
    sheet.set_row(0, None, workbook.add_format({"bold": True}))
    for column, name in enumerate(rows.columns):
        sheet.set_column(column, column, min(max(len(name) + 4, 19), 60))
        _write_text(sheet, 0, column, name)
    for row, values in enumerate(rows.iter_rows(), 1):
        for column, value in enumerate(values):
            if value is not None:
                _write_cell(sheet, row, column, value)


def _write_cell(sheet: Worksheet, row: int, column: int, value: Any) -> None:
    if isinstance(value, bool):
        sheet.write_boolean(row, column, value)
    elif isinstance(value, datetime) and value.year > 1900:
        sheet.write_datetime(row, column, value)
    elif (isinstance(value, float) and math.isfinite(value)) or (isinstance(value, int) and abs(value) < EXACT_BELOW):
        sheet.write_number(row, column, value)
    else:
        _write_text(sheet, row, column, str(value))


def _write_text(sheet: Worksheet, row: int, column: int, text: str) -> None:
    if len(text) > CELL_CHARACTERS:
        raise InputError(f"Row {row:,} of {sheet.name} holds more text than fits in a cell. Use --format csv.")
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter takes such a string for its own markup and writes it unescaped. In pieces, it is escaped.
        sheet.write_rich_string(row, column, text[0], text[1], text[2:])
    else:
        sheet.write_string(row, column, text)
