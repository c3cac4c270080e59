"""Every unit of a large fleet can be found and has a page, and the report's own file can still be mailed."""

import shutil

import pytest

from fleetlife.report import unit_pages, urgency, work
from report.pages import DETAIL_TABLES, LISTED_TABLES, by_urgency, listed, open_unit, shown_unit

COPIES = "select * exclude (range) replace (format('{}/{:04d}', unit_id, range) as unit_id)"


def copied(draft, most_urgent, copies):
    """The copies of the most urgent unit come first, so only they need a history."""
    statements = [f"create or replace table {name} as {COPIES} from {name}, range({copies})" for name in LISTED_TABLES]
    statements += [
        f"create or replace table {name} as {COPIES} from {name}, range({urgency.DETAILED}) "
        f"where unit_id = '{most_urgent}'"
        for name in DETAIL_TABLES
    ]
    statements.append(f"create or replace table work_plan as {COPIES} from work_plan, range({copies})")
    return draft.change(";".join(statements))


def test_a_fleet_of_100_000_gives_a_small_file_and_a_page_for_every_unit(draft, warehouse, visit):
    first, *_, last = by_urgency(warehouse)["unit_id"]
    page = visit(copied(draft, first, 2500))
    assert f"{work.LISTED_JOBS} of " in page.inner_text("#work")
    assert (warehouse / "current" / "report.html").stat().st_size < 6_000_000
    assert page.locator("*").count() < 4000
    assert page.inner_text(".figure.all b") == "100,000"
    assert f"Only the {unit_pages.LISTED:,} most urgent of 100,000 units" in page.inner_text("#attention")
    assert listed(page)[0] == f"{first}/0000"
    for copy in (urgency.MAILED - 1, urgency.MAILED, urgency.DETAILED - 1, urgency.DETAILED):
        open_unit(page, f"{first}/{copy:04d}")
        assert (page.locator(".strip").count() > 0) == (copy < urgency.DETAILED)
    assert f"Only the {urgency.DETAILED:,} most urgent units have their readings" in page.inner_text("#unit")

    page.fill("#find input", f"{last}/2499")
    page.click("#found a")
    page.wait_for_selector(f"#unit h2:has-text('{last}/2499')")
    assert page.inner_text("#unit .tile b") == f"{by_urgency(warehouse)['rul_p50'][-1]:,.0f} cycles"


@pytest.fixture
def in_small_files(draft, monkeypatch):
    """The forty units as if they were many: 5 in the report's own file, 10 with detail, and 20 in the list."""
    sizes = {"MAILED": 5, "DETAILED": 10, "LISTED": 20, "UNITS_IN_A_FILE": 7, "FILES_AT_A_TIME": 2}
    for name, size in sizes.items():
        monkeypatch.setattr(unit_pages, name, size)
    return draft.change("select 1")


def test_each_units_address_opens_its_own_figures_from_whichever_file_holds_them(in_small_files, visit):
    fleet = by_urgency(in_small_files)
    page = visit(in_small_files, f"#unit={fleet['unit_id'][-1]}")
    assert shown_unit(page) == fleet["unit_id"][-1] and page.inner_text("#address") == page.url
    for unit, median in fleet["unit_id", "rul_p50"].rows():
        assert open_unit(page, unit).inner_text("#unit .tile b").split()[0] == f"{median:,.0f}"
    assert "No unit of the fleet has this id" in open_unit(page, "nobody").inner_text("#unit")


def test_a_file_that_was_mailed_alone_says_what_it_lacks(in_small_files, visit):
    first, *_, last = by_urgency(in_small_files)["unit_id"]
    shutil.rmtree(in_small_files / "current" / unit_pages.FOLDER)
    page = visit(in_small_files)
    assert open_unit(page, first).locator(".strip").count() > 0
    assert "report_files of the same night, which is not beside it" in open_unit(page, last).inner_text("#unit")
    page.fill("#find input", last)
    assert "Only 20 of 40 units were searched" in page.inner_text("#found .notice")


def test_a_report_never_shows_the_files_of_another_night(in_small_files, draft, visit):
    last, report = by_urgency(in_small_files)["unit_id"][-1], in_small_files / "current" / "report.html"
    earlier = report.read_bytes()
    draft.change("select 1", publication="the-next-night")
    report.write_bytes(earlier)
    assert "which is not beside it" in open_unit(visit(in_small_files), last).inner_text("#unit")
