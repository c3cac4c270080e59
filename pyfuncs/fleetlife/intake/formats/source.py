"""The tables behind one path, in a private DuckDB."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import duckdb

from fleetlife.config.input import InputOptions
from fleetlife.database import parquet
from fleetlife.intake.findings import Finding
from fleetlife.intake.formats.fetching import Fetched
from fleetlife.intake.formats.streams import GROUP_ROWS
from fleetlife.intake.formats.table import Table, literal

# Row groups are sized by their cells, so that hundreds of signals fit in the memory of a few.
_GROUP_CELLS = 2_000_000
VECTOR_ROWS = 2048  # DuckDB works on so many rows at a time, so nothing is gained by fewer


@dataclass
class Source:
    title: str
    db: duckdb.DuckDBPyConnection
    files: list[Path]
    tables: list[Table]
    options: InputOptions
    scratch: Path
    notes: list[str]
    fetched: Fetched = field(default_factory=Fetched)
    findings: list[Finding] = field(default_factory=list)

    def shown(self, text: str) -> str:
        """The text with each file that was fetched or unpacked named as the user knows it."""
        return self.fetched.shown(text)

    def query(self, sql: str) -> list[tuple[Any, ...]]:
        return self.db.execute(sql).fetchall()

    def value(self, sql: str) -> Any:
        """The answer to a query of one row and one column."""
        return self.query(sql)[0][0]

    def values(self, sql: str) -> list[Any]:
        return [value for (value,) in self.query(sql)]

    def note(self, text: str) -> None:
        self.notes.append(f"{self.title}: {text}.")

    def write(self, query: str, path: Path, width: int | None = None) -> str:
        """Writes the rows as Parquet, and returns the SQL that scans them."""
        width = width or max(len(table.names) for table in self.tables)
        rows = min(GROUP_ROWS, max(VECTOR_ROWS, _GROUP_CELLS // width))
        self.query(
            f"copy ({query}) to {literal(str(path.absolute()))} (format parquet, compression snappy, "
            f"write_bloom_filter false, row_group_size {rows})"
        )
        return scan(path)


def scan(path: Path) -> str:
    return parquet(path.absolute())
