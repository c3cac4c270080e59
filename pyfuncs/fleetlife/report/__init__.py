"""The fleet report: one page that holds its data, its scripts and its chart library.

A large fleet's less urgent units are in files beside it, which the page loads when they are asked for.
"""

from pathlib import Path
from typing import Any

from fleetlife.report.changes import describe_changes
from fleetlife.report.document import render
from fleetlife.report.fleet import describe_fleet
from fleetlife.report.ledger import describe_ledger
from fleetlife.report.lives import describe_lives
from fleetlife.report.statuses import describe_statuses
from fleetlife.report.tables import open_tables
from fleetlife.report.unit_pages import UnitPages
from fleetlife.report.work import describe_work


def write_report(tables: Path, state: Path, manifest: dict[str, Any]) -> None:
    """Write `report.html` into `tables`, and `report_files/` if it needs them."""
    with open_tables(tables, state) as source:
        data = describe_fleet(source, manifest) | describe_work(source, manifest.get("site_column"))
        pages = UnitPages(source, manifest)
        data |= describe_changes(source, manifest) | describe_statuses(source) | describe_ledger(source, manifest)
        data |= describe_lives(source) | pages.describe()
        page = render(data, pages.mailed())
        pages.write_the_rest(tables)
    path = tables / "report.html"
    # The last run's report may share this file by a link.
    path.unlink(missing_ok=True)
    path.write_bytes(page.encode("utf-8"))
