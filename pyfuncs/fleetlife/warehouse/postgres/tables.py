"""Replaces the rows of one table in PostgreSQL. Its columns and key are altered only when they must be."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

from duckdb import DuckDBPyConnection

from fleetlife.catalogue import Table
from fleetlife.database import identifier
from fleetlife.postgres import rows
from fleetlife.warehouse.reading import distinct_columns

_TYPES = {
    "VARCHAR": "text",
    "DOUBLE": "double precision",
    "INTEGER": "integer",
    "BIGINT": "bigint",
    "BOOLEAN": "boolean",
    "TIMESTAMP": "timestamp without time zone",
    "DATE": "date",
}
# A column of the first type takes the values of the second as well.
_TAKES = {("bigint", "integer"), ("double precision", "integer"), *(("text", other) for other in _TYPES.values())}
_SYSTEM_COLUMNS = ["tableoid", "xmin", "cmin", "xmax", "cmax", "ctid"]
# PostgreSQL's 63, less room for a suffix.
_NAME_BYTES = 60
_BATCH_ROWS = 50_000


@dataclass
class Held:
    """A table as the database has it."""

    types: dict[str, str] = field(default_factory=dict)
    key: tuple[str, ...] = ()
    is_primary: bool = False


def held_tables(cursor: Any, schema: str) -> dict[str, Held]:
    in_schema = "join pg_namespace on pg_namespace.oid = relnamespace where nspname = $1"
    held: defaultdict[str, Held] = defaultdict(Held)
    columns = f"""
        select relname::text, attname::text, format_type(atttypid, atttypmod)
        from pg_class join pg_attribute on attrelid = pg_class.oid and attnum > 0 and not attisdropped {in_schema}
    """
    for table, column, kind in rows(cursor, columns, schema):
        held[table].types[column] = kind
    keys = f"""
        select relname::text, attname::text, contype = 'p'
        from pg_class join pg_constraint on conrelid = pg_class.oid and conname = relname || '_key'
        join pg_attribute on attrelid = pg_class.oid and attnum = any(conkey) {in_schema}
        order by array_position(conkey, attnum)
    """
    for table, column, is_primary in rows(cursor, keys, schema):
        held[table].key += (column,)
        held[table].is_primary = is_primary
    return dict(held)


def text(value: str) -> str:
    """A literal that means the same whatever standard_conforming_strings is."""
    return "E'" + value.replace("\\", "\\\\").replace("'", "''") + "'"


class Copy:
    """A table of the DuckDB `database` on its way to `schema`."""

    def __init__(self, database: DuckDBPyConnection, table: Table, schema: str, held: Held | None) -> None:
        self._database, self._table, self._schema, self._held = database, table, schema, held
        self._source = identifier(table.name)
        self._target = f"{identifier(schema)}.{self._source}"
        self._described = {column.name: column for column in table.columns}
        self._stored = {name: kind for name, kind, *_ in database.execute(f"describe {self._source}").fetchall()}
        short = [name.encode()[:_NAME_BYTES].decode(errors="ignore") for name in self._stored]
        # The user's own columns may be called anything.
        self._names = dict(
            zip(self._stored, distinct_columns(_SYSTEM_COLUMNS + short)[len(_SYSTEM_COLUMNS) :], strict=True)
        )
        self.notes: list[str] = []

    def replace(self, cursor: Any) -> None:
        held, types = self._held or Held(), {column: self._type(column) for column in self._stored}
        if not self._held:
            cursor.execute(f"create table {self._target} ()")
        key, is_primary = self._key(held)
        constraint, is_new_key = identifier(f"{self._table.name}_key"), (key, is_primary) != (held.key, held.is_primary)
        if held.key and is_new_key:
            self._alter(cursor, [f"drop constraint {constraint}"])
            self._alter(cursor, [f"alter {identifier(column)} drop not null" for column in held.key])
        changes = []
        for column, kind in types.items():
            if (name := self._names[column]) not in held.types:
                changes.append(f"add {identifier(name)} {kind}")
            elif held.types[name] != kind:
                changes.append(f"alter {identifier(name)} type {kind} using null")
        self._alter(cursor, changes)
        # Only now, since a table cannot be altered while a deferred foreign key waits to be checked.
        cursor.execute(f"delete from {self._target}")
        self._fill(cursor, types)
        if key and is_new_key:
            kind = "primary key" if is_primary else "unique"
            self._alter(cursor, [f"add constraint {constraint} {kind} ({', '.join(map(identifier, key))})"])
        cursor.execute(f"do {text(f'begin {self._comments()}; end')}")
        cursor.execute(f"analyze {self._target}")

    def _type(self, column: str) -> str:
        """The type that the column has there, if it takes tonight's values, since a view on it forbids another."""
        wanted = _TYPES.get(self._stored[column], "text")
        if column not in self._described and wanted == "bigint":
            # An attribute that is whole tonight may have a fraction tomorrow.
            wanted = "double precision"
        held = self._held.types.get(self._names[column]) if self._held else None
        if held is None or held not in _TYPES.values():
            return wanted
        fits = held == wanted or (held, wanted) in _TAKES or not self._any(f"where {identifier(column)} is not null")
        return held if fits else wanted

    def _key(self, held: Held) -> tuple[tuple[str, ...], bool]:
        """Its columns, and whether it is primary. One that has held a null is a unique constraint from then on."""
        key = tuple(column for column in self._table.key if column in self._stored)
        if not key:
            return (), False
        if self._any(f"group by {', '.join(map(identifier, key))} having count(*) > 1"):
            self.notes.append(f"{self._table.name} has no key in PostgreSQL, as rows share their {', '.join(key)}.")
            return (), False
        has_null = self._any("where " + " or ".join(f"{identifier(column)} is null" for column in key))
        return key, not has_null and (held.is_primary or held.key != key)

    def _any(self, condition: str) -> bool:
        return bool(self._database.execute(f"select 1 from {self._source} {condition} limit 1").fetchall())

    def _alter(self, cursor: Any, changes: list[str]) -> None:
        if changes:
            cursor.execute(f"alter table {self._target} {', '.join(changes)}")

    def _fill(self, cursor: Any, types: dict[str, str]) -> None:
        values = []
        for column, kind in types.items():
            value = f"{identifier(column)}::{kind}"
            # PostgreSQL's text cannot hold a NUL.
            value = f"replace({value}, chr(0), chr(65533))" if kind == "text" else value
            values.append(f"{value} as {identifier(self._names[column])}")
        batches = self._database.sql(f"select {', '.join(values)} from {self._source}").to_arrow_reader(_BATCH_ROWS)
        cursor.adbc_ingest(self._table.name, batches, mode="append", db_schema_name=self._schema)

    def _comments(self) -> str:
        comments = [f"comment on table {self._target} is {text(self._table.description)}"]
        for name, column in self._described.items():
            if name in self._stored:
                comment = text(f"{column.description} [{column.unit}]")
                comments.append(f"comment on column {self._target}.{identifier(self._names[name])} is {comment}")
        return "; ".join(comments)
