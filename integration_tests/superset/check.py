"""Imports the dashboard into a real Superset, and looks at it in a browser before and after a further night.

`make dashboard` runs this. Superset and PostgreSQL listen on loopback, and are stopped at the end.
"""

import os
import secrets
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from pathlib import Path

import polars as pl
from benchmarks.fleets import PRESENT, machines_with_parts
from playwright.sync_api import Page, sync_playwright

import fleetlife
from fleetlife.cli import main
from fleetlife.project import read_yaml
from fleetlife.warehouse.postgres.superset import DASHBOARD
from servers import PASSWORD, Database, deaf_port, postgres_server
from waiting import wait_for

CHARTS = sum(map(len, read_yaml(DASHBOARD)["rows"]))


def night(folder: Path, database: Database, days_ago: int, presses: int) -> None:
    """The first night fits, and the others score."""
    readings, failures = (
        rows.filter(pl.col("timestamp") <= PRESENT - timedelta(days_ago)) for rows in machines_with_parts(30)
    )
    readings = readings.filter(pl.col("unit").rank("dense") <= presses)
    units = (
        readings.select("unit").unique().sort("unit").with_columns(site=pl.format("Hall {}", pl.row_index() % 2 + 1))
    )
    command = fleetlife.score if (folder / "warehouse").exists() else fleetlife.run
    tables = {"fleet": readings, "failures": failures, "units": units}
    costs = {"planned_cost": 2000, "stop_cost": 5000, "failure_cost": 20000, "lead_time": "3d", "outlook_period": "7d"}
    options = {"by_part": True, "methods": "hazard", "publish_to": database.address(), "quiet": True}
    command(**tables, **costs, **options, out=folder / "warehouse")


@contextmanager
def superset(folder: Path, database: Database) -> Iterator[str]:
    """Yields its address."""
    (folder / "superset_config.py").write_text(f"SECRET_KEY = {secrets.token_hex(32)!r}\nTALISMAN_ENABLED = False\n")
    os.environ |= {"SUPERSET_HOME": str(folder), "SUPERSET_CONFIG_PATH": str(folder / "superset_config.py")}
    person = "--username admin --firstname A --lastname Planner --email planner@example.com"
    for words in ("db upgrade", f"fab create-admin {person} --password {PASSWORD}", "init"):
        subprocess.run(["superset", *words.split()], check=True, capture_output=True)
    archive = f"--to={folder / 'dashboard.zip'}"
    assert main(["dashboard", f"--publish-to={database.address()}", archive, "--superset-user=admin"]) == 0
    with deaf_port() as port:
        command = ["superset", "run", "--host=127.0.0.1", f"--port={port}", "--with-threads"]
    with (folder / "superset.log").open("w") as log, subprocess.Popen(command, stdout=log, stderr=log) as server:
        try:
            wait_for(lambda: "Running on" in (folder / "superset.log").read_text())
            yield f"http://127.0.0.1:{port}"
        finally:
            server.terminate()


def look(page: Page, picture: Path) -> int:
    """Returns the units in service that the dashboard shows, once every chart is drawn without an error."""
    drawn = ".chart-container .slice_container > *"
    page.wait_for_function(f"document.querySelectorAll({drawn!r}).length >= {CHARTS}", timeout=120_000)
    page.wait_for_load_state("networkidle")
    page.wait_for_timeout(3000)
    page.screenshot(path=picture)
    assert page.locator(".ant-alert-error").count() == 0, f"A chart has failed. See {picture}."
    return int(page.locator(".chart-slice", has_text="Units in service").locator(".chart-container").inner_text())


def check(pictures: Path) -> None:
    pictures.mkdir(exist_ok=True)
    os.environ["PGPASSWORD"] = PASSWORD
    with tempfile.TemporaryDirectory() as temporary, postgres_server() as port, sync_playwright() as playwright:
        folder, database = Path(temporary), Database(port, "postgres")
        night(folder, database, 30, 28)
        night(folder, database, 15, 28)
        with superset(folder, database) as address:
            browser = playwright.chromium.launch(executable_path="/usr/bin/chromium")
            page = browser.new_page(viewport={"width": 1500, "height": 2100})
            page.route(lambda url: not url.startswith(address), lambda route: route.abort())
            page.set_default_timeout(60_000)
            page.goto(f"{address}/login/")
            page.fill("#username", "admin")
            page.fill("#password", PASSWORD)
            page.keyboard.press("Enter")
            page.wait_for_url("**/welcome/")
            page.goto(f"{address}/superset/dashboard/1/")
            assert look(page, pictures / "first_night.png") == 28
            night(folder, database, 1, 30)
            page.reload()
            assert look(page, pictures / "next_night.png") == 30
            page.get_by_role("combobox").first.click()
            page.locator(".ant-select-item-option", has_text="Hall 1").click()
            page.get_by_role("button", name="Apply filters").click()
            assert look(page, pictures / "one_site.png") == 15
    print(f"The dashboard works. Its pictures are in {pictures}.")


if __name__ == "__main__":
    check(Path(sys.argv[1]))
