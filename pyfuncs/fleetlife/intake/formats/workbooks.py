"""Reads a sheet of a workbook."""

import re
import zipfile
import zlib
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

import polars as pl

from fleetlife.errors import InputError
from fleetlife.intake.formats.header import HEAD_ROWS, find_header
from fleetlife.intake.formats.staging import Stage
from fleetlife.intake.formats.stored_tables import choose_part
from fleetlife.intake.formats.table import column_names
from fleetlife.intake.names import time_rank, unit_rank
from fleetlife.intake.options import InputOptions

MAX_UNPACKED_BYTES = 2 << 30
MAX_CELLS = 60_000_000
_FILLED_CELL = re.compile(rb'<c r="([A-Z]+)(\d+)"[^>]*(?<!/)>\s*<(?:v|is|f)\b')


def read_workbook(path: Path, options: InputOptions, stage: Stage, hint: str | None) -> list[str]:
    """Adds the sheet to the stage, and returns notes."""
    import fastexcel

    try:
        _check_size(path)
        book = fastexcel.read_excel(path)
        names = book.sheet_names
        if options.sheet is None and hint is None and len(names) > 1:
            heads = {name: list(_rows(book, name, HEAD_ROWS)) for name in names}
            filled = [name for name in names if find_header(heads[name])]
            names = [name for name in filled if _holds_readings(heads[name])] or filled
        chosen = choose_part(path, names, options.sheet, hint, "sheet")
        rows = _rows(book, chosen, None)
        head = list(islice(rows, HEAD_ROWS))
    except (fastexcel.FastExcelError, zipfile.BadZipFile, zlib.error):
        raise InputError(
            f"{path} is not a workbook that can be read: it is damaged, protected by a password, or another kind "
            "of archive. Save it again as .xlsx or CSV."
        ) from None
    header = find_header(head)
    if header is None:
        return [f"{path} is empty."]
    records = islice(enumerate((row for part in (head, rows) for row in part), 1), header.first_row, None)
    columns = column_names(header.cells, path, options.ignore)
    stage.add(path, columns, records, {"format": "workbook", "sheet": chosen}, headerless=header.invented)
    others = len(book.sheet_names) - 1
    return [f"{path}: read the sheet {chosen!r} and not the {others} others; --sheet chooses."] if others else []


def _check_size(path: Path) -> None:
    """A sheet is unpacked into memory whole, and a small archive can hold a huge one."""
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
        columns = sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters)))
        return columns * max((int(row) for _, row in corners), default=0)

    with archive.open(name) as stream:
        block = stream.read(1 << 20)
        declared = area(re.findall(rb'<dimension ref="[A-Z]+\d+:([A-Z]+)(\d+)"', block))
        if 0 < declared <= MAX_CELLS:
            return declared
        farthest: dict[bytes, bytes] = {}
        while block:
            farthest.update(_FILLED_CELL.findall(block))
            block = stream.read(1 << 20)
    return area(list(farthest.items()))


def _rows(book: Any, sheet: str, count: int | None) -> Iterator[tuple[str, ...]]:
    texts, numbers = (
        book.load_sheet(sheet, header_row=None, skip_rows=0, n_rows=count, dtypes=kind) for kind in ("string", "float")
    )
    if texts.width and texts.height:
        columns = zip(texts.to_polars(), numbers.to_polars(), strict=True)
        yield from pl.DataFrame([_unrounded(*pair) for pair in columns]).fill_null("").iter_rows()


def _unrounded(text: pl.Series, number: pl.Series) -> pl.Series:
    """As text, a number comes rounded to nine decimals, which would turn a leak rate of 1e-10 into nothing."""
    rounded = (text.cast(pl.Float64, strict=False) != number).fill_null(False)
    return number.cast(pl.String).zip_with(rounded, text).alias(text.name)


def _holds_readings(head: list[tuple[str, ...]]) -> bool:
    header = find_header(head)
    cells = header.cells if header else ()
    return all(any(rank(cell) is not None for cell in cells) for rank in (unit_rank, time_rank))
