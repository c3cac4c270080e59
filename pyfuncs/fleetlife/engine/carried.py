"""Gives the graph what the last night carried."""

from duckdb import DuckDBPyConnection

from fleetlife.database import parquet
from fleetlife.warehouse.carry import NOTHING_CARRIED, Carried


def load_carried(connection: DuckDBPyConnection, carried: Carried | None) -> None:
    tables = carried.tables() if carried else {}
    for name, columns in NOTHING_CARRIED.items():
        if name in tables:
            connection.execute(f"create view intake_{name} as from {parquet(tables[name])}")
        else:
            connection.execute(f"create table intake_{name} ({columns})")
