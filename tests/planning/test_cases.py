"""Cases from night to night."""

import numpy as np
import pytest

from forecasts_by_hand import MONDAY, TERMS, by_case, forecasts

WORN, SOUND = (48, 60), (300, 400)


@pytest.fixture
def night(planner):
    """Plans night `number`, on which unit a's life is that much less than `life`, and returns every case."""

    def plan(number, life, age=None, **given):
        lives = {"a": tuple(np.subtract(life, number))} if life is not None else {"other": SOUND}
        planner.night(forecasts(lives, time=100 + number, age=age), **TERMS | given)
        return planner.run.read("maintenance_cases")

    return plan


def test_a_provisional_job_keeps_its_date_through_noise(night, planner):
    for number, noise in zip((0, 1, 2, 20), (0, 9, -2, 12), strict=True):
        cases = night(number, np.add(WORN, noise))
        assert by_case(cases, "due_time", "is_firm", "revision") == {"a-1": (145, False, 1)}
    assert cases["changed_run_id"].item() == cases["opened_run_id"].item() != planner.run.id


def test_a_booked_job_is_no_emergency_as_its_date_comes_and_keeps_it_when_overdue(night, planner):
    for number, life in {0: (10, 14), 8: (10.5, 14), 9: (40, 50), 12: (40, 50)}.items():
        cases = night(number, life)
        assert by_case(cases, "due_time", "advice", "revision") == {"a-1": (110, "schedule_maintenance", 1)}
    overdue = planner.run.read("work_plan").row(0, named=True)
    assert (overdue["period"], overdue["due_in"]) == (1, 0) and "overdue" in overdue["reason"]


def test_an_overdue_job_on_a_dying_unit_becomes_an_emergency(night, planner):
    night(0, (10, 14))
    assert night(11, (12, 15))["advice"].item() == "stop_now"
    assert planner.run.read("maintenance_actions")["action"].item() == "stop_now"


def test_bad_news_moves_a_job_at_once_and_good_news_only_when_it_lasts(night):
    lives = [WORN, (3, 6), (90, 100), (5, 8), (90, 100), (90, 100), (90, 100)]
    seen = [night(number, life)["advice", "due_time", "revision"].row(0) for number, life in enumerate(lives)]
    assert seen[1:6] == [("stop_now", 101, 2)] * 5
    assert seen[6] == ("schedule_maintenance", 181, 3)


def test_a_case_closes_on_lasting_recovery_and_a_relapse_is_another_case(night):
    lives = [WORN, SOUND, SOUND, WORN, SOUND, SOUND]
    assert all(night(number, life)["is_open"].item() for number, life in enumerate(lives))
    assert night(5, SOUND)["is_open"].item(), "The same readings again are no further evidence."
    assert night(6, SOUND)["outcome"].item() == "recovered"
    assert by_case(night(7, WORN), "outcome") == {"a-1": "recovered", "a-2": None}


@pytest.mark.parametrize(
    ("tonight", "outcome"),
    [
        ({"life": None, "ended": [("a", None, "failed", 0, 100)]}, "failed"),
        (
            {"life": SOUND, "age": 0.5, "ended": [("a", None, "censored", 0, 100.5), ("a", None, "running", 101, 101)]},
            "repaired",
        ),
        ({"life": SOUND, "age": 1}, "repaired"),
        ({"life": WORN, "age": 99.5}, None),
        ({"life": SOUND, "age": 6, "ended": [("a", None, "failed", 0, 95), ("a", None, "running", 96, 101)]}, "failed"),
        ({"life": WORN, "ended": [("a", None, "failed", -90, -1), ("a", None, "running", 0, 101)]}, None),
    ],
)
def test_a_case_closes_when_its_own_life_ends(night, tonight, outcome):
    night(0, WORN, ended=[("a", None, "running", 0, 100)])
    assert by_case(night(1, **tonight), "outcome") == {"a-1": outcome}


