"""The manual's commands do what it says, and its links lead somewhere. Its queries are in tests/analysts."""

import contextlib
import json
import re
import shutil
from pathlib import Path

import polars as pl
import pytest

import fleetlife as api
from fleetlife.cli.arguments import parse
from fleetlife.config.loading import configure
from fleetlife.config.reference import option_table
from fleetlife.simulator import simulate
from jobs import assert_same_rows, fleetlife, manifest, saved, table
from manual import PAGES, block, blocks, commands, text_of

WAREHOUSE = Path("warehouse")
SHAPE = {"signals": 3, "regimes": 1, "typical_life": 40}
FLEET = simulate(5, seed=1, in_service=True, first_unit=101, **SHAPE).readings
IS_LAST = pl.col("cycle") == pl.col("cycle").max().over("unit")
# No page is about the methods, and each of the others would lengthen every fit.
ONE_METHOD = 'methods = ["markov"]\n'


@pytest.mark.parametrize("page", PAGES)
def test_the_links_of_a_page_lead_to_a_heading_or_a_file(page):
    for target, _, anchor in (link.partition("#") for link in re.findall(r"\]\(([^)]+)\)", text_of(page))):
        path = PAGES[page].parent / target if target else PAGES[page]
        assert path.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w-]", "", heading.lower().replace(" ", "-")) for heading in headings]


