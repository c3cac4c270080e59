import io
import json
import subprocess
import sys

import pytest

from fleetlife.cli.arguments import parse
from fleetlife.progress import Progress
from jobs import FLEET, HISTORY, fingerprint, fleetlife, saved

# The checks load their library in another process, so there must be none.
HELP_AND_INSPECT = """
import contextlib, sys, psutil
from fleetlife.cli import main

with contextlib.suppress(SystemExit), contextlib.redirect_stdout(sys.stderr):
    main(["run", "--help"])
assert not {"duckdb", "polars", "numpy"} & sys.modules.keys()
assert main(["inspect", sys.argv[1], "--json"]) == 0
assert not {"dbt", "great_expectations", "pandas", "scipy"} & sys.modules.keys()
assert not psutil.Process().children()
"""


def test_help_and_inspect_start_neither_dbt_nor_great_expectations(tmp_path):
    command = [sys.executable, "-c", HELP_AND_INSPECT, saved(FLEET.readings, tmp_path / "fleet.csv")]
    printed = subprocess.run(command, check=True, capture_output=True, text=True)
    assert "usage: fleetlife run" in printed.stderr
    report = json.loads(printed.stdout)
    assert (report["rows"], report["units"], report["unit_column"]) == (len(FLEET.readings), 40, "unit")


def test_flags_win_over_the_file_whose_paths_are_relative_to_it(tmp_path):
    (tmp_path / "job.toml").write_text('fleet = "a.csv"\nhorizon = 50\nmethods = ["trend"]\nalert-window = 20\n')
    _, config, _ = parse(["run", "--config", str(tmp_path / "job.toml"), "--horizon", "125", "--threshold", "a,b>=1"])
    assert (config.fleet, config.horizon, config.alert_window) == (tmp_path / "a.csv", 125, 20)
    assert (config.methods, config.threshold) == (("trend",), ("a,b>=1",))


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["run"], "Give --fleet"),
        (["run", "--fleet=nowhere.csv"], "nowhere.csv"),
        (["run", "--fleet=a.csv", "--horizon=soon"], "--horizon 'soon' is no span of time"),
        (["run", "--fleet=a.csv", "--horizon=-1"], "--horizon must be a time above zero"),
        (["run", "--fleet=a.csv", "--methods=magic"], "Choose from markov"),
        (["run", "--config=typo.toml"], "Did you mean 'horizon'?"),
        (["run", "--config=broken.toml"], "broken.toml is not valid TOML"),
        (["run", "--config=absent.toml"], "absent.toml cannot be read"),
        (["score", "--fleet=a.csv"], "holds no model"),
        (["sql", "select 1"], "holds no published run"),
        (["run", "--fleet=a.csv"], "Give past lives as --history"),
        (["fit", "--history=a.csv", "--out=a.csv"], "cannot be made a folder"),
    ],
)
def test_bad_usage_exits_2_with_the_cause_and_the_remedy(words, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    saved(FLEET.readings, tmp_path / "a.csv")
    (tmp_path / "typo.toml").write_text("horizn = 1")
    (tmp_path / "broken.toml").write_text("horizon 1")
    assert message in fleetlife(*words, exits=2).err


@pytest.mark.parametrize(
    ("truth", "message"),
    [
        (FLEET.truth.head(30), "t.csv gives no remaining life for 10"),
        (FLEET.truth.vstack(HISTORY.truth.head(1)), "which the fleet does not hold"),
    ],
)
def test_the_truth_of_another_fleet_is_refused(truth, message, warehouse, tmp_path):
    before = fingerprint(warehouse)
    assert message in fleetlife("evaluate", truth=saved(truth, tmp_path / "t.csv"), out=warehouse, exits=2).err
    assert fingerprint(warehouse) == before


def test_a_flag_that_the_stored_model_cannot_honour_is_refused(warehouse, simulated):
    printed = fleetlife("score", fleet=simulated / "fleet.csv", threshold="sensor_1>=5", out=warehouse, exits=2)
    assert "another --threshold" in printed.err


def test_sql_prints_each_format_and_cannot_write(simulated):
    query, out = "select unit_id, age, null as nothing from rul_forecasts order by 1 limit 1", simulated / "warehouse"
    age = float(len(FLEET.readings.filter(unit="pump-0101")))
    assert json.loads(fleetlife("sql", query, format="json", out=out).out) == [
        {"unit_id": "pump-0101", "age": age, "nothing": None}
    ]
    assert fleetlife("sql", query, format="csv", out=out).out == f"unit_id,age,nothing\npump-0101,{age},\n"
    assert fleetlife("sql", query, out=out).out.splitlines()[2].split() == ["pump-0101", f"{age:.2f}"]
    assert "rul_forecasts" in fleetlife("sql", "from forecasts", out=out, exits=2).err
    assert "read-only" in fleetlife("sql", "drop table rul_forecasts", out=out, exits=2).err


@pytest.mark.parametrize("is_terminal", [True, False])
def test_progress_is_a_bar_on_a_terminal_and_plain_lines_elsewhere(is_terminal, monkeypatch):
    screen = io.StringIO()
    screen.isatty = lambda: is_terminal
    monkeypatch.setattr(sys, "stderr", screen)
    monkeypatch.setenv("TERM", "xterm")
    progress = Progress(quiet=False)
    with progress.stage("fit"):
        progress.step("regime_centres", 3, 10)
    assert "fit: done in" in screen.getvalue()
    assert ("\x1b[" in screen.getvalue()) == ("regime_centres" in screen.getvalue()) == is_terminal
