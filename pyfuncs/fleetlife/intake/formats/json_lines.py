"""Reads JSON Lines: one object to a line, with a column for each value, nested or not."""

import json
import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

import duckdb

from fleetlife.config.input import InputOptions
from fleetlife.errors import InputError
from fleetlife.intake.formats.decoding import MAX_LINE, compression, is_gzip, read_lines
from fleetlife.intake.formats.header import HEAD_ROWS
from fleetlife.intake.formats.table import Table, column_names, literal, scan_text

MAX_DEPTH = 500  # objects and lists within each other; parsers recurse, and Python's gives up before a thousand

# Outside strings, the nth opening bracket lies n deep, less the closing ones before it. Few lines have enough to ask.
_IS_TOO_DEEP = rf"""
    case when strlen(x) > {MAX_DEPTH} and strlen(x) - strlen(replace(replace(x, '{{', ''), '[', '')) > {MAX_DEPTH}
    then list_max(list_transform(
        list_filter(
            list_transform(
                string_split(regexp_replace(x, '"(\\.|[^"\\])*"|[^][{{}}"]+', '', 'g'), ''),
                lambda bracket, place: if(bracket in ('{{', '['), place, 0)),
            lambda place: place > 0),
        lambda place, n: n - (place - n))) > {MAX_DEPTH}
    else false end
"""


def is_json_lines(path: Path) -> bool:
    first = next((line for line in islice(read_lines(path, "utf-8-sig"), HEAD_ROWS) if line.strip()), "")
    # A list that opens past the limit is taken too, so that its refusal names the limit.
    opening = re.match(r"\s*\[[^]}]*", first)
    is_too_deep = opening is not None and opening[0].count("[") + opening[0].count("{") > MAX_DEPTH
    return is_too_deep or re.fullmatch(r'\s*\{\s*".*\}\s*', first) is not None


def read_json_lines(db: duckdb.DuckDBPyConnection, paths: list[Path], options: InputOptions) -> list[Table]:
    groups = ([path for path in paths if is_gzip(path) == packed] for packed in (False, True))
    return [_read(db, files, options) for files in groups if files]


def _read(db: duckdb.DuckDBPyConnection, paths: list[Path], options: InputOptions) -> Table:
    # Lines are read as text, so that a broken one is rejected alone and a number may turn into a word.
    unsplit = {"delim": "\x1f", "quote": "", "escape": "", "compression": compression(paths[0])}
    lines = scan_text(paths, {"x": "varchar"}, strict_mode=False, max_line_size=MAX_LINE, **unsplit)
    sound = "json_valid(x) and starts_with(ltrim(x), '{')"
    [(structure, deep_file)] = db.execute(f"""
        select json_group_structure(if(is_deep, '{{}}', x)::json), min(file) filter (is_deep)
        from (select file_index as file, x, {_IS_TOO_DEEP} as is_deep from {lines})
        where case when is_deep then true else {sound} end
    """).fetchall()
    if deep_file is not None:
        raise InputError(
            f"{paths[deep_file]} has JSON that is nested deeper than the limit of {MAX_DEPTH} levels. "
            "Export flatter records, with one reading to a line."
        )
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
