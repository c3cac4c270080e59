import shutil
from types import SimpleNamespace

import pytest

from fleetlife.catalogue import published_tables
from fleetlife.database import connect, parquet, write_parquet
from fleetlife.report import write_report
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
    """`visit(warehouse)` opens its report. Any error in the page, or any request that it makes, fails the test."""
    context, faults = browser.new_context(offline=True, viewport={"width": 1280, "height": 800}), []

    def open_report(warehouse):
        page, address = context.new_page(), (warehouse / "current" / "report.html").as_uri()
        page.on("pageerror", lambda error: faults.append(error.stack))
        page.on("console", lambda message: faults.append(message.text))
        page.on("request", lambda request: request.url.startswith((address, "data:")) or faults.append(request.url))
        page.goto(address)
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
    connection = connect()
    for name, path in files.items():
        connection.execute(f"create table {name} as from {parquet(path)}")

    def change(statements, **facts):
        connection.execute(statements)
        for name, path in files.items():
            if name in statements:
                write_parquet(connection, f"from {name}", path)
        write_report(tables, state, manifest(warehouse) | facts)
        return warehouse

    with connection:
        yield SimpleNamespace(change=change, files=files, sql=connection.sql)
