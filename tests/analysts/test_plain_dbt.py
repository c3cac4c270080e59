"""`dbt build` in the checkout, which also runs the project's data tests and unit tests."""

import json
import shutil
from types import SimpleNamespace

import duckdb
import jinja2
import networkx as nx
import pytest

from dbt_projects import dbt, invariants, read_manifest, tagged
from fleetlife.project import PROJECT
from fleetlife.simulator import simulate

INVARIANTS = PROJECT / "tests" / "sql" / "invariants"


def copy_checkout(folder):
    for name in ("dbt_project.yml", "profiles.yml", "selectors.yml"):
        shutil.copy(PROJECT / name, folder)
    for name in ("models", "macros", "seeds", "tests/sql"):
        shutil.copytree(PROJECT / name, folder / name)
    return folder


@pytest.fixture(scope="session")
def checkout(shared):
    def build(folder):
        (folder / "ran.json").write_text(json.dumps(dbt(copy_checkout(folder), "build")))

    folder = shared("checkout", build)
    return SimpleNamespace(
        database=folder / "checkout.duckdb",
        ran=json.loads((folder / "ran.json").read_text()),
        manifest=read_manifest(folder),
    )


def test_it_forecasts_the_simulated_fleet(checkout):
    with duckdb.connect(checkout.database, read_only=True) as connection:
        forecasts = connection.table("rul_forecasts").pl()
    truth = simulate(20, seed=1, in_service=True, first_unit=21).truth
    both = forecasts.join(truth, left_on="unit_id", right_on="unit")
    assert len(forecasts) == both["rul_p50"].count() == 20
    assert both["rul"].is_between(both["rul_p05"], both["rul_p95"]).mean() >= 0.75
    assert (both["rul_p50"] - both["rul"]).abs().mean() < (both["rul"] - both["rul"].median()).abs().mean()


def test_every_unit_test_and_data_test_has_run_and_passed(checkout):
    nodes = checkout.manifest["nodes"]
    data_tests = [key for key, node in nodes.items() if node["resource_type"] == "test"]
    passed = {name for name, status in checkout.ran.items() if status == "pass"}
    assert passed == {key.split(".", 1)[1] for key in (*data_tests, *checkout.manifest["unit_tests"])}
    assert invariants() < passed and checkout.manifest["unit_tests"]
    assert not [key for key in checkout.manifest["disabled"] if key.startswith(("test.", "unit_test."))]


def test_every_model_is_described(checkout):
    nodes = checkout.manifest["nodes"].values()
    assert [node["name"] for node in nodes if node["resource_type"] == "model" and not node["description"]] == []


@pytest.mark.long
def test_plain_dbt_documents_the_checkout(tmp_path):
    assert dbt(copy_checkout(tmp_path), "docs", "generate")["fleetlife.rul_forecasts"] == "success"
    assert (tmp_path / "target" / "index.html").exists()


def test_a_fit_lies_between_its_two_marks_and_a_score_needs_only_its_tables(checkout):
    manifest, graph = checkout.manifest, nx.DiGraph(checkout.manifest["child_map"])
    stored = tagged(manifest, "stored")
    assert {manifest["nodes"][key]["config"]["materialized"] for key in stored} == {"fleetlife_table"}
    assert tagged(manifest, "backtest") <= tagged(manifest, "fit")
    fitted = stored & tagged(manifest, "fit")
    too_early = fitted - nx.descendants(graph, "model.fleetlife.started_fit")
    assert not too_early, "Give these *first_of_a_fit in dbt_project.yml."
    for mart in ("rul_forecasts", "failure_risk", "maintenance_actions"):
        assert nx.has_path(graph, "model.fleetlife.finished_fit", f"model.fleetlife.{mart}")
        needed = fitted & nx.ancestors(graph, f"model.fleetlife.{mart}")
        assert not needed - nx.ancestors(graph, "model.fleetlife.finished_fit"), "Name these in finished_fit.sql."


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
def test_an_invariant_finds_its_fault(checkout, invariant, model, damage):
    def ref(name):
        return f"(select * {damage if name == model else ''} from {name})"

    sql = jinja2.Template((INVARIANTS / f"{invariant}.sql").read_text()).render(ref=ref)
    with duckdb.connect(checkout.database, read_only=True) as connection:
        assert connection.sql(sql).fetchall()
