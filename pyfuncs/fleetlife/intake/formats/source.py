"""The tables behind one path, in a private DuckDB."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import duckdb

from fleetlife.config.input import InputOptions
from fleetlife.intake.formats.fetching import Fetched
from fleetlife.intake.formats.table import Table, literal, path_list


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

    def shown(self, text: str) -> str:
        """The text with each file that was fetched or unpacked named as the user knows it."""
        return self.fetched.shown(text)

    def query(self, sql: str) -> list[tuple[Any, ...]]:
        return self.db.execute(sql).fetchall()

    def note(self, text: str) -> None:
        self.notes.append(f"{self.title}: {text}.")

    def write(self, query: str, path: Path, width: int | None = None) -> str:
        """Writes the rows as Parquet, and returns the SQL that scans them."""
        # Row groups are sized by their cells, so that hundreds of signals fit in the memory of a few.
        width = width or max(len(table.names) for table in self.tables)
        rows = min(122_880, max(2048, 2_000_000 // width))
        self.query(
            f"copy ({query}) to {literal(str(path.absolute()))} (format parquet, compression snappy, "
            f"write_bloom_filter false, row_group_size {rows}, preserve_order false)"
        )
        return scan(path)


def scan(path: Path) -> str:
    return f"read_parquet({path_list([path])}, hive_partitioning = false)"
