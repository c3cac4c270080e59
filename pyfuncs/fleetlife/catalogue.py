"""The published tables, as the dbt YAML under `models/marts` describes them."""

from dataclasses import dataclass
from functools import cache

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
            tables[table["name"]] = Table(table["name"], table["description"], columns)
    return tables
