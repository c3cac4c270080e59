"""Prints the result of a query as a table, CSV or JSON."""

import csv
import json
import math
import sys
from collections.abc import Iterable, Iterator
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import Any

from duckdb import DuckDBPyConnection

from fleetlife.warehouse.reading import distinct_columns, query

Row = tuple[Any, ...]


def print_query(out: Path, sql: str, form: str = "table") -> None:
    with query(out, sql) as result:
        print_result(result, form)


def print_result(result: DuckDBPyConnection, form: str = "table") -> None:
    names = [column[0] for column in result.description or []]

    def rows() -> Iterator[Row]:
        while names and (batch := result.fetchmany(10_000)):
            yield from batch

    {"table": _print_table, "csv": _print_csv, "json": _print_json}[form](names, rows())


def _print_table(names: list[str], rows: Iterable[Row]) -> None:
    """Every row and column, whatever the terminal's width: a cut-off figure could be misread."""
    listed = list(rows)
    is_number = [any(isinstance(row[i], int | float | Decimal) for row in listed) for i in range(len(names))]
    cells = [names, *([_shown(value) for value in row] for row in listed)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    cells.insert(1, ["-" * width for width in widths])
    for line in cells:
        aligned = zip(line, widths, is_number, strict=True)
        print("  ".join(cell.rjust(width) if right else cell.ljust(width) for cell, width, right in aligned).rstrip())


def _shown(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.2f}" if 10 <= abs(value) < 1e15 else f"{value:.4g}"
    text = "" if value is None else str(value)
    return text if text.isprintable() else repr(text)


def _print_csv(names: list[str], rows: Iterable[Row]) -> None:
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(names)
    writer.writerows(rows)


def _print_json(names: list[str], rows: Iterable[Row]) -> None:
    names = distinct_columns(names)
    print("[", end="")
    for number, row in enumerate(rows):
        record = json.dumps(dict(zip(names, map(_plain, row), strict=True)), default=str)
        print(",\n" if number else "\n", record, sep="", end="")
    print("\n]")


def _plain(value: Any) -> Any:
    if isinstance(value, float | Decimal):
        return float(value) if math.isfinite(value) else None
    return value.isoformat() if isinstance(value, date) else value
