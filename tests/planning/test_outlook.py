"""The count of coming failures against its exact distribution, and the demand for spares against a simulation."""

import functools

import numpy as np
import polars as pl
import pytest

from fleetlife.numerics.distribution import LEVELS, probabilities_by
from fleetlife.planning import spares
from fleetlife.planning.calendar import Calendar
from fleetlife.planning.outlook import failure_outlook

CALENDAR = Calendar(10.0)
COUNTLESS_LIVES = 10**12


def risks_of(count):
    quantiles = np.random.default_rng(count).uniform(5, 250, (count, 1)) * (0.5 + LEVELS)
    return probabilities_by(quantiles, CALENDAR.ends())


def outlook(risks, lives_learned=COUNTLESS_LIVES):
    return failure_outlook(risks, np.arange(len(risks)), lives_learned)


@pytest.mark.parametrize("count", [1, 12, 400])
def test_the_interval_is_within_one_failure_of_the_exact_one(count):
    risks, before = risks_of(count), 0
    for row, by_end in zip(outlook(risks).to_dicts(), risks.T, strict=True):
        for chances, mean, name in (
            (by_end - before, "expected_failures", "failures"),
            (by_end, "cumulative_failures", "cumulative"),
        ):
            exact = functools.reduce(np.convolve, ([1 - chance, chance] for chance in chances), np.ones(1)).cumsum()
            assert row[mean] == pytest.approx(chances.sum())
            assert [row[f"{name}_p05"], row[f"{name}_p95"]] == pytest.approx(exact.searchsorted([0.05, 0.95]), abs=1)
        before = by_end


def test_the_error_of_a_model_from_few_lives_does_not_average_out_over_a_large_fleet():
    def width(lives_learned):
        last = outlook(risks_of(20_000), lives_learned).row(-1, named=True)
        return last["cumulative_p95"] - last["cumulative_p05"]

    assert width(30) > 5 * width(COUNTLESS_LIVES)


def test_a_machine_fails_once_with_the_first_of_its_parts():
    risks = np.array([[0.5], [0.2], [0.1]])
    assert failure_outlook(risks, np.array([0, 0, 1]), 100)["expected_failures"].item() == pytest.approx(0.6 + 0.1)


def demand(lives, new_life, due, usage, calendar=CALENDAR, level=0.95):
    steps = spares.steps_for(calendar, [new_life])
    risks = probabilities_by(lives, usage[:, None] * calendar.ends(steps))
    until_due = np.where(np.isnan(due), np.nan, probabilities_by(lives, (usage * np.nan_to_num(due))[:, None])[:, 0])
    parts = pl.DataFrame({"usage": usage, "due_in": due, "risk_until_due": until_due}).fill_nan(None)
    return spares.spares_outlook(parts, risks, new_life, calendar, level, COUNTLESS_LIVES)


@pytest.mark.parametrize("length", [4.0, 40.0])
def test_parts_that_do_not_age_take_spares_at_a_steady_rate_for_ever(length):
    life = -50 * np.log1p(-LEVELS)
    found = demand(np.tile(life, (100, 1)), life, np.full(100, np.nan), np.ones(100), Calendar(length))
    assert found["expected_demand"].to_list() == pytest.approx([100 * length / 50] * 12, rel=0.04)
    first_failures = -100 * np.diff(np.exp(-length * np.arange(13) / 50))
    assert found["failure_demand"].to_list() == pytest.approx(first_failures, rel=0.04, abs=0.3)


@pytest.mark.parametrize("level", [0.8, 0.99])
def test_the_stock_meets_its_service_level_in_a_simulation(level):
    random, count = np.random.default_rng(0), 30
    typical, usage = random.uniform(10, 150, count), random.choice([0.5, 1, 1.6], count)
    due = np.where(np.arange(count) % 3, np.nan, 10 * random.integers(0, 6, count) + 5)
    new_life = 20 + 60 * LEVELS
    found = demand(typical[:, None] * (0.5 + LEVELS), new_life, due, usage, level=level)

    first = np.fmin(typical * random.uniform(0.5, 1.5, (5000, count)) / usage, due)
    later = np.cumsum(random.uniform(20, 80, (10, 5000, count)) / usage, axis=0)
    renewals = np.concatenate([first[None], first + later])
    used = np.array([(renewals <= end).sum(axis=(0, 2)) for end in CALENDAR.ends()])
    assert found["cumulative_demand"].to_numpy() == pytest.approx(used.mean(axis=1), rel=0.02, abs=0.1)
    assert found["replacement_demand"].sum() > 15
    assert found["stock"].to_numpy() == pytest.approx(np.quantile(used, level, axis=1), abs=1)
    assert (used <= found["stock"].to_numpy()[:, None]).mean() >= level


def test_certain_jobs_need_their_spares_and_no_more_whatever_the_service_level():
    life = 500 + 100 * LEVELS
    found = demand(np.tile(life, (3, 1)), life, np.array([15.0, 15, 45]), np.ones(3), level=0.999)
    assert found["stock"].to_list() == [0, 2, 2, 2] + [3] * 8
