"""Reads a sheet of a workbook."""

import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from itertools import chain, islice
from pathlib import Path
from typing import Any

import polars as pl

from fleetlife.config.input import InputOptions
from fleetlife.errors import InputError
from fleetlife.intake.formats.header import HEAD_ROWS, Header, find_header
from fleetlife.intake.formats.staging import Stage
from fleetlife.intake.formats.stored_tables import choose_part
from fleetlife.intake.formats.table import column_names
from fleetlife.intake.names import find_name, time_rank, unit_rank
from fleetlife.wording import few

_FILLED_CELL = re.compile(rb'<c r="([A-Z]+)(\d+)"[^>]*(?<!/)>\s*<(?:v|is|f)\b')


def read_workbook(path: Path, options: InputOptions, stage: Stage, hint: str | None) -> list[str]:
    """Adds the sheet to the stage, or every sheet where each is a machine. Returns notes."""
    import fastexcel

    try:
        _check_size(path)
        book = fastexcel.read_excel(path)
        chosen = _choose_sheets(path, book, options, hint)
        is_filled = [_stage_sheet(path, book, name, options, stage, is_one_of_many=len(chosen) > 1) for name in chosen]
    except (fastexcel.FastExcelError, zipfile.BadZipFile, zlib.error):
        raise InputError(
            f"{path} is not a workbook or an archive that can be read: it is damaged, or protected by a password. "
            "Save it again as .xlsx or CSV."
        ) from None
    if not any(is_filled):
        return [f"{path} is empty."]
    others = [name for name in book.sheet_names if name not in chosen]
    return [f"{path}: read {few(chosen)} and not {few(others)}; --sheet chooses."] if others else []


def _choose_sheets(path: Path, book: Any, options: InputOptions, hint: str | None) -> list[str]:
    names = book.sheet_names
    if options.sheet is None and hint is None and len(names) > 1:
        heads = {name: list(_rows(book, name, HEAD_ROWS)) for name in names}
        headers = {name: header for name in names if (header := find_header(heads[name]))}
        timed = [name for name, header in headers.items() if _column_of(header, time_rank, options.time_column)]
        alike = max(
            ([n for n in timed if {*headers[n].cells} == {*headers[name].cells}] for name in timed), key=len, default=[]
        )
        units = {name: _column_of(headers[name], unit_rank, options.unit_column) for name in timed}
        ids = [unit for name in alike for unit in _values(heads[name], headers[name], units[name])]
        # Sheets of the same columns are machines, unless they share a unit, as a history and a fleet might.
        if len(alike) > 1 and len(ids) == len(set(ids)) <= len(alike):
            return alike
        names = [name for name in timed if units[name]] or timed or list(headers)
    return [choose_part(path, names, options.sheet, hint, "sheet")]


def _column_of(header: Header, rank: Callable[[str], int | None], stated: str | None) -> str | None:
    return find_name(stated, header.cells) if stated else next((c for c in header.cells if rank(c) is not None), None)


def _values(head: list[tuple[str, ...]], header: Header, name: str | None) -> set[str]:
    return {row[header.cells.index(name)] for row in head[header.first_row :]} - {""} if name else set()


def _stage_sheet(
    path: Path, book: Any, sheet: str, options: InputOptions, stage: Stage, *, is_one_of_many: bool
) -> bool:
    rows = _rows(book, sheet, None)
    head = list(islice(rows, HEAD_ROWS))
    header = find_header(head)
    if header is None:
        return False
    records = islice(enumerate(chain(head, rows), 1), header.first_row, None)
    details = {"format": "workbook", "sheet": "one for each machine" if is_one_of_many else sheet}
    table = stage.add(
        path, column_names(header.cells, path, options.ignore), records, details, headerless=header.invented
    )
    if is_one_of_many:
        table.sheets.append(sheet)
    return True


# A sheet is unpacked into memory whole, empty cells and all, and a small archive can hold a huge one.
MAX_UNPACKED_BYTES, MAX_CELLS = 2 << 30, 60_000_000
_BLOCK_BYTES = 1 << 20  # so that measuring a sheet does not itself fill the memory


def _check_size(path: Path) -> None:
    if not zipfile.is_zipfile(path):
        return
    with zipfile.ZipFile(path) as archive:
        size = sum(member.file_size for member in archive.infolist())
        if size > MAX_UNPACKED_BYTES:
            raise InputError(
                f"{path} unpacks to {size / 2**30:.1f} GiB; the limit for a workbook is "
                f"{MAX_UNPACKED_BYTES / 2**30:g} GiB. Export the sheet as CSV."
            )
        for name in archive.namelist():
            if re.fullmatch(r"xl/worksheets/[^/]+\.xml", name) and (span := _span(archive, name)) > MAX_CELLS:
                raise InputError(
                    f"{path} has a sheet that spans {span:,} cells; the limit is {MAX_CELLS:,}. "
                    "Delete stray cells far from the table, or export the sheet as CSV."
                )


def _span(archive: zipfile.ZipFile, name: str) -> int:
    """Rows times columns up to the farthest filled cell. The declared range bounds it, but counts formatting too."""

    def area(corners: list[tuple[bytes, bytes]]) -> int:
        letters = max((letters for letters, _ in corners), key=lambda letters: (len(letters), letters), default=b"")
        columns = sum((letter - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(letters)))
        return columns * max((int(row) for _, row in corners), default=0)

    with archive.open(name) as stream:
        block = stream.read(_BLOCK_BYTES)
        declared = area(re.findall(rb'<dimension ref="[A-Z]+\d+:([A-Z]+)(\d+)"', block))
        if 0 < declared <= MAX_CELLS:
            return declared
        farthest: dict[bytes, bytes] = {}
        while block:
            farthest.update(_FILLED_CELL.findall(block))
            block = stream.read(_BLOCK_BYTES)
    return area(list(farthest.items()))


_HOUR_DECIMALS = 9  # keeps every millisecond, and drops the noise of the division


def _rows(book: Any, sheet: str, count: int | None) -> Iterator[tuple[str, ...]]:
    texts, numbers = (
        book.load_sheet(sheet, header_row=None, skip_rows=0, n_rows=count, dtypes=kind) for kind in ("string", "float")
    )
    if not (texts.width and texts.height):
        return
    columns = [_unrounded(*pair) for pair in zip(texts.to_polars(), numbers.to_polars(), strict=True)]
    # Hours in the format [h]:mm come as the first days of the workbook's calendar. A time of day stays on the first.
    meters = [i for i, column in enumerate(columns) if column.str.contains(r"^19[0-2]\d-\d\d-\d\d ").any()]
    if meters:
        spans = book.load_sheet(sheet, header_row=None, skip_rows=0, n_rows=count, dtypes="duration").to_polars()
        for i in meters:
            if not columns[i].str.contains(r"^(19[4-9]|20\d)\d-\d\d-\d\d ").any():
                hours = (spans.to_series(i).dt.total_milliseconds() / 3.6e6).round(_HOUR_DECIMALS).cast(pl.String)
                columns[i] = hours.fill_null(columns[i]).alias(columns[i].name)
    yield from pl.DataFrame(columns).fill_null("").iter_rows()


def _unrounded(text: pl.Series, number: pl.Series) -> pl.Series:
    """As text, a number comes rounded to nine decimals, which would turn a leak rate of 1e-10 into nothing."""
    rounded = (text.cast(pl.Float64, strict=False) != number).fill_null(False)
    return number.cast(pl.String).zip_with(rounded, text).alias(text.name)
