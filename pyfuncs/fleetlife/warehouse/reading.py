"""Reads a warehouse's published tables. It takes no lock, so it works while a run is under way."""

import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path

import duckdb

from fleetlife.catalogue import published_tables
from fleetlife.database import connect, literal
from fleetlife.errors import InputError
from fleetlife.warehouse.folder import Warehouse

# These can change nothing but the connection's own memory.
_HARMLESS = {"SELECT", "CREATE", "SET", "VARIABLE_SET", "PRAGMA", "CALL"}
# An EXPLAIN ANALYZE, and any statement with a pivot in it, runs another statement that DuckDB does not name.
_WRAPPERS = {"EXPLAIN", "MULTI"}


@contextmanager
def published_database(out: Path) -> Iterator[duckdb.DuckDBPyConnection]:
    database = Warehouse(out).published() / "fleet.duckdb"
    with tempfile.TemporaryDirectory() as spill, connect(spill=Path(spill)) as connection:
        connection.execute(f"attach {literal(database)} as fleet (read_only); use fleet")
        yield connection


@contextmanager
def query(out: Path, sql: str) -> Iterator[duckdb.DuckDBPyConnection]:
    """A connection that has run a user's `sql` on the published tables, ready to fetch from. It writes to no file."""
    with published_database(out) as connection:
        try:
            statements = connection.extract_statements(sql)
            if not all(map(_is_harmless, statements)):
                raise InputError(
                    "The query failed: the published tables are read-only, and only queries may run. "
                    "To save a result, use --format csv or `fleetlife export`."
                )
            # A plain query may read the user's own files. A setting could name one to write to.
            if any(statement.type.name != "SELECT" for statement in statements):
                connection.execute("set enable_external_access = false")
            yield connection.execute(sql)
        except duckdb.CatalogException as error:
            raise InputError(f"The query failed: {error}\nThe tables are {', '.join(published_tables())}.") from None
        except duckdb.Error as error:
            raise InputError(f"The query failed: {error}") from None


def distinct_columns(names: list[str]) -> list[str]:
    """A repeated name gets _1, _2 and so on after it, as in DuckDB's own tables."""
    distinct: list[str] = []
    for name in names:
        others = (f"{name}_{number}" for number in count(1))
        distinct.append(next(new for new in others if new not in {*names, *distinct}) if name in distinct else name)
    return distinct


def _is_harmless(statement: duckdb.Statement) -> bool:
    if statement.type.name not in _WRAPPERS:
        return statement.type.name in _HARMLESS
    text = statement.query.encode()
    keywords = (text[start:] for start, kind in duckdb.tokenize(statement.query) if kind.name == "keyword")
    return not any(re.match(rb"(?i)(copy|export|attach|detach)\b", rest) for rest in keywords)
