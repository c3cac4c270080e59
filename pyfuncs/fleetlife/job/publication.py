"""Writes `fleet.duckdb` from a publication's Parquet files."""

from pathlib import Path

from duckdb import DuckDBPyConnection

from fleetlife.catalogue import published_tables
from fleetlife.database import identifier, literal, parquet

# BI drivers lag behind DuckDB, and every release since this one reads its files.
STORAGE_VERSION = "v1.0.0"


def write_database(connection: DuckDBPyConnection, folder: Path) -> dict[str, int]:
    """Copy each table in, with its descriptions as comments. Returns each table's number of rows."""
    path = folder / "fleet.duckdb"
    for stale in folder.glob("fleet.duckdb*"):
        stale.unlink()
    connection.execute(f"attach {literal(path)} as published (storage_version {literal(STORAGE_VERSION)}); begin")
    counts = {}
    for table in published_tables().values():
        name = f"published.{identifier(table.name)}"
        copy = f"create table {name} as from {parquet(folder / f'{table.name}.parquet')}"
        counts[table.name] = connection.execute(copy).fetchall()[0][0]
        connection.execute(f"comment on table {name} is {literal(table.description)}")
        for column in table.columns:
            comment = literal(f"{column.description} [{column.unit}]")
            connection.execute(f"comment on column {name}.{identifier(column.name)} is {comment}")
    connection.execute("commit; checkpoint published; detach published")
    return counts
