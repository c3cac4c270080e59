"""Copies a publication into one schema of PostgreSQL, in one transaction.

Tables are emptied and filled, and never dropped, so grants and views stay. They are emptied by DELETE, which blocks no
reader. TRUNCATE would, and would show no rows at all to a transaction that began before it.
"""

from pathlib import Path
from typing import Any

from fleetlife.address import Address
from fleetlife.catalogue import published_tables
from fleetlife.database import connect, identifier, literal
from fleetlife.errors import InputError
from fleetlife.postgres import rows, transaction
from fleetlife.warehouse.folder import read_json
from fleetlife.warehouse.postgres.tables import Copy, held_tables, text
from fleetlife.warehouse.postgres.views import renew_views

DEFAULT_SCHEMA = "fleetlife"
# It says which night the schema holds, and which of its tables are fleetlife's to replace.
REGISTER = "fleetlife_publication"
# For another publisher, or for a table's readers when its columns change. Later readers wait behind that.
LOCK_SECONDS = 30


def schema_of(address: Address) -> str:
    return address.part or DEFAULT_SCHEMA


def copy_publication(published: Path, address: Address, *, take_over: bool = False) -> list[str]:
    """Replace the schema's tables with those in the folder `published`. Returns notes."""
    schema, manifest = schema_of(address), read_json(published / "manifest.json")
    register = f"{identifier(schema)}.{REGISTER}"
    with connect() as database, transaction(address, LOCK_SECONDS) as cursor:
        database.execute(f"attach {literal(published / 'fleet.duckdb')} as fleet (read_only); use fleet")
        _take_schema(cursor, schema, register)
        held = held_tables(cursor, schema)
        if "warehouse_id" not in held[REGISTER].types:
            cursor.execute(f"alter table {register} add warehouse_id text")
        if not take_over:
            _refuse_anothers(cursor, schema, register, manifest.get("warehouse_id"))
        tables = [table for table in published_tables().values() if table.name in manifest["tables"]]
        _refuse_harm(cursor, schema, register, [table.name for table in tables if table.name in held])
        copies = [Copy(database, table, schema, held.get(table.name)) for table in tables]
        for copy in copies:
            copy.replace(cursor)
        if len(tables) == len(published_tables()):
            renew_views(cursor, schema, manifest.get("site_column"))
        entries = ", ".join(
            f"({text(table.name)}, {text(manifest['publication'])}, {text(manifest['run_id'])}, now(), "
            f"{manifest['tables'][table.name]:d})"
            for table in tables
        )
        names = ", ".join(text(table.name) for table in tables)
        cursor.execute(f"delete from {register} where table_name in ({names})")
        cursor.execute(
            f"insert into {register} (table_name, publication, run_id, copied_at, row_count) values {entries}"
        )
        owner = manifest.get("warehouse_id")
        cursor.execute(f"update {register} set warehouse_id = {text(owner) if owner else 'null'}")
    return [note for copy in copies for note in copy.notes]


def _take_schema(cursor: Any, schema: str, register: str) -> None:
    """Wait for any other publisher, and make what is missing. IF NOT EXISTS would need the right to create it."""
    rows(cursor, "select pg_advisory_xact_lock(hashtext($1))::text", f"{REGISTER} {schema}")
    cursor.execute("set constraints all deferred")
    if not rows(cursor, "select 1 from pg_namespace where nspname = $1", schema):
        cursor.execute(f"create schema {identifier(schema)}")
    if not rows(cursor, "select 1 where to_regclass($1) is not null", register):
        cursor.execute(
            f"create table {register} (table_name text primary key, publication text not null, run_id text not null, "
            "copied_at timestamptz not null, row_count bigint not null)"
        )
        about = "One row for each table that fleetlife replaces here, with the publication that it holds."
        cursor.execute(f"comment on table {register} is {text(about)}")


def _refuse_anothers(cursor: Any, schema: str, register: str, warehouse_id: str | None) -> None:
    """A schema that an earlier release filled names no warehouse, and goes to the first that publishes to it."""
    for owner, publication in rows(cursor, f"select warehouse_id, publication from {register} order by copied_at desc"):
        if owner not in (None, warehouse_id):
            raise InputError(
                f"The schema {schema} holds the publication {publication} of another warehouse. "
                "Choose another schema with ::NAME after the address, or replace its tables with --take-over."
            )


def _refuse_harm(cursor: Any, schema: str, register: str, replaced: list[str]) -> None:
    """No row of the user's may be deleted: not in a table that shares a name with ours, nor by a foreign key."""
    own = {name for (name,) in rows(cursor, f"select table_name from {register}")}
    if theirs := [name for name in replaced if name not in own]:
        raise InputError(
            f"The schema {schema} already has {', '.join(theirs)}, which fleetlife did not make and will not replace. "
            "Rename that, or choose another schema with ::NAME after the address."
        )
    cascades = """
        select conname::text, conrelid::regclass::text, relname::text
        from pg_constraint join pg_class on pg_class.oid = confrelid
        join pg_namespace on pg_namespace.oid = relnamespace
        where contype = 'f' and confdeltype in ('c', 'n', 'd') and nspname = $1
    """
    for key, table, target in rows(cursor, cascades, schema):
        if target in replaced:
            raise InputError(
                f"Replacing {target} would change the rows of {table}, through its foreign key {key}. "
                "Drop that key, or make it ON DELETE NO ACTION DEFERRABLE."
            )
