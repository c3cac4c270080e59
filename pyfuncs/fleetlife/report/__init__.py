"""The fleet report: one page that holds its data, its scripts and its chart library.

A large fleet's less urgent units are in files beside it, which the page loads when they are asked for.
"""

from concurrent.futures import ThreadPoolExecutor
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
    # Each half is many small queries, which keep only one core busy.
    with ThreadPoolExecutor(1) as background, open_tables(tables, state) as source:
        overview = background.submit(_overview, tables, state, manifest)
        data = describe_work(source, manifest.get("site_column"))
        pages = UnitPages(source, manifest)
        data |= describe_changes(source, manifest) | describe_statuses(source) | pages.describe()
        mailed = pages.mailed()
        pages.write_the_rest(tables)
        page = render(data | overview.result(), mailed)
    path = tables / "report.html"
    # The last run's report may share this file by a link.
    path.unlink(missing_ok=True)
    path.write_bytes(page.encode("utf-8"))


def _overview(tables: Path, state: Path, manifest: dict[str, Any]) -> dict[str, Any]:
    with open_tables(tables, state) as source:
        return describe_fleet(source, manifest) | describe_ledger(source, manifest) | describe_lives(source)
