"""The published tables, as the dbt YAML under `models/marts` describes them."""

import re
from dataclasses import dataclass
from functools import cache
from typing import Any

from fleetlife.project import PROJECT, read_yaml


@dataclass(frozen=True)
class Column:
    name: str
    data_type: str
    description: str
    unit: str


@dataclass(frozen=True)
class Table:
    name: str
    description: str
    columns: tuple[Column, ...]
    # The columns that tell its rows apart.
    key: tuple[str, ...]
    # Whether the job adds `RUN_ID` as its last column, which the YAML then leaves out.
    is_stamped: bool


RUN_ID = Column("run_id", "varchar", "The run that made the row.", "key")


@cache
def published_tables() -> dict[str, Table]:
    tables = {}
    for path in sorted((PROJECT / "models" / "marts").rglob("*.yml")):
        content = read_yaml(path)
        from_job = [table for source in content.get("sources", []) for table in source["tables"]]
        for table in [*content.get("models", []), *from_job]:
            columns = tuple(
                Column(column["name"], column["data_type"], column["description"], column["config"]["meta"]["unit"])
                for column in table["columns"]
            )
            is_stamped = RUN_ID.name not in (column.name for column in columns)
            columns, key = columns + (RUN_ID,) * is_stamped, _key_of(table) or (RUN_ID.name,)
            tables[table["name"]] = Table(table["name"], table["description"], columns, key, is_stamped)
    return tables


def _key_of(table: dict[str, Any]) -> tuple[str, ...]:
    """A model states it in its `unique` test. dbt cannot test a table that the job makes, so that has it in `meta`."""
    for test in table.get("data_tests", []):
        if "unique" in test:
            return tuple(re.findall(r"\w+", test["unique"]["arguments"]["column_name"]))
    return tuple(table.get("config", {}).get("meta", {}).get("key", ()))
