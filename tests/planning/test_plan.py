"""One night's plan, on forecasts that can be planned by hand."""

from datetime import datetime

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from fleetlife.errors import InputError
from fleetlife.numerics.distribution import LEVELS
from fleetlife.planning import batches
from fleetlife.planning.stakes import Stakes, renewal_rate
from forecasts_by_hand import COSTS, MONDAY, SITES, TERMS, by_case, forecasts


def test_the_cost_of_a_job_has_its_closed_form():
    one = np.ones(1)
    stakes = Stakes(20 + 40 * LEVELS[None], 5 * one, 2 * one, one, 3 * one, 10 * one, 0.01 * one, lead_time=8 * one)
    times = np.array([[0, 10, 17.5, 100]])
    risks = stakes.risks(times)
    assert risks[0] == pytest.approx([0, 1 / 8, 1 / 2, 1], abs=1e-4)
    running = np.array([5, 25 - 5**2 / 80, 40 - 20**2 / 80, 40])
    assert stakes.costs(times, risks)[0] == pytest.approx(np.array([3, 1 + 9 / 8, 5.5, 10]) - 0.01 * running, abs=1e-3)


def test_the_cost_rate_is_that_of_the_best_age_of_replacement():
    ages = np.linspace(1, 100, 1000)
    best = ((1 + 9 * ages / 100) / (ages - ages**2 / 200)).min()
    assert renewal_rate(100 * LEVELS, np.ones(2), np.array([10.0, 1])) == pytest.approx([best, 1 / 50], rel=0.005)


def test_with_room_each_job_comes_as_late_as_is_safe_and_is_firm_only_if_it_cannot_wait(planner):
    lives = {"dying": (1, 4), "close": (10, 14), "worn": (48, 60), "new": (300, 400), "gone": (0, 0)}
    plan = planner.night(forecasts(lives), **TERMS)
    assert by_case(plan, "period", "due_in", "advice", "is_firm") == {
        "dying-1": (1, 0, "stop_now", True),
        "gone-1": (1, 0, "stop_now", True),
        "close-1": (1, 10, "schedule_maintenance", True),
        "worn-1": (5, 45, "schedule_maintenance", False),
    }
    actions = dict(planner.run.read("maintenance_actions")["unit_id", "action"].rows())
    assert [actions[unit] for unit in lives] == ["stop_now", "schedule_maintenance", "continue", "continue", "stop_now"]
    assert by_case(plan, "expected_cost_avoided")["dying-1"] == pytest.approx(10 - 3, abs=0.05)
    load = planner.run.read("work_periods")
    assert load["jobs"].to_list() == [3, 0, 0, 0, 1] + [0] * 7
    assert load["capacity"].is_null().all() and load["one_more_slot_saves"].max() == 0


def test_the_plan_and_the_outlooks_do_not_depend_on_the_batches(planner, monkeypatch):
    random = np.random.default_rng(0)
    names = [f"m{machine}/{part}" for machine in range(20) for part in ("seal", "belt", "fan")[: 1 + machine % 3]]
    lives = {name: tuple(np.cumsum(random.uniform(0, 120, 2))) for name in random.permutation(names)}
    rows = forecasts(lives).with_columns(status=pl.when(unit_id="m4").then(pl.lit("stale")).otherwise(pl.lit("ok")))

    def tables():
        planner.forget_cases()
        planner.night(rows, capacity=2, **TERMS)
        return [planner.run.read(name) for name in ("work_plan", "work_periods", "fleet_outlook", "spares_outlook")]

    whole = tables()
    assert len(whole[0]) > 10
    monkeypatch.setattr(batches, "BATCH_ROWS", 2)
    for batched, expected in zip(tables(), whole, strict=True):
        assert_frame_equal(batched, expected)


def test_a_scarce_slot_goes_to_the_unit_that_it_saves_most_and_the_rest_is_accounted_for(planner):
    plan = planner.night(forecasts({"a": (1, 4), "b": (11, 14), "c": (27, 30), "d": (26, 34)}), capacity=1, **TERMS)
    assert sorted(by_case(plan, "period")[case] for case in ("b-1", "c-1", "d-1")) == [1, 2, 3]
    left = plan.filter(unit_id="a").row(0, named=True)
    assert (left["period"], left["advice"]) == (None, "no_room") and "take it out of service" in left["reason"]
    assert "Brought forward from period 3" in plan.filter(period=2)["reason"].item()
    first = planner.run.read("work_periods").row(0, named=True)
    assert first["jobs_without_room"] == 1
    assert first["one_more_slot_saves"] == left["expected_cost_forgone"] == pytest.approx(7, abs=0.05)
    assert planner.run.read("maintenance_actions").filter(unit_id="a")["action"].item() == "stop_now"


