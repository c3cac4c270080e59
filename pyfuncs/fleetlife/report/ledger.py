"""What the report says of whether the advice has paid."""

from typing import Any

from fleetlife.report.tables import Tables

LISTED_ENTRIES = 200


def describe_ledger(tables: Tables, manifest: dict[str, Any]) -> dict[str, Any]:
    figures = tables.rows("select figure, value, basis from ledger")
    latest = f"from ledger_entries order by time desc, unit_id, part, kind limit {LISTED_ENTRIES}"
    return {
        "ledger": {
            "opening": manifest.get("ledger"),
            "figures": {row["figure"]: row["value"] for row in figures},
            "bases": {row["figure"]: row["basis"] for row in figures},
            "entries": tables.rows(latest),
        }
    }
