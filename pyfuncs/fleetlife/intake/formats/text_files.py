"""Reads CSV, TSV and whitespace text."""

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
from fleetlife.intake.formats.decoding import MAX_LINE, detect_encoding, is_gzip, read_lines
from fleetlife.intake.formats.header import HEAD_ROWS, Header, find_header, is_value
from fleetlife.intake.formats.staging import Stage
from fleetlife.intake.formats.table import Table, aliases, column_names, literal, path_list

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
    gzip: bool
    regular: bool  # DuckDB would split its first rows as Python does
    is_annotated: bool = False  # as InfluxDB writes CSV: in blocks, each with its own header

    @property
    def details(self) -> dict[str, str]:
        return {
            "format": "gzipped text" if self.gzip else "text",
            "encoding": self.encoding + (" (guessed)" if self.guessed else ""),
            "delimiter": _DELIMITERS.get(self.delimiter, self.delimiter),
            "header": "none" if self.header.invented else f"ends on line {self.skipped_lines}",
        }


def read_text(paths: list[Path], options: InputOptions, stage: Stage, *, direct: bool) -> tuple[list[Table], list[str]]:
    """Tables that DuckDB scans in place if `direct`, and notes. Every other file goes to the stage."""
    groups: dict[Dialect, list[Path]] = {}
    notes = []
    for path in paths:
        dialect = _sniff(path, options, whole=not direct)
        if dialect is None:
            notes.append(f"{path} is empty.")
            continue
        if dialect.guessed:
            notes.append(
                f"{path} is not valid UTF-8 and was read as {dialect.encoding}; if names look wrong, use --encoding."
            )
        if dialect.is_annotated:
            _stage_blocks(path, dialect, options, stage)
        elif direct and dialect.regular:
            groups.setdefault(dialect, []).append(path)
        else:
            names = column_names(dialect.header.cells, path, options.ignore)
            stage.add(path, names, _data(path, dialect), dialect.details, headerless=dialect.header.invented)
    return [_scan_in_place(files, dialect, options) for dialect, files in groups.items()], notes


def _sniff(path: Path, options: InputOptions, *, whole: bool) -> Dialect | None:
    encoding, guessed = detect_encoding(path, options.encoding, whole=whole)
    lines = list(islice(read_lines(path, encoding), HEAD_ROWS))
    if re.match(r'\s*(\[\s*)?\{\s*"|\s*<(\?xml|!doctype|html)', "".join(lines[:3]), re.IGNORECASE):
        raise InputError(f"{path} is JSON, XML or HTML rather than a table. Export it as CSV, JSON Lines or Parquet.")
    delimiter = options.separator or _find_delimiter(lines)
    records = list(islice(_split(read_lines(path, encoding), delimiter, path), HEAD_ROWS))
    if lines and lines[0].startswith(_ANNOTATIONS):
        return Dialect(encoding, guessed, delimiter, Header((), 0), 0, is_gzip(path), False, is_annotated=True)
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
    return Dialect(encoding, guessed, delimiter, header, skipped, is_gzip(path), regular)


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
        return agreeing + (len(filled) - widths[1]) * {" ": 0.9, ",": 1.0}.get(delimiter, 2.0)

    best = max(_DELIMITERS, key=agreement)
    # In "1 2 0,5" the commas are decimal marks.
    if best == "," and filled and all(re.fullmatch(r"\s*(\S+\s+){2,}\S+\s*", line) for line in filled[-20:]):
        loose = [line for line in filled[-20:] if re.search(r"(?<!\d),|,(?!\d)|,[\d.]+,|\d:\d", line)]
        if not loose:
            return " "
    return best if agreement(best) else ","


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


def _check_quotes(lines: list[str], delimiter: str, width: int) -> None:
    """Raises if a record of several lines is not valid CSV, or holds whole rows that would vanish into one cell."""
    list(csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True))
    split = ([cell.strip() for cell in line.split(delimiter)] for line in lines)
    rows = [cells for cells in split if len(cells) == width and sum(map(is_value, cells)) >= max(2, width / 2)]
    if len(rows) == len(lines) > 2:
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
    columns = ", ".join(f"c{position}: 'varchar'" for position in range(len(names)))
    scan = (
        f"read_csv({path_list(paths)}, auto_detect = false, header = false, hive_partitioning = false, "
        f"skip = {dialect.skipped_lines}, delim = {literal(dialect.delimiter)}, quote = '\"', escape = '\"', "
        f"compression = '{'gzip' if dialect.gzip else 'none'}', strict_mode = true, max_line_size = {MAX_LINE}, "
        f"columns = {{{columns}}})"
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
