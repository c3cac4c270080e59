"""Working days, days off and spans with a unit."""

from collections import Counter
from datetime import date

import pytest

from fleetlife.config.loading import configure
from fleetlife.config.phrases import parse_week
from fleetlife.errors import InputError
from forecasts_by_hand import MONDAY, SITES, by_case, forecasts
from jobs import fleetlife

WEEK = {"today": MONDAY, "outlook_period": 7, "lead_time": 1, "working_days": "mon-fri"}


def capacities(planner, site=None):
    periods = planner.run.read("work_periods")
    return (periods.filter(site=site) if site else periods)["capacity"].to_list()[:4]


@pytest.mark.parametrize(
    ("text", "week"), [("mon-fri", "1111100"), ("Sun-Thu", "1111001"), ("mon, wed,sat", "1010010")]
)
def test_a_week_is_read_as_days_and_ranges(text, week):
    assert parse_week(text) == week


@pytest.mark.parametrize("option", ["lead_time", "schedule_within", "stop_within", "outlook_period", "horizon"])
def test_every_span_takes_a_unit(option):
    assert [getattr(configure({option: span}), option) for span in ("2d", "1w", "36h", "3")] == [2, 7, 1.5, 3]
    assert configure({option: "2d", "risk_horizons": "36h,1w"}).risk_horizons == (1.5, 7)


@pytest.mark.parametrize(
    ("options", "named"),
    [({"lead_time": "2d"}, "give --lead-time as a plain number"), ({"working_days": "mon-fri"}, "no --working-days")],
)
def test_days_are_refused_where_time_has_no_dates(planner, options, named):
    with pytest.raises(InputError, match=named):
        planner.night(forecasts({"a": (48, 60)}), **options)


def test_an_evaluation_does_not_take_days_for_cycles(warehouse):
    assert "give --horizon as a plain number" in fleetlife("evaluate", out=warehouse, horizon="2d", exits=2).err


def test_jobs_are_spread_over_the_mornings_of_working_days(planner, written):
    lives = forecasts({f"u{number}": (21, 30) for number in range(8)}, time=MONDAY)
    plan = planner.night(lives, days_off=written("date", "2025-01-22"), **WEEK)
    assert Counter(plan["due_at"].dt.date()) == {date(2025, 1, day): 2 for day in (20, 21, 23, 24)}
    assert set(plan["due_at"].dt.hour()) == {8}


def test_a_lead_time_that_ends_on_a_day_off_ends_on_the_next_working_day_but_a_stop_does_not_wait(planner):
    friday = MONDAY + 4
    plan = planner.night(forecasts({"a": (3.4, 5), "b": (0, 1)}, time=friday), **WEEK | {"today": friday})
    assert {case: str(due) for case, due in by_case(plan, "due_at").items()} == {
        "a-1": "2025-01-13 08:00:00",
        "b-1": "2025-01-10 00:00:00",
    }


def test_a_pin_does_not_move_the_machines_other_jobs_and_may_lie_beyond_the_last_period(planner, written):
    notes = written("unit,part,note,date", "a,fan,pin,2025-01-11", "a,belt,pin,2025-12-01")
    lives = forecasts({"a/fan": (30, 40), "a/seal": (0, 1), "a/belt": (400, 500)}, time=MONDAY)
    plan = planner.night(lives, notes=notes, **WEEK)
    assert by_case(plan, "due_in", "period") == {"a-seal-1": (0, 1), "a-fan-1": (5, 1), "a-belt-1": (329, None)}


def test_a_day_off_takes_its_share_of_its_own_sites_room(planner, written):
    off = written("date,depot", "2025-01-14,", "2025-01-18,", "2025-01-21,North", "2025-01-22,North")
    capacity, lives = written("depot,capacity", "North,10", "South,5"), dict.fromkeys("abc", (48, 60))
    planner.night(forecasts(lives, time=MONDAY), units=SITES, capacity=capacity, days_off=off, **WEEK)
    assert (capacities(planner, "North"), capacities(planner, "South")) == ([10, 8, 6, 10], [5, 4, 5, 5])


def test_two_dated_rows_in_one_period_give_the_lower_and_a_row_for_the_whole_fleet_limits_each_site(planner, written):
    rows = ["depot,date,capacity", "North,,10", "South,,5", ",2025-01-13,3", ",2025-01-14,2"]
    planner.night(forecasts(dict.fromkeys("abc", (48, 60)), time=MONDAY), units=SITES, capacity=written(*rows), **WEEK)
    assert (capacities(planner, "North"), capacities(planner, "South")) == ([10, 2, 10, 10], [5, 2, 5, 5])
