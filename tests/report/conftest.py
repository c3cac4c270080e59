import shutil
from types import SimpleNamespace

import pytest

from fleetlife.catalogue import published_tables
from fleetlife.database import connect, parquet, write_parquet
from fleetlife.report import write_report
from fleetlife.warehouse import night_before
from fleetlife.warehouse.folder import distribution_files
from jobs import manifest

NO_CHROMIUM = "Chromium is not on PATH. Install it (Debian: apt-get install chromium) to test the report."


@pytest.fixture(scope="module")
def browser():
    if (executable := shutil.which("chromium") or shutil.which("chromium-browser")) is None:
        pytest.skip(NO_CHROMIUM)
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=executable, args=["--disable-gpu", "--disable-quic"])


@pytest.fixture
def visit(browser):
    """`visit(warehouse)` opens its report. Any error in the page, or request beyond its folder, fails the test."""
    context, faults = browser.new_context(offline=True), []

    def open_report(warehouse, address="", width=1280):
        page, folder = context.new_page(), (warehouse / "current").as_uri()
        page.set_viewport_size({"width": width, "height": 800})
        page.on("pageerror", lambda error: faults.append(error.stack))
        page.on("console", lambda message: "FILE_NOT_FOUND" in message.text or faults.append(message.text))
        page.on("request", lambda request: request.url.startswith((folder, "data:")) or faults.append(request.url))
        page.goto(f"{folder}/report.html{address}")
        text = page.text_content("main")
        faults.extend(word for word in ("undefined", "NaN", "null", "false", "[object") if word in text)
        return page

    yield open_report
    context.close()
    assert not faults


@pytest.fixture
def draft(warehouse):
    """A warehouse whose tables can be replaced by queries on them, and whose report can then be written again."""
    tables = (warehouse / "current").resolve()
    state = tables.parent / "state"
    files = {name: tables / f"{name}.parquet" for name in published_tables()}
    [files["unit_distributions"]] = distribution_files(state)
    files["notes"] = state / "notes.parquet"
    connection, earlier = connect(), manifest(warehouse)
    for name, path in files.items():
        connection.execute(f"create table {name} as from {parquet(path)}")

    def change(statements, **facts):
        connection.execute(statements)
        for name, path in files.items():
            if name in statements:
                write_parquet(connection, f"from {name}", path)
        write_report(tables, state, earlier | facts)
        return warehouse

    def end_the_night():
        """The tables as they stand become the night before's."""
        (state / "night_before").mkdir()
        for name in night_before.TABLES:
            write_parquet(connection, f"from {name}", state / "night_before" / f"{name}.parquet")
        earlier["night_before"] = {"run_at": "2020-01-02 03:00", "latest_time": None}

    with connection:
        yield SimpleNamespace(change=change, end_the_night=end_the_night, files=files, sql=connection.sql)
