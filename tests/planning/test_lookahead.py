"""When to book, and the comparison of policies, on lives whose forecasts are exactly right."""

from dataclasses import replace

import numpy as np
import polars as pl
import pytest

from fleetlife.numerics.distribution import LEVELS
from fleetlife.planning.backtest import Paths
from fleetlife.planning.calls import Signs
from fleetlife.planning.comparison import compare
from fleetlife.planning.lookahead import Trials
from fleetlife.planning.stakes import Stakes
from fleetlife.planning.terms import Terms

TERMS = Terms(1, 3, 10, lead_time=4, schedule_within=20, stop_within=5, discount_rate=0, typical_life=90, step=2)
ENDS = 100 * (-np.log1p(-np.linspace(0.001, 0.999, 300))) ** (1 / 3)


def held_out(warning):
    """Weibull lives. The forecast goes by age until the last `warning` of a life, when it and a signal show the end."""
    life, step = np.nonzero(np.arange(0, 200, 2) < ENDS[:, None])
    age = 2.0 * step
    left = ENDS[life] - age
    by_age = 100 * ((age[:, None] / 100) ** 3 - np.log1p(-LEVELS)) ** (1 / 3) - age[:, None]
    quantiles = np.where(left[:, None] <= warning, left[:, None] * (0.9 + 0.2 * LEVELS), np.maximum(by_age, warning))
    levels = np.column_stack([np.sin(life + age), -np.maximum(warning - left, 0)])
    cases = {"life_id": life, "age": age, "end_age": ENDS[life], "held_out_in": life % 3}
    return pl.DataFrame(cases | {"quantiles": quantiles.tolist(), "levels": levels.tolist()}).with_columns(
        is_failed=True
    )


def rates(cases, terms=TERMS, *, seeks_threshold=False):
    return dict(compare(cases, terms, seeks_threshold=seeks_threshold)["policy", "cost_rate"].rows())


def test_the_alarm_is_the_hazard_between_two_nights_bookings_times_the_loss():
    one = np.ones(1)
    stakes = Stakes(-50 * np.log1p(-LEVELS[None]), 0 * one, one, 2 * one, 6 * one, 20 * one, 0.01 * one, 4 * one)
    signs = Signs.of(stakes, interval=2, next_lead=6 * one, near_future=20)
    assert signs.alarm == pytest.approx(9 / 50, rel=0.01)
    assert signs.overnight_risk == pytest.approx(1 - np.exp(-2 / 50), rel=0.01)


def test_where_readings_give_warning_the_plan_waits_for_it_as_a_foreman_would():
    cases = held_out(warning=10)
    notice, rate = Trials(Paths.of(cases), TERMS).notice(), rates(cases)
    assert notice.missed_share == 0 and notice.margin < 3
    assert rate["perfect_foresight"] == pytest.approx(1 / ENDS.mean())
    assert rate["lookahead"] == pytest.approx(1 / (ENDS.mean() - notice.margin), rel=0.01)
    assert rate["lookahead"] <= 1.01 * rate["signal_level"] < 0.4 * rate["fixed_age"]


def test_a_warning_that_is_shorter_than_the_lead_time_is_met_with_a_stop():
    rate = rates(held_out(warning=3), replace(TERMS, failure_cost=50))
    assert rate["lookahead"] <= 1.02 * 3 / (ENDS.mean() - 3) < rate["fixed_age"]


def test_with_no_warning_it_renews_at_the_best_age():
    cases = held_out(warning=0)
    assert rates(cases)["lookahead"] == pytest.approx(rates(cases)["fixed_age"], rel=0.06)


def test_without_sensors_the_back_test_finds_a_threshold_as_good_as_the_best_age():
    sought, given = (rates(held_out(warning=0), seeks_threshold=seeks) for seeks in (True, False))
    assert sought["thresholds"] / sought["fixed_age"] < 1.1 < 2 < given["thresholds"] / given["fixed_age"]
