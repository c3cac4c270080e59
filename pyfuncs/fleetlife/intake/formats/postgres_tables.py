"""Streams a table or a query of PostgreSQL through Arrow into a Parquet file."""

import re
from pathlib import Path
from typing import Any

import polars as pl
import pyarrow as pa

from fleetlife.address import Address
from fleetlife.config.input import InputOptions
from fleetlife.database import identifier
from fleetlife.intake.formats.stored_tables import choose_part
from fleetlife.intake.formats.streams import write_batches
from fleetlife.intake.formats.table import aliases, column_names
from fleetlife.postgres import rows, transaction

# A table that is being reloaded is waited for.
LOCK_SECONDS = 600
# Past this, two whole numbers may be the same double, and a column of them is one of serial numbers.
_EXACT_BELOW = 10**15
# Any other type is read as text, since ADBC would give the server's own bytes. An interval is hours, as 1441:30 is.
_READERS = {
    **dict.fromkeys(("smallint", "integer", "bigint", "real", "double precision", "boolean"), "{0}"),
    **dict.fromkeys(("numeric", "money"), "{0}::numeric::float8"),
    **dict.fromkeys(
        ("date", "timestamp without time zone", "timestamp with time zone"), "case when isfinite({0}) then {0} end"
    ),
    "interval": "extract(epoch from {0})::float8 / 3600",
}
_TABLES = """
    select nspname::text, relname::text, pg_table_is_visible(pg_class.oid)
    from pg_class join pg_namespace on pg_namespace.oid = relnamespace
    where relkind in ('r', 'p', 'v', 'm', 'f') and nspname !~ '^pg_' and nspname != 'information_schema'
    order by 3 desc, 1, 2
"""


def is_query(part: str) -> bool:
    return bool(re.match(r"(?i)(select|with|table|values)[\s(*]|\(|--|/\*", part))


def copy_out(address: Address, options: InputOptions, hint: str | None, folder: Path) -> tuple[Path, str]:
    """The file, and the table or query that it holds."""
    with transaction(address, LOCK_SECONDS, read_only=True) as cursor:
        if address.part and is_query(address.part):
            # The line break ends a comment.
            part, name, relation = address.part, "query", f"({address.part.rstrip('; ')}\n)"
        else:
            part, schema, name = _choose(cursor, address, options, hint)
            relation = f"{identifier(schema)}.{identifier(name)}"
        # This takes the locks, so the rows are then read by one statement that has waited for nothing.
        cursor.execute(f"select * from {relation} as stored limit 0")
        names = column_names(cursor.fetch_arrow_table().column_names, address, options.ignore)
        stored = f"{relation} as stored({aliases(len(names))})"
        copy = folder / f"{name.replace('/', '_')}.parquet"
        types = _types(cursor, stored, len(names))
        _stream(cursor, stored, names, types, copy)
        exact = ["text" if kind == "numeric" and _is_too_long(copy, n) else kind for n, kind in enumerate(types)]
        if exact != types:
            _stream(cursor, stored, names, exact, copy)
    return copy, part


def _choose(cursor: Any, address: Address, options: InputOptions, hint: str | None) -> tuple[str, str, str]:
    """The table as the user would write it, its schema and its name."""
    stated, hint = (address.part, None) if address.part else (options.table, hint)
    known = {
        name if is_visible and not (stated or "").startswith(f"{schema}.") else f"{schema}.{name}": (schema, name)
        for schema, name, is_visible in rows(cursor, _TABLES)
    }
    chosen = choose_part(address.whole, list(known), stated, hint, "table")
    return chosen, *known[chosen]


def _types(cursor: Any, stored: str, width: int) -> list[str]:
    """The server's names for them. `coalesce` turns a domain into the type that it is over."""
    asked = ", ".join(f"pg_typeof(coalesce(c{n}, null))::text as c{n}" for n in range(width))
    [types] = rows(
        cursor, f"select {asked} from (select) as one left join (select * from {stored} limit 0) as no on true"
    )
    return list(types)


def _stream(cursor: Any, stored: str, names: list[str], types: list[str], copy: Path) -> None:
    values = (_READERS.get(kind, "{0}::text").format(f"c{n}") for n, kind in enumerate(types))
    cursor.execute(f"select {', '.join(values)} from {stored}")
    batches = cursor.fetch_record_batch()
    schema = pa.schema(zip(names, batches.schema.types, strict=True))
    write_batches((pa.record_batch(batch.columns, schema=schema) for batch in batches), schema, copy)


def _is_too_long(copy: Path, position: int) -> bool:
    size = pl.nth(position).abs()
    found = pl.scan_parquet(copy, glob=False, hive_partitioning=False).filter(size.is_finite() & (size >= _EXACT_BELOW))
    return not found.head(1).collect().is_empty()