def test_the_table_of_options_is_current():
    assert option_table() in text_of("configuration"), "paste in `python -m fleetlife.config.reference`"


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "sh") or blocks(page, "toml")])
def test_the_commands_and_configurations_of_a_page_have_only_real_options(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for content in blocks(page, "toml"):
        Path("fleetlife.toml").write_text(content)
        assert configure({}, Path("fleetlife.toml")) != configure({})
    for words in commands("".join(blocks(page, "sh"))):
        parse(words)


def test_the_commands_of_every_page_are_run_by_some_test():
    """Those of analysts.md are run in tests/analysts, and the rest below."""
    run = {"README", "analysts", "checks", "configuration", "nightly", "performance", "tuning"}
    assert {page for page in PAGES if blocks(page, "sh")} == run


def follow(page, holding=""):
    """Run the block of commands that holds these words. Returns what each printed."""
    return [fleetlife(*words).out for words in commands(block(page, "sh", holding))]


@pytest.fixture
def started(shared, tmp_path, monkeypatch):
    """Works in a copy of a folder where the README's first commands were run. Returns what they printed."""

    def build(folder):
        with contextlib.chdir(folder):
            saved(simulate(12, **SHAPE).readings, Path("history.csv"))
            saved(FLEET.remove(IS_LAST), Path("fleet.csv"))
            saved(FLEET.filter(IS_LAST), Path("tonight.csv"))
            Path("fleetlife.toml").write_text(ONE_METHOD)
            Path("printed.json").write_text(json.dumps(follow("README", "inspect")))

    monkeypatch.chdir(shutil.copytree(shared("manual", build), tmp_path / "started", symlinks=True))
    return json.loads(Path("printed.json").read_text())


@pytest.mark.long
def test_the_readme_inspects_forecasts_queries_and_evaluates(started):
    inspected, ran, queried, evaluated = started
    assert "sensor_3" in inspected and "Forecast 5 units with model 1" in ran
    header, _, *rows = map(str.split, queried.splitlines())
    assert header == re.search(r"^unit_id .*", text_of("README"), re.MULTILINE)[0].split()
    assert [row[0] for row in rows] == table(WAREHOUSE, "rul_forecasts").sort("rul_p50")["unit_id"][:3].to_list()
    assert re.search(r"^all +markov +12 ", evaluated, re.MULTILINE)


@pytest.mark.long
def test_one_table_is_enough_if_a_column_or_a_limit_says_which_units_failed(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("fleetlife.toml").write_text(ONE_METHOD)
    few = simulate(4, **SHAPE).readings.select("unit", "cycle", "sensor_1")
    has_failed = pl.col("unit") < "pump-0003"
    saved(few.with_columns(failure=IS_LAST & has_failed), Path("drives.csv"))
    increase = pl.when(has_failed).then(11).otherwise(7) * pl.col("cycle") / pl.col("cycle").max().over("unit")
    saved(few.select("unit", "cycle", current_increase_pct=increase + pl.col("sensor_1") % 0.3), Path("lasers.csv"))
    follow("README", "drives.csv")
    for out in map(Path, ("drives", "lasers")):
        assert sorted(table(out, "history_lives").filter(outcome="failed")["unit_id"]) == ["pump-0001", "pump-0002"]
        assert {"pump-0003", "pump-0004"} <= set(table(out, "rul_forecasts").filter(pl.col("rul_p50") > 0)["unit_id"])


@pytest.mark.long
def test_the_python_examples_run_a_night(started, capsys):
    before, names = manifest(WAREHOUSE)["run_id"], {}
    exec(block("README", "python"), names)
    assert names["forecasts"]["run_id"].to_list() == [manifest(WAREHOUSE)["run_id"]] * 5 != [before] * 5
    exec(block("analysts", "python", "fleetlife.run"), {})
    assert capsys.readouterr().out == f"{manifest(WAREHOUSE)['run_id']} 5\n"
    assert set(table(WAREHOUSE, "rul_forecasts")["horizon"]) == {125}


@pytest.mark.long
def test_the_configuration_file_sets_the_horizons_and_the_cost(started):
    Path("fleetlife.toml").write_text(block("configuration", "toml") + ONE_METHOD)
    follow("configuration")
    assert set(table(WAREHOUSE, "rul_forecasts")["horizon"]) == {125}
    assert set(table(WAREHOUSE, "failure_risk")["horizon"]) == {7, 30, 90, 125}
    assert table(WAREHOUSE, "decision_settings")["failure_cost"].item() == 25


@pytest.mark.long
def test_a_suite_of_ones_own_is_checked(simulated, warehouse, monkeypatch):
    """The suite asks for sound forecasts, which takes more lives than the other pages have."""
    monkeypatch.chdir(warehouse.parent)
    shutil.copy(simulated / "fleet.csv", "fleet.csv")
    Path("suites").mkdir()
    Path("suites/ours.json").write_text(block("checks", "json"))
    follow("checks")
    assert table(WAREHOUSE, "check_results").filter(suite="planning")["check_name", "success"].rows() == [
        ("mostly_ok", True)
    ]


@pytest.mark.long
def test_two_workers_give_the_same_forecasts(started):
    before = table(WAREHOUSE, "rul_forecasts")
    follow("performance")
    assert manifest(WAREHOUSE)["command"] == "score"
    assert_same_rows(table(WAREHOUSE, "rul_forecasts"), before)


@pytest.mark.long
def test_a_night_is_appended_a_life_forgotten_and_the_model_rolled_back(started):
    follow("nightly", "--append")
    forecasts = table(WAREHOUSE, "rul_forecasts")
    assert dict(forecasts["unit_id", "age"].rows()) == dict(FLEET.filter(IS_LAST)["unit", "cycle"].rows())

    listed, forgot = follow("nightly", "forget")
    assert listed.count(" learned") == 12 and "Model 2 is active" in forgot
    assert table(WAREHOUSE, "stored_lives").filter(standing="forgotten")["unit_id"].to_list() == ["pump-0003"]

    listed, rolled_back = follow("nightly", "rollback")
    assert [line.split()[:2] for line in listed.splitlines()[2:]] == [["1", "False"], ["2", "True"]]
    assert "with model 1" in rolled_back
    assert_same_rows(table(WAREHOUSE, "rul_forecasts"), forecasts)


@pytest.mark.long
def test_a_grid_of_ones_own_is_tuned_and_its_sensitivities_can_be_queried(started):
    Path("grid.csv").write_text(block("tuning", "csv"))
    [printed] = follow("tuning")
    candidates = table(WAREHOUSE, "tuning_candidates").sort("candidate_id")
    assert candidates["states", "bins"].rows()[1:] == [("wear", 60), ("published", 5)]
    assert len(printed.splitlines()) == 4 + candidates["is_pareto"].sum()
    error = candidates["mae"][2]
    found = api.sql(block("tuning", "sql"))["setting", "value", "mae"].rows()
    assert found == [("K", 5, error), ("k", 4, error), ("Δt", 100, error)] and error > 0
