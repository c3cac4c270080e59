"""A planner's notes, from night to night."""

import numpy as np
import pytest

from fleetlife.errors import InputError
from forecasts_by_hand import TERMS, by_case, forecasts

CLOSE, WORN, DYING = (10, 60), (48, 60), (1, 4)


@pytest.fixture
def night(planner, written):
    """Plans night `number`, on which each life is that much less, with these lines of notes. Returns `work_plan`."""

    def plan(number, lives, *lines, **given):
        if lines:
            given["notes"] = written("unit,part,time,note,date,comment", *lines)
        tonight = forecasts({name: np.subtract(life, number) for name, life in lives.items()}, time=100 + number)
        return planner.night(tonight, **TERMS | given)

    return plan


def action(planner):
    return planner.run.read("maintenance_actions").filter(unit_id="a")["action"].item()


def test_a_pin_holds_its_date_and_its_slot_without_being_given_again_and_shows_its_risk(night):
    lives = {"a": WORN, "b": (58, 70)}
    plan = night(0, lives, "a,,100,pin,151,The crane comes then", capacity=1)
    assert by_case(plan, "period", "due_in", "is_firm") == {"a-1": (6, 51, True), "b-1": (5, 45, False)}
    assert by_case(plan, "risk_accepted") == {"a-1": pytest.approx(0.25), "b-1": None}
    later = night(5, lives, capacity=1).filter(unit_id="a")
    assert later["due_in", "note", "comment"].row(0) == (46, "pin", "The crane comes then")
    assert "accepts a chance of 25%" in later["reason"].item()


def test_a_deferred_job_comes_no_sooner_even_for_a_dying_unit_and_the_run_says_so(night, planner):
    plan = night(0, {"a": (1, 21)}, "a,,100,defer,115,")
    assert plan["due_in", "advice", "risk_accepted"].row(0) == (15, "schedule_maintenance", pytest.approx(0.7))
    assert any("probably fail before the date" in note for note in planner.run.progress.notes)


def test_an_inspection_quiets_a_case_until_the_readings_get_worse(night, planner):
    night(0, {"a": CLOSE})
    assert action(planner) == "schedule_maintenance"
    for number in (1, 2):
        plan = night(number, {"a": np.add(CLOSE, number)}, "a,,101,inspected,,Dry and quiet")
        assert (by_case(plan, "advice", "due_in"), action(planner)) == ({"a-1": ("watch", None)}, "continue")
    plan = night(3, {"a": np.add(DYING, 3)}, "a,,101,inspected,,Dry and quiet")
    assert by_case(plan, "advice", "note") == {"a-1": ("stop_now", None)}


def test_a_dismissed_case_stays_closed_and_worse_readings_open_another(night, planner):
    night(0, {"a": WORN})
    assert night(1, {"a": WORN}, "a,,101,dismiss,,To be scrapped").is_empty()
    assert night(2, {"a": WORN}).is_empty()
    assert by_case(planner.run.read("maintenance_cases"), "outcome", "comment") == {
        "a-1": ("dismissed", "To be scrapped")
    }
    assert by_case(night(3, {"a": np.add(DYING, 3)}), "advice") == {"a-2": "stop_now"}


def test_a_note_ends_with_its_case_though_the_same_file_is_given_again(night):
    night(0, {"a": WORN}, "a,,100,pin,130,Old seal")
    plan = night(5, {"a": WORN}, "a,,100,pin,130,Old seal", ended=[("a", None, "censored", 0, 104)])
    assert by_case(plan, "note", "comment", "is_firm") == {"a-2": (None, None, False)}


def test_a_note_is_for_the_part_that_it_names_and_one_for_nothing_is_reported(night, planner):
    plan = night(0, {"a/seal": WORN, "a/fan": WORN}, "a,Seal,100,pin,120,", "z,,100,dismiss,,", visit_cost=0)
    assert by_case(plan, "due_in") == {"a-seal-1": 20, "a-fan-1": 45}
    assert any("about nothing that is planned for tonight ('z')" in note for note in planner.run.progress.notes)


@pytest.mark.parametrize(
    ("line", "named"),
    [
        ("a,,100,postpone,120,", "line 2: 'postpone' is no note"),
        ("a,,100,pin,,", "line 2: pin needs a date"),
        ("a,,100,defer,soon,", "'soon'"),
    ],
)
def test_a_note_that_cannot_be_meant_is_refused(night, line, named):
    with pytest.raises(InputError, match=named):
        night(0, {"a": WORN}, line)
