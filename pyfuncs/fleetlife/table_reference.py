"""Writes the reference at the end of docs/tables.md from the dbt YAML: `python -m fleetlife.table_reference`."""

from fleetlife.catalogue import Table, published_tables
from fleetlife.project import PROJECT

PAGE = PROJECT / "docs" / "tables.md"
MARKER = (
    "<!-- Generated from models/marts by `python -m fleetlife.table_reference`. Edit the YAML, not what follows. -->"
)


def with_reference(page: str) -> str:
    """`page` with everything after the marker renewed."""
    tables = [table for _, table in sorted(published_tables().items())]
    index = ", ".join(f"[{table.name}](#{table.name})" for table in tables)
    return "\n\n".join([page[: page.index(MARKER)] + MARKER, index, *map(_section, tables)]) + "\n"


def _section(table: Table) -> str:
    rows = [
        ("column", "type", "unit", "meaning"),
        ("---",) * 4,
        *((f"`{column.name}`", column.data_type, column.unit, column.description) for column in table.columns),
    ]
    lines = ("| " + " | ".join(cell.replace("|", r"\|") for cell in row) + " |" for row in rows)
    return "\n".join([f"### {table.name}", "", table.description, "", *lines])


if __name__ == "__main__":
    PAGE.write_text(with_reference(PAGE.read_text(encoding="utf-8")), encoding="utf-8")
