"""Reads files that know their own types: Parquet, DuckDB and SQLite."""

import sqlite3
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path

import duckdb

from fleetlife.config.input import InputOptions
from fleetlife.database import identifier, parquet
from fleetlife.errors import InputError
from fleetlife.intake.formats.staging import Stage
from fleetlife.intake.formats.table import Table, aliases, column_names, literal
from fleetlife.intake.names import find_name
from fleetlife.wording import listing


def read_parquet(db: duckdb.DuckDBPyConnection, paths: list[Path], options: InputOptions) -> list[Table]:
    groups: dict[tuple[tuple[str, str], ...], list[Path]] = {}
    for path in paths:
        try:
            schema = _schema(db, parquet(path.absolute()))
        except duckdb.Error:
            raise InputError(f"{path} is a damaged or unfinished Parquet file. Export it again.") from None
        groups.setdefault(schema, []).append(path)
    tables = []
    for schema, files in groups.items():
        names = column_names([name for name, _ in schema], files[0], options.ignore)
        columns = aliases(len(names))
        rows = (
            f"select file_index::integer as file, file_row_number + 1 as line, null::varchar as fault, {columns} "
            f"from {parquet(*map(Path.absolute, files))} as stored({columns})"
        )
        tables.append(Table(files, names, [kind for _, kind in schema], rows, {"format": "Parquet"}))
    return tables


def read_duckdb(db: duckdb.DuckDBPyConnection, path: Path, options: InputOptions, hint: str | None) -> Table:
    attached = db.execute("select count(*) from duckdb_databases()").fetchall()[0][0]
    alias = f"source_{attached}"
    try:
        db.execute(f"attach {literal(str(path.absolute()))} as {alias} (type duckdb, read_only)")
        found = db.execute(
            f"select table_schema, table_name from information_schema.tables "
            f"where table_catalog = '{alias}' order by all"
        ).fetchall()
        known = {name if schema == "main" else f"{schema}.{name}": (schema, name) for schema, name in found}
        chosen = choose_part(path, list(known), options.table, hint, "table")
        source = ".".join([alias, *map(identifier, known[chosen])])
        schema = _schema(db, source)
    except duckdb.Error as error:
        raise InputError(
            f"{path} cannot be read as a DuckDB database ({str(error).splitlines()[0]}). "
            "Close any program that is writing to it, or export the table as Parquet."
        ) from None
    names = column_names([name for name, _ in schema], path, options.ignore)
    rest = f"null::varchar as fault, * from {source} as stored({aliases(len(names))})"
    return Table(
        [path],
        names,
        [kind for _, kind in schema],
        f"select 0 as file, 0::bigint as line, {rest}",
        {"format": "DuckDB", "table": chosen},
        numbered_rows=f"select 0 as file, row_number() over () as line, {rest}",
    )


def read_sqlite(path: Path, options: InputOptions, stage: Stage, hint: str | None) -> None:
    # DuckDB reads SQLite only through an extension that it would have to download.
    try:
        with closing(sqlite3.connect(f"{path.absolute().as_uri()}?mode=ro", uri=True)) as source:
            found = source.execute(
                "select name from sqlite_master where type in ('table', 'view') and name not glob 'sqlite_*' order by 1"
            )
            chosen = choose_part(path, [name for (name,) in found], options.table, hint, "table")
            cursor = source.execute(f"select * from {identifier(chosen)}")
            names = column_names([column[0] for column in cursor.description], path, options.ignore)
            records = ((n, ["" if cell is None else str(cell) for cell in row]) for n, row in enumerate(cursor, 1))
            stage.add(path, names, records, {"format": "SQLite", "table": chosen})
    except sqlite3.Error as error:
        raise InputError(f"{path} cannot be read as a SQLite database ({error}). Export the table as CSV.") from None


def choose_part(path: str | Path, parts: Sequence[str], stated: str | None, hint: str | None, kind: str) -> str:
    """The sheet or table to read. `hint` is the name that a side table, such as the events, has by convention."""
    if not parts:
        raise InputError(f"{path} holds no {kind} with data. Check that it is the right file.")
    for wanted in (hint, stated):
        if wanted is not None and (found := find_name(wanted, parts)):
            return found
    # The flag serves every file of a run, so a side table that stands alone need not match it.
    if len(parts) == 1 and (stated is None or hint is not None):
        return parts[0]
    cause = f"has no {kind} {stated!r}" if stated else f"has several {kind}s"
    raise InputError(f"{path} {cause}. Choose among {listing(parts)} with --{kind}, or as {Path(path).name}::NAME.")


def _schema(db: duckdb.DuckDBPyConnection, source: str) -> tuple[tuple[str, str], ...]:
    return tuple((row[0], row[1]) for row in db.execute(f"describe select * from {source}").fetchall())
