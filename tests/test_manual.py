"""The manual's commands run, its queries work, and its links lead somewhere."""

import re
import shlex

import polars as pl
import pytest

from fleetlife.config.reference import option_table
from fleetlife.simulator import simulate
from jobs import FLEET, HISTORY, fleetlife, manifest, saved, table
from public_data import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)


def named(pages):
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.stem)


# analysts.md has tests of its own, which look at what its commands make.
@named([page for page in PAGES if blocks(page, "sh") and page.stem != "analysts"])
def test_the_commands_of_a_page_run(page, warehouse, monkeypatch):
    folder = warehouse.parent
    monkeypatch.chdir(folder)
    is_last = pl.col("cycle") == pl.col("cycle").max().over("unit")
    saved(HISTORY.readings, folder / "history.csv")
    saved(FLEET.readings.remove(is_last), folder / "fleet.csv")
    saved(FLEET.readings.filter(is_last), folder / "tonight.csv")
    few = simulate(4, signals=1, regimes=1, typical_life=40).readings.select("unit", "cycle", "sensor_1")
    saved(few.with_columns(failure=is_last & (pl.col("unit") < "pump-0003")), folder / "drives.csv")
    saved(
        few.select("unit", "cycle", current_increase_pct=pl.col("cycle") / 8 + pl.col("sensor_1") % 0.3),
        folder / "lasers.csv",
    )
    (folder / "suites").mkdir()
    for language, name in {"toml": "fleetlife.toml", "json": "suites/ours.json", "csv": "grid.csv"}.items():
        for block in blocks(page, language):
            (folder / name).write_text(block)

    before = manifest(warehouse)["publication"]
    for line in "".join(blocks(page, "sh")).splitlines():
        program, *words = shlex.split(line, comments=True)
        assert program == "fleetlife"
        assert fleetlife(*words).out
    assert manifest(warehouse)["publication"] != before
    assert len(table(warehouse, "rul_forecasts")) == 40


@named([page for page in PAGES if blocks(page, "sql") and page.stem not in ("analysts", "tables")])
def test_the_queries_of_a_page_run(page, simulated):
    for query in blocks(page, "sql"):
        assert fleetlife("sql", query, out=simulated / "warehouse").out


@named(PAGES)
def test_the_links_of_a_page_lead_to_a_heading_or_a_file(page):
    for target, _, anchor in (link.partition("#") for link in re.findall(r"\]\(([^)]+)\)", page.read_text())):
        path = page.parent / target if target else page
        assert path.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w-]", "", heading.lower().replace(" ", "-")) for heading in headings]


def test_the_table_of_options_is_current():
    assert option_table() in (ROOT / "docs" / "configuration.md").read_text(), (
        "paste in `python -m fleetlife.config.reference`"
    )
