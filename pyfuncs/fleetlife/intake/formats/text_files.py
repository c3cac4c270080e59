"""Reads CSV, TSV and whitespace text.

Python splits any file: in any encoding, with ragged rows, and with the number of each line. DuckDB splits only regular
UTF-8, but several times faster and on every core, so it scans a large file in place if it can.
"""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import groupby, islice, tee
from pathlib import Path

from fleetlife.config.input import InputOptions
from fleetlife.errors import InputError
from fleetlife.intake.formats.decoding import MAX_LINE, compression, detect_encoding, read_lines
from fleetlife.intake.formats.header import HEAD_ROWS, Header, find_header, is_value
from fleetlife.intake.formats.staging import Stage
from fleetlife.intake.formats.table import Table, aliases, column_names, scan_text, text_columns
from fleetlife.intake.thresholds import MOST, NEARLY_ALL

_DELIMITERS = {"\t": "tab", ";": "semicolon", "|": "bar", ",": "comma", " ": "whitespace"}
_ANNOTATIONS = ("#group,", "#datatype,", "#default,")
_WORD = re.compile(r'"([^"]*)"|(\S+)')


@dataclass(frozen=True)
class Dialect:
    encoding: str
    guessed: bool
    delimiter: str
    header: Header
    skipped_lines: int
    compression: str
    regular: bool  # DuckDB would split its first rows as Python does
    is_annotated: bool = False  # as InfluxDB writes CSV: in blocks, each with its own header

    @property
    def details(self) -> dict[str, str]:
        return {
            "format": "gzipped text" if self.compression == "gzip" else "text",
            "encoding": self.encoding + (" (guessed)" if self.guessed else ""),
            "delimiter": _DELIMITERS.get(self.delimiter, self.delimiter),
            "header": "none" if self.header.invented else f"ends on line {self.skipped_lines}",
        }


def read_text(
    paths: list[Path], options: InputOptions, stage: Stage, *, in_place: bool
) -> tuple[list[Table], list[str]]:
    """Tables that DuckDB scans if `in_place`, and notes. Every other file goes to the stage."""
    groups: dict[Dialect, list[Path]] = {}
    notes = []
    for path in paths:
        dialect = _sniff(path, options, whole=not in_place)
        if dialect is None:
            notes.append(f"{path} is empty.")
            continue
        if dialect.guessed:
            notes.append(
                f"{path} is not valid UTF-8 and was read as {dialect.encoding}; if names look wrong, use --encoding."
            )
        if dialect.is_annotated:
            _stage_blocks(path, dialect, options, stage)
        elif in_place and dialect.regular:
            groups.setdefault(dialect, []).append(path)
        else:
            names = column_names(dialect.header.cells, path, options.ignore)
            stage.add(path, names, _data(path, dialect), dialect.details, headerless=dialect.header.invented)
    return [_scan_in_place(files, dialect, options) for dialect, files in groups.items()], notes


_OPENING_LINES = 3  # an indented document has shown its first key or tag by then


def _sniff(path: Path, options: InputOptions, *, whole: bool) -> Dialect | None:
    encoding, guessed = detect_encoding(path, options.encoding, whole=whole)
    lines = list(islice(read_lines(path, encoding), HEAD_ROWS))
    if re.match(r'\s*(\[\s*)?\{\s*"|\s*<(\?xml|!doctype|html)', "".join(lines[:_OPENING_LINES]), re.IGNORECASE):
        raise InputError(f"{path} is JSON, XML or HTML rather than a table. Export it as CSV, JSON Lines or Parquet.")
    delimiter = options.separator or _find_delimiter(lines)
    records = list(islice(_split(read_lines(path, encoding), delimiter, path), HEAD_ROWS))
    if lines and lines[0].startswith(_ANNOTATIONS):
        return Dialect(encoding, guessed, delimiter, Header((), 0), 0, compression(path), False, is_annotated=True)
    header = find_header([cells for _, cells in records])
    if header is None:
        return None
    data = records[header.first_row :]
    skipped = data[0][0] - 1 if data else len(lines)
    regular = (
        encoding in ("utf-8", "utf-8-sig")
        and not guessed
        and delimiter != " "
        and delimiter.isascii()
        and skipped == header.first_row
        and len(header.cells) > 1
        and all(len(cells) in (0, len(header.cells)) for _, cells in data)
        and not any(delimiter + ' "' in line for line in lines)
    )
    return Dialect(encoding, guessed, delimiter, header, skipped, compression(path), regular)


# Spaces and commas also stand inside values, so a line that has one says less than a line with a tab or a semicolon.
_EVIDENCE = {"\t": 2.0, ";": 2.0, "|": 2.0, ",": 1.0, " ": 0.9}
_LAST_LINES = 20  # of the head, which lie below any title