def test_the_case_of_a_part_fitted_tonight_is_not_closed_by_the_failure_of_the_one_before(night):
    failure = ("a", None, "failed", 0, 100)
    night(0, WORN, age=0, ended=[failure, ("a", None, "running", 100, 100)])
    assert by_case(night(1, WORN, age=1, ended=[failure, ("a", None, "running", 101, 101)]), "outcome") == {"a-1": None}


def test_a_unit_that_misses_a_night_keeps_its_case_and_one_that_stays_away_does_not(night):
    outcomes = [
        night(number, life)["outcome"].item() for number, life in enumerate([WORN, None, WORN, None, None, None])
    ]
    assert outcomes == [None] * 5 + ["withdrawn"]


def test_another_fleet_under_the_same_ids_inherits_no_case(night, planner, monkeypatch):
    night(0, WORN)
    monkeypatch.setitem(planner.run.manifest, "fleet_since", f"{planner.run.id[:8]}T999999Z-0")
    assert by_case(night(1, WORN), "outcome") == {"a-1": "withdrawn", "a-2": None}


def test_a_second_run_of_a_night_replaces_the_first(night):
    assert night(0, WORN, failure_cost=10)["due_time"].item() == 145
    assert night(0, WORN, failure_cost=1)["outcome"].item() == "withdrawn"
    night(0, WORN)
    first = night(3, WORN).filter("is_open")
    assert night(3, WORN).filter("is_open").equals(first)
    assert night(3, WORN, capacity=0).filter("is_open")["advice"].item() == "no_room"
    assert night(3, WORN).filter("is_open")["case_id", "due_time", "revision"].row(0) == ("a-2", 145, 3)


def test_replacing_one_part_closes_its_case_alone_and_a_part_that_joined_a_visit_stays_in_it(planner):
    def night(number, **given):
        lives = {"a/seal": np.subtract(WORN, number), "a/rotor": np.subtract((110, 300), number)}
        planner.night(forecasts(lives, time=100 + number), visit_cost=0.9, **TERMS, **given)
        return by_case(planner.run.read("maintenance_cases"), "outcome", "revision")

    assert [night(number) for number in range(5)][-1] == {"a-seal-1": (None, 1), "a-rotor-1": (None, 1)}
    closed = night(5, ended=[("a", "seal", "censored", 0, 104.5)])
    assert (closed["a-seal-1"], closed["a-rotor-1"][0]) == (("repaired", 2), None)


def test_a_full_workshop_keeps_its_dates_as_the_periods_move_on_and_books_what_it_brought_forward(planner):
    lives = {f"u{number}": np.add((30, 45), 2 * number) for number in range(12)}
    dates = []
    for day in range(9):
        tonight = forecasts({unit: life - day for unit, life in lives.items()}, time=MONDAY + day)
        plan = planner.night(tonight, today=MONDAY + day, capacity=2, outlook_period=7, lead_time=2)
        assert plan["period"].value_counts()["count"].max() == 2
        dates.append(by_case(plan, "due_at"))
    assert dates[1:] == dates[:-1] and len(dates[0]) == 12
    assert plan["is_firm"].to_list() == [True] * 2 + [False] * 10


def test_a_stale_units_job_keeps_its_slot(planner):
    first = planner.night(forecasts({"a": (48, 60)}), capacity=1, **TERMS)
    plan = planner.night(
        forecasts({"a": (47, 59), "b": (47, 59)}, time=101, status=["stale", "ok"]), capacity=1, **TERMS
    )
    assert (first["period"].item(), by_case(plan, "period")) == (5, {"b-1": 4})


def test_a_part_that_failed_and_was_not_replaced_stops_its_machine(planner):
    plan = planner.night(forecasts({"a/rotor": SOUND}), ended=[("a", "seal", "failed", 0, 99)], **TERMS)
    assert by_case(plan, "advice") == {"a-seal-1": "stop_now"}
    action, reason = planner.run.read("maintenance_actions")["action", "reason"].row(0)
    assert action == "stop_now" and "Its seal has failed" in reason
