"""Queries a publication's files, and gives rows that are ready for JSON."""

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from typing import Any

import polars as pl
from duckdb import DuckDBPyConnection

from fleetlife.catalogue import published_tables
from fleetlife.database import connect, identifier, parquet
from fleetlife.warehouse.folder import distribution_files

Row = dict[str, Any]
# More than the page shows, so that nothing is visibly rounded twice.
DIGITS = 7


class Tables:
    """A published table is opened when a query first names it."""

    def __init__(self, connection: DuckDBPyConnection, files: dict[str, list[Path]]) -> None:
        self._connection, self._unopened = connection, files
        self.has_distributions = "unit_distributions" in files

    def execute(self, query: str) -> DuckDBPyConnection:
        return self._ready_for(query).execute(query)

    def frame(self, query: str) -> pl.DataFrame:
        return self._ready_for(query).sql(query).pl()

    def columns(self, table: str) -> list[str]:
        return [column[0] for column in self.execute(f"from {table} limit 0").description]

    def rows(self, query: str) -> list[Row]:
        result = self.execute(query)
        names = [column[0] for column in result.description]
        return [dict(zip(names, map(plain, row), strict=True)) for row in result.fetchall()]

    def row(self, query: str) -> Row:
        [row] = self.rows(query)
        return row

    def _ready_for(self, query: str) -> DuckDBPyConnection:
        for name in self._unopened.keys() & set(re.findall(r"(?:from|join) (\w+)", query)):
            rows = f"from {parquet(*self._unopened.pop(name))}"
            is_stamped = name in published_tables() and published_tables()[name].is_stamped
            columns = "* exclude (run_id)" if is_stamped else "*"
            self._connection.execute(
                f"create view {name} as select {columns} from ({rows}{_columns_added_since(name)})"
            )
        return self._connection


@contextmanager
def open_tables(tables: Path, state: Path) -> Iterator[Tables]:
    """The published tables, the `runs` on record, and `unit_distributions` once there has been a score."""
    files = {name: [tables / f"{name}.parquet"] for name in published_tables()}
    if distributions := distribution_files(state):
        files["unit_distributions"] = distributions
    with connect() as connection:
        source = Tables(connection, files)
        source.execute("""
            create table runs as
            select run_id, max(run_at) as run_at, run_id = (select run_id from rul_forecasts limit 1) as is_current
            from rul_history group by run_id
        """)
        yield source


def _columns_added_since(table: str) -> str:
    """A table that an older release published lacks the newer columns until it is next renewed."""
    if table not in published_tables():
        return ""
    columns = (f"null::{each.data_type} as {identifier(each.name)}" for each in published_tables()[table].columns)
    return f" union all by name (select {', '.join(columns)} limit 0)"


def plain(value: Any) -> Any:
    if isinstance(value, float):
        return float(f"{value:.{DIGITS}g}") if math.isfinite(value) else None
    if isinstance(value, list):
        return [plain(item) for item in value]
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    return f"{value:%Y-%m-%d %H:%M}" if isinstance(value, datetime) else value
