"""Reads JSON Lines: one object to a line, with a column for each value, however deeply nested."""

import json
import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

import duckdb

from fleetlife.config.input import InputOptions
from fleetlife.intake.formats.decoding import MAX_LINE, compression, is_gzip, read_lines
from fleetlife.intake.formats.header import HEAD_ROWS
from fleetlife.intake.formats.table import Table, column_names, literal, scan_text


def is_json_lines(path: Path) -> bool:
    first = next((line for line in islice(read_lines(path, "utf-8-sig"), HEAD_ROWS) if line.strip()), "")
    return re.fullmatch(r'\s*\{\s*".*\}\s*', first) is not None


def read_json_lines(db: duckdb.DuckDBPyConnection, paths: list[Path], options: InputOptions) -> list[Table]:
    groups = ([path for path in paths if is_gzip(path) == packed] for packed in (False, True))
    return [_read(db, files, options) for files in groups if files]


def _read(db: duckdb.DuckDBPyConnection, paths: list[Path], options: InputOptions) -> Table:
    # Lines are read as text, so that a broken one is rejected alone and a number may turn into a word.
    unsplit = {"delim": "\x1f", "quote": "", "escape": "", "compression": compression(paths[0])}
    lines = scan_text(paths, {"x": "varchar"}, strict_mode=False, max_line_size=MAX_LINE, **unsplit)
    sound = "json_valid(x) and starts_with(ltrim(x), '{')"
    [(structure,)] = db.execute(f"select json_group_structure(x::json) from {lines} where {sound}").fetchall()
    keys = list(_leaves(json.loads(structure or "{}"))) or [("value",)]
    leaves = [key[-1] for key in keys]
    names = [key[-1] if leaves.count(key[-1]) == 1 else ".".join(key) for key in keys]
    pointers = ", ".join(literal("".join("/" + k.replace("~", "~0").replace("/", "~1") for k in key)) for key in keys)
    columns = ", ".join(f"cells[{position + 1}] as c{position}" for position in range(len(keys)))

    def rows(line: str) -> str:
        return f"""
            select file, line, case when cells is null then 'is not a JSON object' end as fault, {columns}
            from (
                select file, line, case when {sound} then json_extract_string(x, [{pointers}]) end as cells
                from (select file_index::integer as file, {line} as line, x from {lines}) where trim(x) != '')
        """

    return Table(
        paths,
        column_names(names, paths[0], options.ignore),
        ["VARCHAR"] * len(keys),
        rows("0::bigint"),
        {"format": "JSON Lines"},
        numbered_rows=rows("row_number() over ()"),
        locate=lambda path, records: {record: record for record in records},
    )


def _leaves(structure: dict[str, Any], above: tuple[str, ...] = ()) -> Iterator[tuple[str, ...]]:
    for key, inner in structure.items():
        if isinstance(inner, dict):
            yield from _leaves(inner, (*above, key))
        else:
            yield (*above, key)
