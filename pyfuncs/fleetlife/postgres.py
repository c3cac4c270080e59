"""Opens PostgreSQL through ADBC. It finds a password as psql does: in PGPASSWORD, ~/.pgpass or a service file."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from fleetlife.address import Address, without_passwords
from fleetlife.errors import FleetlifeError, InputError
from fleetlife.extras import load_extra

# Without one, libpq waits for a silent host for as long as the system lets it.
CONNECT_SECONDS = 30
# A connection whose server has gone silent is given up after about two minutes.
_KEEP_ALIVE = "keepalives_idle=60&keepalives_interval=10&keepalives_count=6"
# Enough to copy a few hundred million rows.
STATEMENT_SECONDS = 3600
_LOCK_NOT_AVAILABLE, _CANCELLED = "55P03", "57014"
# The classes of SQLSTATE that waiting will not mend: a feature, the data, a write in a read, a name, syntax or rights.
_OWN_FAULT = ("0A", "22", "25", "3F", "42")
_REFUSED = re.compile(r"password|authentication|does not exist|pg_hba|permission denied|invalid|service")


def driver(address: Address) -> Any:
    return load_extra("postgres", address)


@contextmanager
def transaction(address: Address, lock_seconds: float, *, read_only: bool = False) -> Iterator[Any]:
    """A cursor in one transaction, which is committed if the block ends without an error.

    Each statement sees what was committed before it began. A snapshot for the whole transaction would be older than
    its locks, and would miss the rows of a table that was truncated and filled while it waited.
    """
    dbapi = driver(address)
    try:
        connection = dbapi.connect(_with_defaults(address.url))
    except dbapi.Error as error:
        cause = _cause(error)
        if _REFUSED.search(cause):
            raise InputError(
                f"{address} refused the connection ({cause}). "
                "Check the address, and the password in PGPASSWORD or ~/.pgpass."
            ) from None
        raise FleetlifeError(f"{address} cannot be reached ({cause}). Check the address and the server.") from None
    try:
        with connection.cursor() as cursor:
            cursor.execute(f"set transaction isolation level read committed{', read only' * read_only}")
            for setting, seconds in (("lock_timeout", lock_seconds), ("statement_timeout", STATEMENT_SECONDS)):
                rows(cursor, "select set_config($1, $2, true) where current_setting($1) = '0'", setting, f"{seconds}s")
            yield cursor
        connection.commit()
    except Exception as error:
        # A stream that breaks raises one of Arrow's errors, with the driver's text in it.
        if not (isinstance(error, dbapi.Error) or "[libpq]" in str(error)):
            raise
        state = getattr(error, "sqlstate", None) or ""
        if state == _LOCK_NOT_AVAILABLE:
            raise FleetlifeError(
                f"{address} is locked by another session ({_cause(error)}). "
                "Run again when that has finished, or allow longer with PGOPTIONS='-c lock_timeout=30min'."
            ) from None
        if state == _CANCELLED:
            raise FleetlifeError(
                f"{address} did not finish ({_cause(error)}). "
                "If it needs longer, allow that with PGOPTIONS='-c statement_timeout=3h'."
            ) from None
        if state.startswith(_OWN_FAULT):
            raise InputError(f"{address} answered: {_cause(error)}. Check the names and the user's rights.") from None
        raise FleetlifeError(f"{address} failed: {_cause(error)}. Mend that, and run again.") from None
    finally:
        with suppress(dbapi.Error):
            connection.close()


def rows(cursor: Any, query: str, *parameters: str) -> list[tuple[Any, ...]]:
    cursor.execute(query, parameters or None)
    return cursor.fetchall()


def _with_defaults(url: str) -> str:
    """Of two values for a setting, libpq takes the later. Arrow's text is UTF-8, whatever the database's."""
    server, _, query = url.partition("?")
    patience = "" if "PGCONNECT_TIMEOUT" in os.environ else f"connect_timeout={CONNECT_SECONDS}"
    settings = ["fallback_application_name=fleetlife", patience, _KEEP_ALIVE, query, "client_encoding=UTF8"]
    return f"{server}?{'&'.join(filter(None, settings))}"


def _cause(error: Exception) -> str:
    """The server's own words, without the driver's around them."""
    text = re.split(r"Query was:|\bLINE \d+:|SQLSTATE:|\bCONTEXT:", str(error))[0]
    text = re.sub(r"(?s)^.*?(?:\bERROR: |\bFATAL: |Failed to connect: )", "", text)
    return without_passwords(" ".join(text.split()).rstrip(". "))