def test_a_shortage_is_told_by_its_failures_and_the_capacity_that_it_names_is_just_enough(planner):
    lives = forecasts({f"u{number}": (27, 30) for number in range(12)})

    def summary(capacity):
        planner.forget_cases()
        planner.night(lives, capacity=capacity, **TERMS, **COSTS)
        return planner.run.read("plan_summary").row(0, named=True), planner.run.manifest["plan_warnings"]

    short, [warning] = summary(1)
    assert (short["expected_failures"], short["expected_failures_with_room"]) == pytest.approx((9, 0), abs=0.01)
    assert "9.0 failures are expected under this plan, against 0.0" in warning
    assert f"A capacity of {short['capacity_needed']:.0f} would be enough" in warning
    assert short["capacity_needed"] == 4 and summary(3)[1] and not summary(4)[1]


def test_terms_that_were_dropped_and_placeholder_costs_are_named(planner):
    def warnings(**terms):
        planner.night(forecasts({"a": (48, 60)}), **terms)
        return planner.run.manifest["plan_warnings"]

    assert warnings(capacity=3, **COSTS) == []
    dropped, placeholders = warnings(planned_cost=1, stop_cost=3)
    assert "made with --failure-cost, --capacity, and this one without" in dropped and "fleetlife.toml" in dropped
    assert "placeholder costs, in place of your own --failure-cost." in placeholders
    assert warnings(planned_cost=1, stop_cost=3) == [placeholders]


def test_a_machine_has_the_action_of_its_most_urgent_part_and_the_expected_cost_of_all(planner):
    planner.night(forecasts({"a/seal": (9.5, 19.5), "a/rotor": (300, 400), "b/seal": (0, 8)}), **TERMS)
    actions = planner.run.read("maintenance_actions").sort("unit_id")
    assert actions["action"].to_list() == ["schedule_maintenance", "stop_now"]
    assert actions["expected_cost"].to_list() == pytest.approx([0.05 * 10 + 0.95, 3], abs=0.01)
    assert actions["reason"][0].startswith("Median remaining life of seal is 14.5,")


def test_the_thresholds_feed_the_same_plan(planner):
    lives = forecasts({"a": (60, 80), "b": (80, 100), "c": (30, 40)})
    plan = planner.night(lives, policy="thresholds", schedule_within=75, stop_within=36, **TERMS).filter("is_firm")
    assert by_case(plan, "due_in", "advice") == {"a-1": (10, "schedule_maintenance"), "c-1": (0, "stop_now")}
    assert planner.run.read("maintenance_actions").sort("unit_id")["action"].to_list() == [
        "schedule_maintenance",
        "continue",
        "stop_now",
    ]


def test_a_part_that_does_not_wear_or_is_cheap_to_lose_gets_no_job(planner):
    steady = forecasts({"a": (0, 1)}).with_columns(quantiles=pl.Series([(-3000 * np.log1p(-LEVELS)).tolist()]))
    assert planner.night(steady, **TERMS).is_empty()
    assert planner.night(forecasts({"a": (48, 60)}), failure_cost=1, **TERMS).is_empty()
    assert planner.night(forecasts({"a": (1, 4)}), failure_cost=2, **TERMS)["advice"].item() == "too_late"


def test_a_fleet_with_no_forecast_has_an_empty_plan(planner, written):
    stale, table = forecasts({"a": (1, 4)}, status="stale"), written("depot,capacity", "North,1")
    assert planner.night(stale, units=SITES, capacity=table, **TERMS).is_empty()
    assert planner.night(stale.clear(), capacity=1, **TERMS).is_empty()
    assert planner.run.read("fleet_outlook")["cumulative_failures"].to_list() == [0] * 12


def test_capacity_by_site_and_period_gives_no_slot_that_is_not_listed(planner, written):
    table = written("depot,period,capacity", "North,,1", "North,5,0", "South,2,3", "West,1,9")
    plan = planner.night(forecasts(dict.fromkeys("abc", (48, 60))), units=SITES, capacity=table, **TERMS)
    assert sorted(plan["site", "period"].rows()) == [("North", 3), ("North", 4), ("South", 2)]
    assert "'West'" in planner.run.progress.notes[0] and "11 of 24 periods" in planner.run.progress.notes[1]
    assert planner.run.manifest["inputs"]["capacity"][0]["path"] == str(table)


def test_with_dates_a_weeks_capacity_holds_for_the_jobs_of_that_week(planner, written):
    table = written("week,capacity", "2024-12-30,5", "2025-01-06,0", "2025-01-13,1", "2025-01-20,0")
    lives = forecasts({"a": (30, 35)}, time=MONDAY)
    plan = planner.night(lives, today=MONDAY, capacity=table, outlook_period=7, lead_time=1)
    assert plan["period", "due_at"].row(0) == (2, datetime(2025, 1, 16, 8))


def test_the_most_specific_row_of_costs_decides(planner, written):
    table = written(
        "machine,component,depot,Planned cost,lead_time,criticality,remark",
        ",seal,,2,,,",
        ",,North,,30,,",
        "a,seal,,,0,5,",
    )
    lives = forecasts(dict.fromkeys(["a/seal", "b/seal", "c/seal", "c/rotor"], (11, 14)))
    plan = planner.night(lives, units=SITES, costs=table, visit_cost=0, **TERMS)
    avoided = {"a-seal-1": 100 - 2, "b-seal-1": 20 - 6, "c-seal-1": 20 - 2, "c-rotor-1": 10 - 1}
    assert by_case(plan, "expected_cost_avoided") == pytest.approx(avoided, abs=0.3)
    assert by_case(plan, "advice")["b-seal-1"] == "expedite"
    assert "made no use of 'remark'" in planner.run.progress.notes[0]


