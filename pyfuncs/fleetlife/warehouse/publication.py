"""Writes `fleet.duckdb` from a publication's Parquet files."""

import shutil
import tempfile
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path

from duckdb import DuckDBPyConnection

from fleetlife.catalogue import published_tables
from fleetlife.database import identifier, literal, parquet
from fleetlife.warehouse.folder import read_json, write_json

# BI drivers lag behind DuckDB, and every release since this one reads its files.
STORAGE_VERSION = "v1.0.0"
HISTORY = "rul_history"
# In the state: how `fleet.duckdb` was when it was published.
STAMP = "database.json"


class PublishedDatabase:
    """The database among a draft's tables. It has its own cursor, so another thread may fill it.

    It starts as a copy of the `last` publication's, whose `rul_history` then gains and loses only whole runs.
    """

    def __init__(self, connection: DuckDBPyConnection, draft: Path, last: Path | None) -> None:
        folder = draft / "tables"
        self._cursor, self._folder, self._stamp, self._last = connection.cursor(), folder, draft / "state" / STAMP, last
        # DuckDB takes what follows a question mark for a URL's query, and cannot write its log to such a path.
        self._elsewhere = tempfile.TemporaryDirectory() if "?" in str(folder) else None
        self._path = Path(self._elsewhere.name if self._elsewhere else folder, "fleet.duckdb")
        self._copied: dict[str, tuple[int, int]] = {}
        self._counts: dict[str, int] = {}

    def update(self, names: Collection[str]) -> None:
        """Copy in each of these whose file has changed since the last call, with its descriptions as comments."""
        if not self._copied:
            self._open()
        self._cursor.execute("begin")
        for table in (published_tables()[name] for name in names):
            file, name = self._folder / f"{table.name}.parquet", f"published.{identifier(table.name)}"
            stamp = file.stat().st_ino, file.stat().st_mtime_ns
            if self._copied.get(table.name) == stamp:
                continue
            if table.name == HISTORY and self._columns(name) == self._columns(parquet(file)):
                self._match_runs(name, parquet(file))
                counting = f"select count(*) from {name}"
            else:
                counting = f"create or replace table {name} as from {parquet(file)}"
            self._copied[table.name] = stamp
            [(self._counts[table.name],)] = self._cursor.execute(counting).fetchall()
            comments = [f"comment on table {name} is {literal(table.description)}"]
            for column in table.columns:
                comment = literal(f"{column.description} [{column.unit}]")
                comments.append(f"comment on column {name}.{identifier(column.name)} is {comment}")
            self._cursor.execute("; ".join(comments))
        self._cursor.execute("commit; checkpoint published")

    def finish(self) -> dict[str, int]:
        """Returns each table's number of rows."""
        self.update(published_tables())
        self._cursor.execute("detach published").close()
        if self._elsewhere:
            with self._elsewhere:
                shutil.copyfile(self._path, self._folder / self._path.name)
        write_json(self._stamp, _stamp_of(self._folder / self._path.name))
        return {name: self._counts[name] for name in published_tables()}

    def _open(self) -> None:
        if self._last and self._stamp.exists():
            earlier = self._last / "tables" / self._path.name
            with suppress(FileNotFoundError, PermissionError):
                shutil.copyfile(earlier, self._path)
                # A reader may have opened it for writing, even during the copy.
                if _stamp_of(earlier) != read_json(self._stamp):
                    self._path.unlink()
        self._cursor.execute(f"attach {literal(self._path)} as published (storage_version {literal(STORAGE_VERSION)})")
        held = f"select table_name from duckdb_tables() where database_name = 'published' and table_name != '{HISTORY}'"
        drops = (f"drop table published.{identifier(name)};" for (name,) in self._cursor.execute(held).fetchall())
        # The room that they took can be used again only after a checkpoint.
        self._cursor.execute(f"""
            begin; {" ".join(drops)} create table if not exists published.{HISTORY} (run_at timestamp); commit;
            checkpoint published
        """)

    def _match_runs(self, table: str, wanted: str) -> None:
        held, runs = (
            set(self._cursor.execute(f"select distinct run_at from {rows}").fetchall()) for rows in (table, wanted)
        )
        for moment in held - runs:
            self._cursor.execute(f"delete from {table} where run_at = ?", moment)
        for moment in sorted(runs - held):
            self._cursor.execute(f"insert into {table} from {wanted} where run_at = ?", moment)

    def _columns(self, table: str) -> list[tuple[str, str]]:
        return [(name, kind) for name, kind, *_ in self._cursor.execute(f"describe from {table}").fetchall()]


def _stamp_of(file: Path) -> dict[str, int]:
    return {"bytes": file.stat().st_size, "modified": file.stat().st_mtime_ns}