def _find_delimiter(lines: list[str]) -> str:
    """The one that splits most lines into the same number of fields. Ties go against those found inside values."""
    if lines and (declared := re.fullmatch(r'"?sep=(.)"?\s*', lines[0])):
        return declared[1]
    unquoted = re.sub(r'"[^"]*"', "q", "".join(lines)).split("\n")
    filled = [line for line in unquoted if line.strip()]

    def agreement(delimiter: str) -> float:
        widths = Counter(len(line.split(None if delimiter == " " else delimiter)) for line in filled)
        agreeing = max((count for width, count in widths.items() if width > 1), default=0)
        # A tab or a semicolon on nearly every line is a delimiter, even if some rows are ragged.
        return agreeing + (len(filled) - widths[1]) * _EVIDENCE[delimiter]

    best = max(_DELIMITERS, key=agreement)
    best = next((other for other in _DELIMITERS if other != " " and _stands_in_cells(best, other, filled)), best)
    # In "1 2 0,5" the commas are decimal marks.
    last = filled[-_LAST_LINES:]
    is_spaced = last and all(re.fullmatch(r"\s*(\S+\s+){2,}\S+\s*", line) for line in last)
    if best == "," and is_spaced and not any(re.search(r"(?<!\d),|,(?!\d)|,[\d.]+,|\d:\d", line) for line in last):
        return " "
    return best if agreement(best) else ","


def _stands_in_cells(mark: str, delimiter: str, lines: list[str]) -> bool:
    """Whether `mark` is only text, like the semicolons of a list in one column.

    Then the delimiter gives more fields, as many on nearly every line, and the first such line lacks the mark.
    """
    if mark == " " or not lines:
        return False
    [(usual, agreeing)] = Counter(line.count(delimiter) for line in lines).most_common(1)
    [(marks, _)] = Counter(line.count(mark) for line in lines).most_common(1)
    header = next(line for line in lines if line.count(delimiter) == usual)
    return usual > marks and agreeing >= NEARLY_ALL * len(lines) and mark not in header


def _split(lines: Iterable[str], delimiter: str, path: Path) -> Iterator[tuple[int, list[str]]]:
    """Each record with the line on which it starts."""
    if delimiter == " ":
        for number, line in enumerate(lines, 1):
            yield number, [quoted or bare for quoted, bare in _WORD.findall(line)] if '"' in line else line.split()
        return
    csv.field_size_limit(max(csv.field_size_limit(), MAX_LINE))
    lines, written = tee(lines)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    start = 1
    try:
        for cells in reader:
            if reader.line_num == start:
                next(written)
            else:
                _check_quotes(list(islice(written, reader.line_num - start + 1)), delimiter, len(cells))
            yield start, cells
            start = reader.line_num + 1
    except csv.Error:
        raise InputError(
            f"{path}, line {start}, opens a quote that runs on over the rows below it. Close or remove the quote."
        ) from None


_FEWEST_VALUES = 2  # a reading has at least a time and a value
_LINES_OF_A_BROKEN_ROW = 2  # one line break in a cell may leave what looks like a reading on each side of it


def _check_quotes(lines: list[str], delimiter: str, width: int) -> None:
    """Raises if a record of several lines is not valid CSV, or holds whole rows that would vanish into one cell."""
    list(csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True))
    split = ([cell.strip() for cell in line.split(delimiter)] for line in lines)
    are_rows = (len(row) == width and sum(map(is_value, row)) >= max(_FEWEST_VALUES, MOST * width) for row in split)
    if len(lines) > _LINES_OF_A_BROKEN_ROW and all(are_rows):
        raise csv.Error


def _data(path: Path, dialect: Dialect) -> Iterator[tuple[int, list[str]]]:
    records = _split(read_lines(path, dialect.encoding), dialect.delimiter, path)
    return islice(records, dialect.header.first_row, None)


def _stage_blocks(path: Path, dialect: Dialect, options: InputOptions, stage: Stage) -> None:
    records = ((line, cells) for line, cells in _data(path, dialect) if any(cells))
    for is_annotation, block in groupby(records, lambda record: record[1][0].startswith("#")):
        if not is_annotation:
            _, header = next(block)
            rows = ((line, cells) for line, cells in block if cells != header)
            stage.add(
                path, column_names(header, path, options.ignore), rows, {"format": "InfluxDB", "delimiter": "comma"}
            )


def _scan_in_place(paths: list[Path], dialect: Dialect, options: InputOptions) -> Table:
    names = column_names(dialect.header.cells, paths[0], options.ignore)
    marks = {"delim": dialect.delimiter, "quote": '"', "escape": '"', "compression": dialect.compression}
    scan = scan_text(
        paths, text_columns(len(names)), skip=dialect.skipped_lines, strict_mode=True, max_line_size=MAX_LINE, **marks
    )
    rest = f"null::varchar as fault, {aliases(len(names))} from {scan}"
    counted = f"select file_index::integer as file, row_number() over () as line, {rest}"
    return Table(
        paths,
        names,
        ["VARCHAR"] * len(names),
        f"select file_index::integer as file, 0::bigint as line, {rest}",
        dialect.details,
        dialect.header.invented,
        numbered_rows=counted,
        locate=partial(_lines_of_records, dialect),
    )


def _lines_of_records(dialect: Dialect, path: Path, wanted: set[int]) -> dict[int, int]:
    """DuckDB counts records, and passes over blank lines; people look for lines."""
    starts = islice((line for line, cells in _data(path, dialect) if cells), max(wanted))
    return {record: line for record, line in enumerate(starts, 1) if record in wanted}
