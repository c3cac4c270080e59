"""The costing of policies, against sums by hand and closed forms."""

import numpy as np
import pytest
from scipy import stats

from fleetlife.planning import backtest
from fleetlife.planning.backtest import CENSORED, FAILED, PLANNED, STOPPED, Endings, Paths
from fleetlife.planning.terms import CONTINUE, SCHEDULE, STOP, Terms

TERMS = Terms(1, 3, 10, lead_time=10, schedule_within=30, stop_within=12, discount_rate=0, typical_life=200, step=1)
LIFE = stats.weibull_min(3, scale=200)


def whole(end_ages):
    return Endings(np.zeros(len(end_ages)), np.array(end_ages, dtype=float), np.full(len(end_ages), FAILED))


def test_each_life_ends_as_its_first_call_for_maintenance_has_it():
    lives = Endings(np.zeros(6), np.full(6, 100.0), np.array([FAILED] * 5 + [CENSORED]))
    decisions = [
        (0, 50, CONTINUE),
        (0, 70, SCHEDULE),
        (0, 75, STOP),
        (1, 90, SCHEDULE),
        (2, 95, STOP),
        (3, 100, STOP),
        (4, 99, CONTINUE),
        (5, 95, SCHEDULE),
    ]
    life, age, calls = map(np.array, zip(*decisions, strict=True))
    paths = Paths(lives, np.zeros(6), life, age, np.empty(0))
    assert paths.followed(calls, safe_for=4, lead_time=10).ending[0] == STOPPED, "Its job was still 5 away."
    ended = paths.followed(calls, safe_for=5, lead_time=10)
    assert ended.end_age.tolist() == [80, 100, 95, 100, 100, 100]
    assert ended.ending.tolist() == [PLANNED, FAILED, STOPPED, FAILED, FAILED, CENSORED]


def test_whole_lives_cost_their_total_over_their_running_time():
    lives = Endings(np.zeros(4), np.array([80.0, 100, 100, 120]), np.array([PLANNED, FAILED, STOPPED, PLANNED]))
    account = backtest.account(lives, TERMS)
    assert (account.cost_rate, account.running_time, account.unfinished_share) == pytest.approx((15 / 400, 100, 0))


def test_perfect_foresight_pays_for_planned_maintenance_and_loses_no_time():
    assert backtest.account(backtest.foreseen(whole([100, 300]), TERMS), TERMS).cost_rate == pytest.approx(2 / 400)


def test_no_fixed_age_costs_less_than_the_best():
    ends = np.round(LIFE.rvs(60, random_state=0))
    rates = [np.where(ends < age, 10, 1).sum() / np.minimum(ends, age).sum() for age in np.arange(1, 500, 0.5)]
    best = backtest.replaced_at(whole(ends), backtest.best_age(whole(ends), TERMS))
    assert backtest.account(best, TERMS).cost_rate == pytest.approx(min(rates))


def test_there_is_no_best_age_where_failure_is_cheap():
    assert backtest.best_age(whole([100, 150, 200]), Terms(**vars(TERMS) | {"failure_cost": 0.9})) == np.inf


@pytest.mark.parametrize("age", [120, np.inf])
def test_censoring_and_late_entry_do_not_bias_the_cost(age):
    random = np.random.default_rng(0)
    failure, entry = LIFE.rvs(40_000, random_state=random), np.maximum(random.uniform(-100, 150, 40_000), 0)
    end = np.minimum(failure, entry + random.exponential(100, 40_000))
    seen = failure > entry
    lives = Endings(entry[seen], end[seen], np.where(end < failure, CENSORED, FAILED)[seen])
    exact = (10 * LIFE.cdf(age) + LIFE.sf(age)) / LIFE.expect(lambda life: np.minimum(life, age))
    assert backtest.account(backtest.replaced_at(lives, age), TERMS).cost_rate == pytest.approx(exact, rel=0.03)


def test_lives_that_outlast_every_record_are_reported():
    lives = Endings(np.zeros(4), np.array([50.0, 100, 100, 100]), np.array([FAILED, CENSORED, CENSORED, CENSORED]))
    assert backtest.account(lives, TERMS).unfinished_share == pytest.approx(0.75)


def test_a_life_that_stands_for_several_costs_as_they_would():
    columns = np.array([0.0, 20, 0, 50]), np.array([50.0, 90, 70, 120]), np.array([FAILED, CENSORED, PLANNED, FAILED])
    times = np.array([1, 4, 2, 1])
    sampled, whole = Endings(*columns, times.astype(float)), Endings(*(column.repeat(times) for column in columns))
    assert vars(backtest.account(sampled, TERMS)) == pytest.approx(vars(backtest.account(whole, TERMS)))
    assert backtest.best_age(sampled, TERMS) == backtest.best_age(whole, TERMS)
