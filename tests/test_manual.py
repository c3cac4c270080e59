"""The manual's commands do what it says, and its links lead somewhere. Its queries are in tests/analysts."""

import contextlib
import re
import shutil
from pathlib import Path

import polars as pl
import pytest

import fleetlife as api
from fleetlife.cli.arguments import parse
from fleetlife.config.loading import configure
from fleetlife.config.reference import option_table
from fleetlife.demo.files import write_files
from fleetlife.simulator import simulate
from jobs import assert_same_rows, fleetlife, manifest, saved, table
from manual import PAGES, block, blocks, commands, follow, output_shown, shows, text_of

WAREHOUSE = Path("warehouse")
TWO_FILES = ("readings.csv", "work_orders.csv")
SHAPE = {"signals": 3, "regimes": 1, "typical_life": 40}
FLEET = simulate(5, seed=1, in_service=True, first_unit=101, **SHAPE).readings
IS_LAST = pl.col("cycle") == pl.col("cycle").max().over("unit")
# Where a page shows no output, the other methods would only lengthen the fit.
ONE_METHOD = 'methods = ["markov"]\n'


def links(page):
    """The file and the heading that each link within the project names."""
    return [link.partition("#")[::2] for link in re.findall(r"\]\((?!https?:)([^)]+)\)", text_of(page))]


@pytest.mark.parametrize("page", PAGES)
def test_the_links_of_a_page_lead_to_a_heading_or_a_file(page):
    for target, anchor in links(page):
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
    """tests/registers follows the guide to registers, and tests/analysts most of that to SQL. The rest are below."""
    guides = {f"guides/{name}" for name in ("nightly", "planning", "register", "sensors", "sql")}
    others = {"README", "tutorial", "configuration", "performance", "reference/warehouse", "methods/forecasters"}
    assert {page for page in PAGES if blocks(page, "sh")} == guides | others


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "text")])
def test_all_output_follows_its_command_and_so_is_checked(page):
    assert blocks(page, "text") == list(filter(None, (output_shown(page, script) for script in blocks(page, "sh"))))


@pytest.mark.parametrize("page", PAGES)
def test_no_page_names_a_commit(page):
    assert not re.findall(r"\b(?=\d*[a-f])(?=[a-f]*\d)[0-9a-f]{7,40}\b", text_of(page))


def test_every_page_is_linked_from_the_readme_or_from_the_methods():
    linked = {(PAGES[page].parent / target).resolve() for page in ("README", "methods") for target, _ in links(page)}
    assert {path.resolve() for path in PAGES.values()} - linked == {PAGES["README"].resolve()}


@pytest.mark.parametrize(
    ("printed", "agrees"),
    [
        ("P-109  1,204.5  2025-10-16\nmore\n-----\nend", True),
        ("P-109 1,250.1 2025-10-17\n---\nend", True),
        ("P-110  1,204.5  2025-10-16\n-----\nend", False),
        ("P-109  1,504.5  2025-10-16\n-----\nend", False),
        ("P-109  1,204.5  2025-10-23\n-----\nend", False),
        ("P-109  1,204.5  2025-10-16  ok\n-----\nend", False),
        ("P-109  1,204.5  2025-10-16\n-----\nend\nmore", False),
        ("P-109  1,204.5  2025-10-16\n-----", False),
    ],
)
def test_output_may_differ_from_the_page_only_by_noise(printed, agrees):
    assert shows(["P-109  1,204.5  2025-10-16", "...", "-----", "end"], printed.splitlines()) == agrees


def test_the_rows_of_a_table_may_swap_but_not_with_those_left_out():
    shown = ["----", "seal 1", "vane 2", "..."]
    assert shows(shown, ["--", "vane 2", "seal 1", "belt 3"]) and not shows(shown, ["--", "vane 2", "belt 3", "seal 1"])


def copy_the_demos_files(folder, *names):
    write_files(folder / "demo")
    for name in names:
        shutil.copy(folder / "demo" / name, folder)


