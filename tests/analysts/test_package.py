"""`integration_tests/`, a user's dbt project that installs the package, held against the command."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import duckdb
import jinja2
import networkx as nx
import polars as pl
import pytest
import yaml
from polars.testing import assert_frame_equal

from fleetlife.catalogue import published_tables
from fleetlife.job.dbt_vars import NAMES, PREFIX
from fleetlife.project import PROJECT, read_yaml
from jobs import fleetlife, table

EXAMPLE = PROJECT / "integration_tests"
INVARIANTS = PROJECT / "tests" / "sql" / "invariants"


def dbt(project, *words, succeeds=True):
    """Returns the status of each node that it ran, by name."""
    results = project / "target" / "run_results.json"
    results.unlink(missing_ok=True)
    printed = subprocess.run(
        [Path(sys.executable).parent / "dbt", "--warn-error", "--no-use-colors", *words],
        cwd=project,
        env=os.environ | {"DBT_SEND_ANONYMOUS_USAGE_STATS": "false"},
        capture_output=True,
        text=True,
    )
    assert (printed.returncode == 0) == succeeds, printed.stdout[-4000:]
    ran = json.loads(results.read_text())["results"] if results.exists() else []
    return {result["unique_id"].split(".", 1)[1]: result["status"] for result in ran}


def query(project, sql):
    with duckdb.connect(project / "plant.duckdb") as connection:
        rows = connection.sql(sql)
        return None if rows is None else rows.pl()


def deliver(project, sql):
    """From now on the historian gives these rows."""
    (project / "models" / "historian.py").write_text(f"def model(dbt, session):\n    return session.sql({sql!r})\n")


def assert_equal_to_the_commands(project, warehouse, names):
    for name in names:
        frames = query(project, f"from main_fleetlife.{name}"), table(warehouse, name)
        found, expected = (frame.drop("run_id", strict=False) for frame in frames)
        order = sorted(expected.columns, key=lambda column: expected.schema[column].is_float())
        assert_frame_equal(found.sort(order), expected.sort(order), rel_tol=1e-6, abs_tol=1e-8)


@pytest.fixture(scope="session")
def plant(shared):
    """The `project` after `dbt deps && dbt build`, and the `warehouse` of the command on the same readings."""

    def build(folder):
        left_out = shutil.ignore_patterns("dbt_packages", "target", "package-lock.yml", "plant.duckdb*")
        project = shutil.copytree(EXAMPLE, folder / "project", ignore=left_out)
        packages = project / "packages.yml"
        packages.write_text(packages.read_text().replace("..", json.dumps(str(PROJECT))))
        dbt(project, "deps")
        # As a CI does, on a database that has no table yet.
        dbt(project, "compile")
        (folder / "ran.json").write_text(json.dumps(dbt(project, "build")))
        query(project, "from pump_readings").write_parquet(folder / "pumps.parquet")
        roles = {"unit_column": "machine_id", "time_column": "timestamp", "failure_column": "failed"}
        fleetlife("run", fleet=folder / "pumps.parquet", ignore="tariff", out=folder / "warehouse", **roles)

    folder = shared("package", build)
    return SimpleNamespace(
        project=folder / "project",
        warehouse=folder / "warehouse",
        ran=json.loads((folder / "ran.json").read_text()),
        manifest=json.loads((folder / "project" / "target" / "manifest.json").read_text()),
    )


@pytest.fixture
def project(plant, tmp_path):
    """A copy of the built project that the test may change."""
    return shutil.copytree(plant.project, tmp_path / "project", symlinks=True)


def tagged(manifest, tag):
    return {key for key, node in manifest["nodes"].items() if node["resource_type"] == "model" and tag in node["tags"]}


def test_every_table_equals_the_commands(plant, project):
    shared = [name for name in published_tables() if f"fleetlife.{name}" in plant.ran]
    assert {"rul_forecasts", "rul_by_method", "maintenance_actions", "rejected_rows", "data_quality"} <= set(shared)
    assert len(table(plant.warehouse, "rul_forecasts")) == 10
    assert_equal_to_the_commands(project, plant.warehouse, shared)


def test_the_users_models_feed_the_package_and_read_it_and_keep_their_names(plant, project):
    parents = plant.manifest["parent_map"]
    assert parents["model.fleetlife.given_readings"] == ["model.plant.pump_readings"]
    readers = {key for key, nodes in parents.items() if ".fleetlife." in key and any(".plant." in n for n in nodes)}
    assert readers == {"model.fleetlife.given_readings", "model.fleetlife.given_options"}
    at_risk = table(plant.warehouse, "rul_forecasts").filter(pl.col("rul_p05") < 14)
    assert sorted(query(project, "from pumps_to_watch")["machine_id"]) == sorted(at_risk["unit_id"]) != []

    tables = query(project, "select table_schema, table_name from information_schema.tables")
    own = {"historian", "pump_readings", "lives", "intake_options", "pumps_to_watch"}
    assert set(tables.remove(table_schema="main_fleetlife")["table_name"]) == own
    assert not tables["table_name"].str.contains("simulated").any()
    assert plant.manifest["sources"] == plant.manifest["exposures"] == plant.manifest["unit_tests"] == {}


def test_a_users_build_uses_dbts_own_materializations(plant):
    nodes, macros = (plant.manifest[kind].values() for kind in ("nodes", "macros"))
    assert {node["config"]["materialized"] for node in nodes} <= {"table", "view", "ephemeral", "seed", "test"}
    ours = [macro["name"] for macro in macros if macro["package_name"] == "fleetlife"]
    assert all(name.startswith("materialization_fleetlife_") for name in ours if name.startswith("materialization_"))


def test_a_fit_lies_between_its_two_marks_and_a_score_needs_only_its_tables(plant):
    manifest, graph = plant.manifest, nx.DiGraph(plant.manifest["child_map"])
    stored = tagged(manifest, "stored")
    assert {manifest["nodes"][key]["config"]["materialized"] for key in stored} == {"table"}
    assert tagged(manifest, "backtest") <= tagged(manifest, "fit")
    fitted = stored & tagged(manifest, "fit")
    too_early = fitted - nx.descendants(graph, "model.fleetlife.started_fit")
    assert not too_early, "Give these *first_of_a_fit in dbt_project.yml."
    for mart in ("rul_forecasts", "failure_risk", "maintenance_actions"):
        assert nx.has_path(graph, "model.fleetlife.finished_fit", f"model.fleetlife.{mart}")
        needed = fitted & nx.ancestors(graph, f"model.fleetlife.{mart}")
        assert not needed - nx.ancestors(graph, "model.fleetlife.finished_fit"), "Name these in finished_fit.sql."


def test_a_bad_night_changes_nothing_and_the_next_is_scored_without_refitting(plant, project, tmp_path):
    before = query(project, "from main_fleetlife.rul_forecasts")
    query(project, "create table whole as from historian")
    dead = "if(machine_id < 'pump-0003', 1, null)"
    deliver(project, f"select * replace ({dead} * vibration as vibration, {dead} * pressure as pressure) from whole")
    ran = dbt(project, "build", succeeds=False)
    assert [name for name, status in ran.items() if status in ("fail", "error")] == ["fleetlife.share_missing"]
    assert ran["fleetlife.time_scale"] == ran["fleetlife.rul_forecasts"] == ran["plant.pumps_to_watch"] == "skipped"
    assert_frame_equal(query(project, "from main_fleetlife.rul_forecasts"), before)

    deliver(project, "from whole where timestamp < '2025-06-25' and machine_id > 'pump-0004'")
    ran = dbt(project, "build", "--selector", "score")
    assert not {key.removeprefix("model.") for key in tagged(plant.manifest, "fit")} & set(ran)
    assert ran["plant.pumps_to_watch"] == "success"
    warehouse = shutil.copytree(plant.warehouse, tmp_path / "warehouse", symlinks=True)
    query(project, "from pump_readings").write_parquet(tmp_path / "earlier.parquet")
    fleetlife("score", fleet=tmp_path / "earlier.parquet", out=warehouse)
    assert len(table(warehouse, "rul_forecasts")) == 18
    assert_equal_to_the_commands(
        project, warehouse, [name for name in published_tables() if f"fleetlife.{name}" in ran]
    )


def test_each_check_of_the_command_is_a_test_of_the_package(plant):
    suites = [json.loads(path.read_text()) for path in (PROJECT / "expectations").glob("*.json")]
    checks = {f"fleetlife.{check['meta']['name']}" for suite in suites for check in suite["expectations"]}
    assert {name for name, status in plant.ran.items() if status == "pass"} == checks | {
        "fleetlife.one_forecast_for_each_part"
    }


@pytest.mark.parametrize(
    ("invariant", "model", "damage"),
    [
        ("keys_present", "check_readings", "replace (1 as missing_keys)"),
        ("values_finite", "check_readings", "replace (1 as non_finite_rows)"),
        ("keys_unique", "check_order", "replace (1 as repeated_keys)"),
        ("time_increasing", "check_order", "replace (1 as backward_steps)"),
        ("readings_accounted_for", "check_order", "replace (1 as lost_readings)"),
        ("entries_between_0_and_1", "check_matrix", "replace (1 as entries_out_of_range)"),
        ("rows_sum_to_1", "check_matrix", "replace (0.9999 as row_sum)"),
        ("failure_reachable", "check_matrix", "replace (false as reaches_failure)"),
        ("no_periodic_class", "check_matrix", "replace (2 as period)"),
        ("quantiles_ordered", "rul_by_method", "replace (rul_p95 + 1 as rul_p50)"),
        ("quantiles_non_negative", "rul_by_method", "replace (-1 as rul_p05)"),
        ("risk_rises_with_horizon", "failure_risk", "replace (-horizon as horizon)"),
        ("one_forecast_for_each_unit", "rul_forecasts", "replace ('nan'::double as rul_mean)"),
        ("one_forecast_for_each_unit", "rul_forecasts", "replace (unit_id || '?' as unit_id)"),
        ("one_forecast_for_each_unit", "rul_forecasts", ", unnest([1, 2])"),
        ("one_forecast_for_each_part", "lives", "replace ('seal' as part)"),
    ],
)
def test_an_invariant_finds_its_fault(plant, invariant, model, damage):
    def ref(name):
        return f"(select * {damage if name == model else ''} from main_fleetlife.{name})"

    sql = jinja2.Template((INVARIANTS / f"{invariant}.sql").read_text()).render(ref=ref)
    with duckdb.connect(plant.project / "plant.duckdb", read_only=True) as connection:
        assert connection.sql(sql).fetchall()


def test_the_manual_shows_the_project_that_is_tested_and_names_only_real_vars(examples):
    shown = {block.split()[1]: yaml.safe_load(block) for block in reversed(examples("dbt", "yaml"))}
    assert shown["dbt_project.yml"]["vars"].items() <= read_yaml(EXAMPLE / "dbt_project.yml")["vars"].items()
    for name in ("profiles.yml", "selectors.yml"):
        assert shown[name] == read_yaml(EXAMPLE / name)
    assert set(re.findall(rf"{PREFIX}(\w+)", (PROJECT / "docs" / "dbt.md").read_text())) <= NAMES
