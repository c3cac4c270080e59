"""Reads a warehouse's published tables. It takes no lock, so it works while a run is under way."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb

from fleetlife.catalogue import published_tables
from fleetlife.database import connect, literal
from fleetlife.errors import InputError
from fleetlife.warehouse.folder import Warehouse


@contextmanager
def query(out: Path, sql: str) -> Iterator[duckdb.DuckDBPyConnection]:
    """A connection that has run `sql` on the published tables, ready to fetch from."""
    database = Warehouse(out).published() / "fleet.duckdb"
    with connect() as connection:
        connection.execute(f"attach {literal(database)} as fleet (read_only); use fleet")
        try:
            yield connection.execute(sql)
        except duckdb.CatalogException as error:
            raise InputError(f"The query failed: {error}\nThe tables are {', '.join(published_tables())}.") from None
        except duckdb.Error as error:
            raise InputError(f"The query failed: {error}") from None