@pytest.mark.parametrize(("visit_cost", "periods"), [(0, [5, 7]), (0.05, [5, 7]), (0.3, [5, 5]), (0.9, [5, 5, 5])])
def test_parts_share_a_visit_when_that_is_cheaper(planner, visit_cost, periods):
    lives = {"a/seal": (48, 60), "a/bearing": (68, 80), "a/rotor": (110, 300), "b/rotor": (110, 300)}
    plan = planner.night(forecasts(lives), visit_cost=visit_cost, **TERMS)
    assert plan["period"].to_list() == periods and set(plan["unit_id"]) == {"a"}
    assert plan["reason"].str.contains("shares a visit").all() == (len(set(periods)) == 1)
    demand = planner.run.read("spares_outlook").filter(part="seal")
    assert demand["planned_demand"].to_list() == pytest.approx(np.eye(12)[4], abs=1e-4)


def test_planned_stops_take_the_jobs_that_can_use_them_and_name_the_units_that_will_not_last(planner, written):
    stops = written("unit,depot,cycle", ",North,90", ",North,138", ",North,400", "c,,150", "z,,150")
    plan = planner.night(
        forecasts({"a": (20, 30), "b": (48, 60), "c": (46, 56)}), units=SITES, planned_stops=stops, **TERMS
    )
    assert by_case(plan, "due_in") == {"a-1": 15, "b-1": 38, "c-1": 45}
    assert "planned stop" in by_case(plan, "reason")["b-1"]
    risks = planner.run.read("stop_risks")
    assert risks["verdict", "has_earlier_job"].rows() == [
        ("will_not_last", True),
        ("will_last", False),
        ("at_risk", True),
    ]
    assert risks["failure_probability"][2] == pytest.approx(0.4)
    assert "'z'" in planner.run.progress.notes[0]


def test_hours_become_dates_by_each_units_use_or_by_what_the_user_says(planner, written):
    lives = forecasts(dict.fromkeys("abc", (48, 60)), time=MONDAY, usage=[1.0, 4.0, 1.0])
    lives = lives.with_columns(last_reading_time=pl.Series([MONDAY, MONDAY, MONDAY - 7]))
    week = {"today": MONDAY, "outlook_period": 7, "lead_time": 1}
    days = {"a-1": datetime(2025, 2, 20, 8), "b-1": datetime(2025, 1, 9, 8), "c-1": datetime(2025, 2, 13, 8)}
    assert by_case(planner.night(lives, **week), "due_at") == days
    by_day_14 = planner.run.read("fleet_outlook")["cumulative_failures"][1]
    assert by_day_14 == pytest.approx((4 * 14 - 48) / 12, abs=1e-3)

    planner.forget_cases()
    plan = planner.night(lives, usage=written("unit,usage", "a,4", "b,0"), **week)
    assert by_case(plan, "due_at") == {"a-1": days["b-1"], "c-1": days["c-1"]}
    failures = dict(planner.run.read("rul_forecasts")["unit_id", "expected_failure_at"].rows())
    assert (failures["a"].date(), failures["b"]) == (datetime(2025, 1, 20).date(), None)
    assert planner.run.read("unit_usage").sort("unit_id")["basis"].to_list() == ["given", "given", "recent"]


@pytest.mark.parametrize(
    ("option", "lines", "named"),
    [
        ("capacity", ["site,capacity", "North,1"], "goes by 'site'"),
        ("capacity", ["depot,crews", "North,1"], "none of the columns 'capacity'"),
        ("capacity", ["period,capacity", "1,1.5"], "line 2: capacity must be a whole number"),
        ("capacity", ["period,capacity", "1,1", "1,2"], "line 3 is for the same"),
        ("capacity", ["unit,capacity", "a,1"], "one column of --units"),
        ("costs", ["unit,failure_cost", "a,5", "b,high"], "line 3: 'high' in 'failure_cost' cannot be read"),
        ("costs", ["unit,criticality", "a,0"], "criticality must be above zero"),
        ("costs", ["unit,visit_cost", "a,2"], "more than the planned cost"),
        ("planned_stops", ["unit,cycle", "a,"], "the stop has no time"),
        ("planned_stops", ["unit,part,cycle", "a,seal,5"], "whole machines"),
        ("usage", ["unit,usage", "a,2"], "needs dates and --age-column"),
    ],
)
def test_a_table_that_cannot_be_meant_is_refused(planner, written, option, lines, named):
    with pytest.raises(InputError, match=named):
        planner.night(forecasts({"a": (48, 60)}), units=SITES, **TERMS, **{option: written(*lines)})
