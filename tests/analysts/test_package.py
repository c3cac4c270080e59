"""`integration_tests/`, a user's dbt project that installs the package, held against the command."""

import json
import shutil
from types import SimpleNamespace

import duckdb
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from dbt_projects import dbt, invariants, read_manifest, tagged
from fleetlife.catalogue import published_tables
from fleetlife.project import PROJECT
from jobs import fleetlife, table

pytestmark = pytest.mark.long
EXAMPLE = PROJECT / "integration_tests"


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
        manifest=read_manifest(folder / "project"),
    )


@pytest.fixture
def project(plant, tmp_path):
    """A copy of the built project that the test may change."""
    return shutil.copytree(plant.project, tmp_path / "project", symlinks=True)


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


def test_the_inner_models_leave_few_relations_and_all_under_a_prefix(project):
    ours = query(project, "select table_name from information_schema.tables where table_schema = 'main_fleetlife'")
    inner = set(ours["table_name"]) - set(published_tables()) - {"backtest_forecasts"}
    assert len(inner) < 70 and all(name.startswith("fleetlife__") for name in inner)
    assert set(dbt(project, "test").values()) <= {"pass", "success"}


def test_a_selection_that_is_meant_for_the_users_models_leaves_the_package_as_it_is(plant, project):
    def held():
        names = query(project, "select table_name from duckdb_tables() where schema_name = 'main_fleetlife'")
        return {name: query(project, f"from main_fleetlife.{name} order by all") for name in names["table_name"]}

    before = held()
    for selection in ("marts lives", "+lives"):
        assert dbt(project, "build", "-s", *selection.split())["plant.lives"] == "success"
    after = held()
    assert after.keys() == before.keys() and all(after[name].equals(before[name]) for name in before)


def test_a_users_model_is_built_with_all_that_it_needs_in_a_project_of_one_schema(plant, project):
    (project / "plant.duckdb").unlink()
    one_schema = (
        "{% macro generate_schema_name(name, node) %}{{ generate_schema_name_for_env(name, node) }}{% endmacro %}"
    )
    (project / "macros" / "generate_schema_name.sql").write_text(one_schema)
    assert dbt(project, "build", "-s", "marts")["fleetlife.rul_forecasts"] == "success"
    assert dbt(project, "build", "-s", "+pumps_to_watch")["fleetlife.one_forecast_for_each_unit"] == "pass"
    at_risk = table(plant.warehouse, "rul_forecasts").filter(pl.col("rul_p05") < 14)
    assert sorted(query(project, "from pumps_to_watch")["machine_id"]) == sorted(at_risk["unit_id"])


def test_a_bad_night_changes_nothing_and_the_next_is_scored_without_refitting(plant, project, tmp_path):
    before = query(project, "from main_fleetlife.rul_forecasts")
    query(project, "create table whole as from historian")
    dead = "if(machine_id < 'pump-0003', 1, null)"
    # Some sensors alone would only be sparse, which a fit accepts.
    blanked = ", ".join(f"{dead} * {name} as {name}" for name in ("vibration", "temperature", "pressure"))
    deliver(project, f"select * replace ({blanked}) from whole")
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
    fleetlife("score", fleet=tmp_path / "earlier.parquet", trust="earlier_export", out=warehouse)
    assert len(table(warehouse, "rul_forecasts")) == 18
    assert ran["fleetlife.rul_forecasts"] == "success"
    # The command remembers the jobs that its first night booked, and dbt does not.
    shared = [name for name in published_tables() if f"fleetlife.{name}" in ran and name != "maintenance_actions"]
    assert_equal_to_the_commands(project, warehouse, shared)


def test_each_check_of_the_command_is_a_test_of_the_package(plant):
    assert {name for name, status in plant.ran.items() if status == "pass"} == invariants()
