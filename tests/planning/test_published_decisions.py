"""The decision tables, as the job publishes them."""

import shutil

import numpy as np
import polars as pl
import pytest
from benchmarks.planning import lost_engines

from jobs import FLEET, HISTORY, fleetlife, manifest, saved, table
from public_data import public_file


def costs_of(warehouse):
    return {row["policy"]: row for row in table(warehouse, "policy_costs").to_dicts()}


def actions_of(warehouse):
    return table(warehouse, "maintenance_actions").join(table(warehouse, "rul_forecasts"), on="unit_id", validate="1:1")


def test_every_unit_has_an_action_that_agrees_with_its_forecast(simulated):
    actions, settings = actions_of(simulated / "warehouse"), table(simulated / "warehouse", "decision_settings")
    assert len(actions) == len(FLEET.truth)
    assert actions["reason"].str.starts_with("Median remaining life is ").all()
    assert (actions["next_inspection_in"] <= actions["rul_p05"]).all()
    assert actions.filter(action="continue")["rul_p05"].min() > settings["lead_time"].item()
    assert actions.filter(pl.col("action") != "continue")["rul_p05"].max() < settings["schedule_within"].item()


def test_the_policy_in_use_is_costed_beside_a_foremans_rules_and_beats_the_best_fixed_age(simulated):
    costs, policy = costs_of(simulated / "warehouse"), table(simulated / "warehouse", "decision_settings")["policy"][0]
    rate = {name: row["cost_rate"] for name, row in costs.items()}
    assert [name for name, row in costs.items() if row["is_default"]] == [policy] == ["lookahead"]
    assert all(rate["perfect_foresight"] < rate[name] < rate["fixed_age"] for name in ("signal_level", "optimal"))
    assert rate["perfect_foresight"] < rate[policy] < rate["fixed_age"] < rate["run_to_failure"]
    lives = table(simulated / "warehouse", "history_lives")["end_age"]
    assert rate["run_to_failure"] == pytest.approx(10 / lives.mean())
    assert costs["run_to_failure"]["unplanned_failures"] == len(lives) == len(HISTORY.truth)


