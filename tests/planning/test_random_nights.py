"""The cases as a state machine: whatever the nights bring, these rules hold after each."""

from dataclasses import dataclass, field

import numpy as np
import polars as pl
import pytest

from forecasts_by_hand import MONDAY, forecasts

PARTS = [f"m{machine}/{part}" for machine in range(6) for part in ("seal", "fan")]
KEY, NIGHTS = ["unit_id", "part"], 16
STATE = ["advice", "due_time", "is_firm", "note", "comment", "outcome"]


@dataclass
class Plant:
    """Its parts wear, are renewed and fail, its forecasts jump about, and its planner writes notes."""

    random: np.random.Generator
    now: float = MONDAY
    ended: list = field(default_factory=list)
    notes: list = field(default_factory=lambda: ["unit,part,time,note,date,comment"])

    def __post_init__(self):
        self.born = dict.fromkeys(PARTS, MONDAY - 100)
        self.dies = {name: MONDAY + self.random.uniform(3, 90) for name in PARTS}

    def move_on(self):
        """Returns the outcome of each life that has just ended."""
        self.now += (passed := self.random.choice([0, 1, 1, 2, 5]))
        outcomes = {}
        for name in PARTS:
            if passed and (self.dies[name] < self.now or self.random.random() < 0.04):
                outcomes[name] = "failed" if self.dies[name] < self.now else "censored"
                self.ended.append((*name.split("/"), outcomes[name], self.born[name], self.now - 0.5))
                self.born[name], self.dies[name] = self.now - 0.5, self.now + self.random.uniform(5, 200)
        if self.random.random() < 0.6:
            time, date = (np.datetime64(int(self.now + days), "D") for days in (0, self.random.integers(1, 100)))
            word = self.random.choice(["pin", "defer", "inspected", "dismiss"])
            self.notes.append(f"{self.random.choice(PARTS).replace('/', ',')},{time},{word},{date},said {self.now}")
        return outcomes

    def forecasts(self):
        lives = {
            name: (self.dies[name] - self.now) * self.random.lognormal(0, 0.4) * np.array([0.7, 1.3]) for name in PARTS
        }
        ages = [(self.now - self.born[name]) * self.random.uniform(0.99, 1) for name in PARTS]
        is_stale = pl.col("unit_id") == f"m{self.random.integers(12)}"
        status = pl.when(is_stale).then(pl.lit("stale")).otherwise(pl.lit("ok"))
        rows = forecasts(lives, time=self.now).with_columns(age=pl.Series(ages), status=status)
        return rows.remove(unit_id=f"m{self.random.integers(30)}")


def check_cases(before, cases, outcomes):
    assert cases["case_id"].is_unique().all() and not cases.filter("is_open").select(KEY).is_duplicated().any()
    now = {case["case_id"]: case for case in cases.to_dicts()}
    for was in before.to_dicts():
        case = now[was["case_id"]]
        assert was["is_open"] or case == was
        assert case["revision"] - was["revision"] == any(case[name] != was[name] for name in STATE)
        if was["is_open"]:
            ending = {"failed": "failed", "censored": "repaired"}.get(outcomes.get("{unit_id}/{part}".format(**was)))
            assert case["outcome"] == ending if ending else case["outcome"] not in ("failed", "repaired")


def check_plan(plan, periods, actions, capacity):
    assert capacity is not None or "no_room" not in plan["advice"]
    pinned = plan.filter(note="pin")["period"].to_list()
    chosen = plan.filter(pl.col("note").ne_missing("pin"))["period"].to_list()
    for period, room, jobs in periods.drop_nulls("capacity")["period", "capacity", "jobs"].rows():
        assert chosen.count(period) + pinned.count(period) <= jobs
        assert jobs <= room or period not in chosen
    booked = plan.filter(pl.col("due_in") > 0, pl.col("note").ne_missing("pin"))
    assert (booked["due_at"].dt.weekday() <= 5).all()
    assert set(actions.remove(action="continue")["unit_id"]) == set(plan.filter("is_firm")["unit_id"])
    assert set(plan.filter(advice="stop_now")["unit_id"]) <= set(actions.filter(action="stop_now")["unit_id"])


@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=pytest.mark.long) for seed in range(1, 6))])
def test_the_rules_hold_through_random_nights(planner, written, seed):
    plant, before = Plant(np.random.default_rng(seed)), pl.DataFrame()
    for _ in range(NIGHTS):
        outcomes, capacity = plant.move_on(), [None, 1, 2][plant.random.integers(3)]
        terms = {"capacity": capacity, "outlook_period": 7, "lead_time": 3, "working_days": "mon-fri"}
        terms |= {"notes": written(*plant.notes)} if plant.notes[1:] else {}
        plan = planner.night(plant.forecasts(), today=plant.now, ended=plant.ended, **terms)
        cases, periods, actions = map(planner.run.read, ("maintenance_cases", "work_periods", "maintenance_actions"))
        check_cases(before, cases, outcomes)
        check_plan(plan, periods, actions, capacity)
        assert set(plan["case_id"]) <= set(cases.filter("is_open")["case_id"])
        before = cases
    assert before["outcome"].n_unique() >= 3
