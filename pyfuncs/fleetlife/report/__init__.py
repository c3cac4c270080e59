"""The fleet report: one page that holds its data, its scripts and its chart library."""

from pathlib import Path
from typing import Any

from fleetlife.report.document import render
from fleetlife.report.fleet import describe_fleet
from fleetlife.report.lives import describe_lives
from fleetlife.report.tables import open_tables
from fleetlife.report.units import describe_units
from fleetlife.report.work import describe_work


def write_report(tables: Path, state: Path, manifest: dict[str, Any]) -> None:
    """Write `report.html` into `tables`."""
    with open_tables(tables, state) as source:
        data = describe_fleet(source, manifest) | describe_work(source, manifest.get("site_column"))
        data |= describe_units(source, manifest) | describe_lives(source)
    path = tables / "report.html"
    # The last run's report may share this file by a link.
    path.unlink(missing_ok=True)
    path.write_bytes(render(data).encode("utf-8"))