def test_new_terms_take_effect_in_every_shard_without_a_fit(simulated, warehouse, tmp_path):
    before = costs_of(warehouse)
    unit, time = FLEET.readings.columns[:2]
    fleet = saved(
        FLEET.readings.remove((pl.col(unit) == pl.col(unit).first()) & (pl.col(time) > 2)), tmp_path / "f.csv"
    )
    terms = {"planned_cost": 500, "lead_time": 40, "schedule_within": 20, "outlook_period": 1000, "policy": "optimal"}
    fleetlife("score", fleet=fleet, out=warehouse, shard_rows=len(FLEET.readings) * 3 // 4, **terms)
    assert manifest(warehouse)["counts"]["scored"]["shards"] == 2

    assert len(table(warehouse, "policy_costs")) == len(before)
    costs, actions = costs_of(warehouse), actions_of(warehouse)
    assert costs["run_to_failure"]["cost_rate"] == pytest.approx(500 * before["run_to_failure"]["cost_rate"])
    assert costs["optimal"]["cost_rate"] < costs["thresholds"]["cost_rate"], "These call too late for the lead time."
    assert set(actions["policy"]) == {"optimal"}
    assert set(actions.filter(action="stop_now")["expected_cost"]) == {1500}
    assert "continue" not in actions.filter(pl.col("rul_p50") < 40)["action"]
    assert "(short_history): it has few readings" in actions.filter(status="short_history")["reason"].item()
    assert "policy_accounts" in manifest(warehouse)["model_seconds"]["score"]
    outlook = table(warehouse, "fleet_outlook")
    assert outlook["period"].to_list() == list(range(1, 13))
    assert outlook["cumulative_failures"][-1] == pytest.approx(len(actions), rel=0.01)


def test_a_second_night_keeps_its_cases_and_the_costed_back_test_and_fits_the_capacity(simulated, warehouse):
    before = {name: table(warehouse, name) for name in ("policy_costs", "decision_settings", "work_plan")}
    pulled = actions_of(warehouse).remove(action="continue")
    assert len(pulled) and set(pulled["unit_id"]) == set(before["work_plan"].filter("is_firm")["unit_id"])
    fleetlife("score", fleet=simulated / "fleet.csv", out=warehouse, capacity=1)
    assert "policy_accounts" not in manifest(warehouse)["model_seconds"]["score"]
    assert all(table(warehouse, name).equals(before[name]) for name in ("policy_costs", "decision_settings"))
    plan = table(warehouse, "work_plan")
    assert set(plan["case_id"]) == set(before["work_plan"]["case_id"])
    assert plan["period"].drop_nulls().is_unique().all() and plan["period"].null_count()


@pytest.mark.long
def test_the_thresholds_decide_where_the_chain_is_not_used(simulated, warehouse):
    terms = {"policy": "optimal", "schedule_within": 80, "stop_within": 40}
    told = fleetlife("score", fleet=simulated / "fleet.csv", out=warehouse, methods="survival", **terms).err
    assert "The thresholds decide instead" in told
    assert "optimal" not in costs_of(warehouse)
    actions = actions_of(warehouse)
    expected = np.select(
        [actions["rul_p50"] <= 40, actions["rul_p50"] <= 80], ["stop_now", "schedule_maintenance"], "continue"
    )
    assert actions["action"].to_list() == expected.tolist()


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ({"policy": "best"}, "lookahead, thresholds, optimal"),
        ({"failure_cost": 0}, "--failure-cost"),
        ({"planned_cost": "nan"}, "--planned-cost"),
        ({"lead_time": -1}, "--lead-time"),
        ({"capacity": -1}, "--capacity"),
        ({"capacity": 6.5}, "whole number of jobs"),
        ({"planned_stops": "nowhere.csv"}, "--planned-stops: nowhere.csv does not exist"),
        ({"service_level": 95}, "--service-level"),
        ({"inspection_risk": 5}, "--inspection-risk"),
        ({"schedule_within": 5, "stop_within": 10}, "--stop-within"),
        ({"error_weight": 0, "time_weight": 0}, "--error-weight"),
    ],
)
def test_terms_that_cannot_be_meant_are_refused(options, named, tmp_path):
    assert named in fleetlife("score", fleet="fleet.csv", out=tmp_path, exits=2, **options).err


@pytest.fixture(scope="module")
def fd002(shared):
    def build(folder):
        history, fleet = public_file("cmapss/train_FD002.txt"), public_file("cmapss/test_FD002.txt")
        fleetlife("run", history=history, fleet=fleet, horizon=125, out=folder / "warehouse")

    return shared("FD002", build) / "warehouse", np.loadtxt(public_file("cmapss/RUL_FD002.txt"))


@pytest.mark.long
def test_on_fd002_a_small_workshop_loses_at_most_40_of_the_75_engines_that_are_about_to_fail(fd002, tmp_path):
    warehouse, truth = fd002
    losses = lost_engines(shutil.copytree(warehouse, tmp_path / "warehouse", symlinks=True), truth)
    assert (truth <= 40).sum() == 75 and losses["`work_plan`"][0] <= 40


@pytest.mark.long
def test_on_fd002_no_dying_engine_runs_on_and_few_healthy_ones_are_pulled(fd002):
    warehouse, truth = fd002
    actions = table(warehouse, "maintenance_actions").sort(pl.col("unit_id").cast(int))
    is_pulled = (actions["action"] != "continue").to_numpy()
    assert is_pulled[truth <= 10].all()
    assert is_pulled[truth >= 100].mean() <= 0.03
    costs = costs_of(warehouse)
    assert costs[actions["policy"][0]]["cost_rate"] < costs["fixed_age"]["cost_rate"]