def test_the_tutorial_shows_the_demos_files_and_how_they_are_read(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    copy_the_demos_files(tmp_path, *TWO_FILES)
    for name, shown in zip(TWO_FILES, blocks("tutorial", "csv"), strict=True):
        assert set(shown.splitlines()) < set(Path(name).read_text().splitlines())
    [printed] = follow("tutorial", "inspect")
    assert "worn" in printed and not WAREHOUSE.exists()


def test_the_codes_of_a_maintenance_system_are_read_as_the_guide_says(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("orders.csv").write_text(block("guides/sensors", "csv"))
    pumps = pl.col("unit").replace_strict({"pump-0001": "P-4", "pump-0002": "P-7", "pump-0003": "P-9"})
    readings = simulate(3, signals=1, regimes=1, typical_life=200).readings.filter(pl.col("cycle") <= 120)
    day = pl.date(2024, 1, 1) + pl.duration(days="cycle")
    saved(readings.select(pump=pumps, date=day, vibration="sensor_1"), Path("readings.csv"))
    [printed] = follow("guides/sensors")
    assert "1 failure, 1 replacement" in printed


@pytest.mark.parametrize(
    ("holding", "read_as"), [("tag,value", r"signals +vibration, oil_temp"), ("last_good", r"\b100 units")]
)
def test_the_shapes_of_table_that_are_shown_need_no_flag(holding, read_as, tmp_path):
    (tmp_path / "table.csv").write_text(block("reference/input", "csv", holding))
    assert re.search(read_as, fleetlife("inspect", fleet=tmp_path / "table.csv").out)


@pytest.fixture
def plant(shared, tmp_path, monkeypatch):
    """Works in a copy of a folder where the tutorial was followed as far as its run."""

    def build(folder):
        with contextlib.chdir(folder):
            copy_the_demos_files(folder, *TWO_FILES, "pumps.csv")
            Path("fleetlife.toml").write_text(block("tutorial", "toml"))
            follow("tutorial", "fleetlife run")

    monkeypatch.chdir(shutil.copytree(shared("tutorial", build), tmp_path / "plant", symlinks=True))


@pytest.mark.long
def test_the_tutorial_goes_from_two_files_to_work_orders(plant):
    follow("tutorial", "part_forecasts")
    follow("tutorial", "forecast_drivers")
    follow("guides/sql", "spares_outlook")
    follow("tutorial", "export")
    [file] = Path("outbox").glob("work_orders-*.csv")
    assert set(pl.read_csv(file)["external_id"]) == set(table(WAREHOUSE, "work_plan")["case_id"]) != set()


@pytest.mark.long
def test_the_plan_follows_the_guides_costs_capacity_and_note(plant):
    def saving():
        return table(WAREHOUSE, "work_plan").filter(case_id="P-109-bearing-1")["expected_cost_avoided"].item()

    for name, holding in (("costs", "criticality"), ("capacity", "capacity"), ("notes", "comment")):
        Path(f"{name}.csv").write_text(block("guides/planning", "csv", holding))
    before = saving()
    follow("guides/planning", "--costs")
    jobs = table(WAREHOUSE, "work_plan").drop_nulls("period").group_by("site", "period").len()
    assert jobs.filter(site="North")["len"].max() <= 3 and jobs.filter(site="South")["len"].max() <= 2
    assert jobs.filter(site="South", period=3).is_empty() and saving() > 3 * before

    follow("guides/planning", "--notes")
    follow("guides/planning", "export")
    [orders] = map(pl.read_csv, Path("outbox").glob("work_orders-*.csv"))
    assert orders.filter(note="pin")["asset_id", "due_date"].rows() == [("P-203", "2025-10-22")]
    assert not [column for column in orders.columns if f"`{column}`" not in text_of("guides/planning")]


@pytest.mark.long
def test_every_way_of_saying_which_units_failed_gives_the_same_lives(tmp_path, monkeypatch):
    """Those are the README's command, and the guide's rows for a list, a column and a limit."""
    monkeypatch.chdir(tmp_path)
    Path("fleetlife.toml").write_text(ONE_METHOD)
    has_failed = pl.col("unit") < "pump-0003"
    level = pl.when(has_failed).then(11).otherwise(7) * pl.col("cycle") / pl.col("cycle").max().over("unit")
    few = simulate(4, **SHAPE).readings.select("unit", "cycle", vibration=level + pl.col("sensor_1") % 0.2)
    failures = saved(few.filter(IS_LAST & has_failed).drop("vibration"), Path("failures.csv"))
    saved(pl.read_csv(failures).with_columns(kind=pl.lit("failure")), Path("work_orders.csv"))
    rows = re.findall(r"`(--fleet readings.csv --(?:failure|threshold).*?)`", text_of("guides/sensors"))
    assert len(rows) == 3
    for number, words in enumerate(commands(block("README", "sh") + "".join(f"fleetlife run {row}\n" for row in rows))):
        saved(few.with_columns(failed=IS_LAST & has_failed) if "failed" in words else few, Path("readings.csv"))
        fleetlife(*words, out=(out := Path(str(number))))
        assert sorted(table(out, "history_lives").filter(outcome="failed")["unit_id"]) == ["pump-0001", "pump-0002"]
        assert {"pump-0003", "pump-0004"} <= set(table(out, "rul_forecasts").filter(pl.col("rul_p50") > 0)["unit_id"])


@pytest.fixture
def started(shared, tmp_path, monkeypatch):
    """Works in a copy of a folder with a small history and fleet, and the warehouse of their first night."""

    def build(folder):
        with contextlib.chdir(folder):
            saved(simulate(12, **SHAPE).readings, Path("history.csv"))
            saved(FLEET.remove(IS_LAST), Path("fleet.csv"))
            saved(FLEET.filter(IS_LAST), Path("tonight.csv"))
            Path("fleetlife.toml").write_text(ONE_METHOD)
            fleetlife("run", history="history.csv", fleet="fleet.csv")

    monkeypatch.chdir(shutil.copytree(shared("manual", build), tmp_path / "started", symlinks=True))


@pytest.mark.long
def test_the_python_example_runs_a_night(started, capsys):
    before = manifest(WAREHOUSE)["run_id"]
    exec(block("guides/sql", "python", "fleetlife.run"), {})
    assert capsys.readouterr().out == f"{manifest(WAREHOUSE)['run_id']} 5\n" != f"{before} 5\n"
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
    Path("suites/ours.json").write_text(block("reference/warehouse", "json"))
    follow("reference/warehouse")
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
    follow("guides/nightly", "--append")
    forecasts = table(WAREHOUSE, "rul_forecasts")
    assert dict(forecasts["unit_id", "age"].rows()) == dict(FLEET.filter(IS_LAST)["unit", "cycle"].rows())

    listed, forgot = follow("guides/nightly", "forget")
    assert listed.count(" learned") == 12 and "Model 2 is active" in forgot
    assert table(WAREHOUSE, "stored_lives").filter(standing="forgotten")["unit_id"].to_list() == ["pump-0003"]

    listed, rolled_back = follow("guides/nightly", "rollback")
    assert [line.split()[:2] for line in listed.splitlines()[2:]] == [["1", "False"], ["2", "True"]]
    assert "with model 1" in rolled_back
    assert_same_rows(table(WAREHOUSE, "rul_forecasts"), forecasts)


@pytest.mark.long
def test_a_grid_of_ones_own_is_tuned_and_its_sensitivities_can_be_queried(started):
    Path("grid.csv").write_text(block("methods/forecasters", "csv"))
    [printed] = follow("methods/forecasters")
    candidates = table(WAREHOUSE, "tuning_candidates").sort("candidate_id")
    assert candidates["states", "bins"].rows()[1:] == [("wear", 60), ("published", 5)]
    assert len(printed.splitlines()) == 4 + candidates["is_pareto"].sum()
    error = candidates["mae"][2]
    found = api.sql(block("benchmarks/README", "sql"))["setting", "value", "mae"].rows()
    assert found == [("K", 5, error), ("k", 4, error), ("Δt", 100, error)] and error > 0
