"""Queries a publication's files, and gives rows that are ready for JSON."""

import math
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any

import polars as pl
import pyarrow.parquet as pq
from duckdb import DuckDBPyConnection

from fleetlife.catalogue import published_tables
from fleetlife.database import connect, identifier, parquet
from fleetlife.warehouse import night_before
from fleetlife.warehouse.folder import distribution_files

Row = dict[str, Any]
# More than the page shows, so that nothing is visibly rounded twice.
DIGITS = 7
_STATE_COLUMNS = {
    "unit_distributions": {"unit_id": "varchar", "method": "varchar", "quantiles": "double[]"},
    "notes": dict.fromkeys(("unit_id", "named_part", "note", "comment"), "varchar")
    | dict.fromkeys(("written", "date"), "double"),
}


class Tables:
    """A table is opened when a query first names it. `sources` gives the query of each."""

    def __init__(self, connection: DuckDBPyConnection, sources: Mapping[str, Callable[[], str]]) -> None:
        self._connection, self._unopened = connection, dict(sources)

    def execute(self, query: str) -> DuckDBPyConnection:
        return self._ready_for(query).execute(query)

    def frame(self, query: str) -> pl.DataFrame:
        return self._ready_for(query).sql(query).pl()

    def columns(self, table: str) -> list[str]:
        return [column[0] for column in self.execute(f"from {table} limit 0").description]

    def rows(self, query: str) -> list[Row]:
        result = self.execute(query)
        names = [column[0] for column in result.description]
        return [
            {name: value if is_clock(name) and value else plain(value) for name, value in zip(names, row, strict=True)}
            for row in result.fetchall()
        ]

    def row(self, query: str) -> Row:
        [row] = self.rows(query)
        return row

    def _ready_for(self, query: str) -> DuckDBPyConnection:
        for name in self._unopened.keys() & set(re.findall(r"(?:from|join) (\w+)", query)):
            self._connection.execute(f"create view {name} as {self._unopened.pop(name)()}")
        return self._connection


@contextmanager
def open_tables(tables: Path, state: Path) -> Iterator[Tables]:
    """The published tables, the night before's as `last_<table>`, and from the state the distributions and notes."""
    sources = {name: partial(_described, name, tables / f"{name}.parquet") for name in published_tables()}
    before = night_before.night_before_files(state)
    sources |= {f"last_{name}": partial(_described, name, before.get(name)) for name in night_before.TABLES}
    kept = {"unit_distributions": distribution_files(state), "notes": list(state.glob("notes.parquet"))}
    sources |= {name: partial(_with_columns, files, _STATE_COLUMNS[name]) for name, files in kept.items()}
    with connect() as connection:
        # Most files are read by several queries, and none changes meanwhile.
        connection.execute("set parquet_metadata_cache = true")
        yield Tables(connection, sources)


def _described(name: str, file: Path | None) -> str:
    table = published_tables()[name]
    rows = _with_columns([file] if file else [], {each.name: each.data_type for each in table.columns})
    return f"select * exclude (run_id) from ({rows})" if table.is_stamped else rows


def _with_columns(files: list[Path], columns: dict[str, str]) -> str:
    """An older release's file may lack some of the columns, or be missing."""
    if files and columns.keys() <= set(pq.read_schema(files[0]).names):
        return f"from {parquet(*files)}"
    empty = f"select {', '.join(f'null::{kind} as {identifier(name)}' for name, kind in columns.items())} limit 0"
    return f"from {parquet(*files)} union all by name ({empty})" if files else empty


def is_clock(column: str) -> bool:
    """Whether it holds values of the time column, which may need all their digits to differ."""
    return column in ("time", "times", "due_time", "was_due_time", "stop_time", "last_reading_time", "date")


def plain(value: Any) -> Any:
    if isinstance(value, float):
        return float(f"{value:.{DIGITS}g}") if math.isfinite(value) else None
    if isinstance(value, list):
        return [plain(item) for item in value]
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    return f"{value:%Y-%m-%d %H:%M}" if isinstance(value, datetime) else value
