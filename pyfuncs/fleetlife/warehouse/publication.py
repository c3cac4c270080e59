"""Writes `fleet.duckdb` from a publication's Parquet files."""

import shutil
import tempfile
from pathlib import Path

from duckdb import DuckDBPyConnection

from fleetlife.catalogue import published_tables
from fleetlife.database import identifier, literal, parquet

# BI drivers lag behind DuckDB, and every release since this one reads its files.
STORAGE_VERSION = "v1.0.0"


class PublishedDatabase:
    """The database beside the files in `folder`. It has its own cursor, so another thread may fill it."""

    def __init__(self, connection: DuckDBPyConnection, folder: Path) -> None:
        self._cursor, self._folder = connection.cursor(), folder
        # DuckDB takes what follows a question mark for a URL's query, and cannot write its log to such a path.
        self._elsewhere = tempfile.TemporaryDirectory() if "?" in str(folder) else None
        self._path = Path(self._elsewhere.name if self._elsewhere else folder, "fleet.duckdb")
        self._copied: dict[str, tuple[int, int]] = {}
        self._counts: dict[str, int] = {}

    def update(self, *, but: str | None = None) -> None:
        """Copy in each table whose file has changed since the last call, with its descriptions as comments."""
        if not self._copied:
            version = literal(STORAGE_VERSION)
            self._cursor.execute(f"attach {literal(self._path)} as published (storage_version {version})")
        self._cursor.execute("begin")
        for table in published_tables().values():
            file, name = self._folder / f"{table.name}.parquet", f"published.{identifier(table.name)}"
            stamp = file.stat().st_ino, file.stat().st_mtime_ns
            if table.name == but or self._copied.get(table.name) == stamp:
                continue
            copy = f"create or replace table {name} as from {parquet(file)}"
            self._copied[table.name], self._counts[table.name] = stamp, self._cursor.execute(copy).fetchall()[0][0]
            comments = [f"comment on table {name} is {literal(table.description)}"]
            for column in table.columns:
                comment = literal(f"{column.description} [{column.unit}]")
                comments.append(f"comment on column {name}.{identifier(column.name)} is {comment}")
            self._cursor.execute("; ".join(comments))
        self._cursor.execute("commit; checkpoint published")

    def finish(self) -> dict[str, int]:
        """Returns each table's number of rows."""
        self.update()
        self._cursor.execute("detach published").close()
        if self._elsewhere:
            with self._elsewhere:
                shutil.copyfile(self._path, self._folder / self._path.name)
        return self._counts
