"""Opens DuckDB, and quotes what goes into its SQL."""

from pathlib import Path

import duckdb
import polars as pl


def connect(
    database: str | Path = ":memory:", *, memory_limit: str | None = None, spill: Path | None = None
) -> duckdb.DuckDBPyConnection:
    """A connection that downloads nothing and prints nothing."""
    connection = duckdb.connect(str(database))
    connection.execute("set autoinstall_known_extensions = false; set enable_progress_bar = false")
    # With the default of 1 MB, a query that is read in batches stands still while Python works on each.
    connection.execute("set streaming_buffer_size = '32MB'")
    # The system keeps the files that were read, so DuckDB's own copy would only double the memory.
    connection.execute("set enable_external_file_cache = false")
    # Threads that fetch ahead pay only for remote files, and each would hold buffers of its own.
    connection.execute("set async_threads = 0")
    # Otherwise an idle connection keeps what its last large query has freed.
    connection.execute("set allocator_background_threads = true")
    if memory_limit:
        connection.execute(f"set memory_limit = {literal(memory_limit)}")
    if spill:
        connection.execute(f"set temp_directory = {literal(spill)}")
    return connection


def release_buffers(connection: duckdb.DuckDBPyConnection, memory_limit: str | None) -> None:
    """Give the system back at once what DuckDB has freed, which it does whenever its limit is set."""
    connection.execute(f"set memory_limit = {literal(memory_limit)}" if memory_limit else "reset memory_limit")


def literal(text: str | Path) -> str:
    return "'" + str(text).replace("'", "''") + "'"


def identifier(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def parquet(*paths: Path, by_name: bool = False) -> str:
    """SQL that reads exactly these files, whatever their paths hold. With `by_name`, their columns may differ."""
    escaped = ("".join(f"[{char}]" if char in "*?[" else char for char in str(path)) for path in paths)
    return f"read_parquet([{', '.join(map(literal, escaped))}], hive_partitioning = false, union_by_name = {by_name})"


def write_parquet(connection: duckdb.DuckDBPyConnection, query: str, path: Path, *, is_packed: bool = True) -> None:
    """The file is replaced, never rewritten: an earlier run may share it by a link.

    Unpacked, it takes twice the room and half the time, which suits what is read once.
    """
    path.parent.mkdir(parents=True, exist_ok=True)
    path.unlink(missing_ok=True)
    # Few columns gain from a large dictionary, and trying one on each doubles the time.
    packing = "dictionary_size_limit 2048" if is_packed else "dictionary_size_limit 16, compression uncompressed"
    options = f"format parquet, write_bloom_filter false, {packing}"
    connection.execute(f"copy ({query}) to {literal(path)} ({options})")


def rewrite_parquet(connection: duckdb.DuckDBPyConnection, query: str, path: Path, *, is_packed: bool = True) -> None:
    """Replace a file with the result of a query that may read it."""
    write_parquet(connection, query, path.with_suffix(".next"), is_packed=is_packed)
    path.with_suffix(".next").replace(path)


def read_frame(*paths: Path) -> pl.DataFrame:
    return pl.read_parquet(list(paths), glob=False, hive_partitioning=False)
