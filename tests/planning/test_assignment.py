"""The solver, against brute force and against other solvers."""

import itertools

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

from fleetlife.planning import assignment
from fleetlife.planning.assignment import assign, booked, one_more_slot
from fleetlife.planning.visits import UNPLANNED, Jobs


def random_jobs(seed, sizes, periods):
    random = np.random.default_rng(seed)
    gains = random.uniform(-1, 3, (sum(sizes), periods))
    gains[random.random(gains.shape) < 0.15] = -np.inf
    return Jobs(gains, np.repeat(np.arange(len(sizes)), sizes), random.uniform(0, 1.5, (len(sizes), periods)))


def wearing_jobs(machines, parts):
    """Each job gains most just before its part fails."""
    random = np.random.default_rng(machines)
    life, spread, loss = (random.uniform(*ends, (machines * parts, 1)) for ends in ((0, 12), (0.3, 2), (3, 12)))
    gains = loss / (1 + np.exp((np.arange(12) - life) / spread)) + 0.07 * (np.arange(12) - 12)
    return Jobs(gains, np.repeat(np.arange(machines), parts), np.full((machines, 12), 0.3))


def worth(jobs, periods):
    planned = [(job, period) for job, period in enumerate(periods) if period != UNPLANNED]
    visits = {(jobs.machine[job], period) for job, period in planned}
    return sum(jobs.gains[each] for each in planned) - sum(jobs.visit_costs[each] for each in visits)


def brute_force(jobs, site, capacity):
    def fits(periods):
        taken = list(zip(site[jobs.machine], periods, strict=True))
        return all(taken.count(cell) <= capacity[cell] for cell in taken if cell[1] != UNPLANNED)

    plans = itertools.product(range(UNPLANNED, capacity.shape[1]), repeat=len(jobs.gains))
    return max(worth(jobs, periods) for periods in plans if fits(periods))


def solved(jobs, site, capacity):
    periods, gaps = assign(jobs, site, capacity)
    assert gaps.max() < 1e-3
    assert (booked(periods, site[jobs.machine], capacity.shape) <= capacity).all()
    assert jobs.net_gains(periods).sum() == pytest.approx(worth(jobs, periods))
    return worth(jobs, periods)


@pytest.mark.parametrize("sizes", [[1] * 6, [3, 2, 1], [4, 2], [7]], ids=str)
@pytest.mark.parametrize("seed", range(5))
def test_no_plan_within_the_capacity_avoids_more(seed, sizes):
    jobs, site = random_jobs(seed, sizes, 3), np.arange(len(sizes)) % 2
    capacity = np.random.default_rng(seed).integers(0, 4, (2, 3)) + (0 if seed else np.inf)
    assert solved(jobs, site, capacity) == pytest.approx(brute_force(jobs, site, capacity))


@pytest.mark.parametrize("seed", range(5))
def test_one_more_slot_saves_what_brute_force_finds_with_it(seed):
    jobs, site, capacity = random_jobs(seed, [1] * 5, 3), np.array([0, 0, 0, 0, 1]), np.array([[1.0, 0, 2], [0, 1, 0]])
    savings, best = one_more_slot(jobs, assign(jobs, site, capacity)[0], site, 2), brute_force(jobs, site, capacity)
    for cell in np.ndindex(capacity.shape):
        larger = capacity.copy()
        larger[cell] += 1
        assert savings[cell] == pytest.approx(brute_force(jobs, site, larger) - best, abs=1e-9)


@pytest.mark.parametrize("slots", [1, 40])
def test_a_large_fleet_is_planned_as_well_as_by_the_hungarian_method(slots):
    jobs = wearing_jobs(1500, 1)
    gains = np.repeat(np.maximum(jobs.gains - 0.3, 0), slots, axis=1)
    best = gains[linear_sum_assignment(gains, maximize=True)].sum()
    assert solved(jobs, np.zeros(1500, int), np.full((1, 12), float(slots))) == pytest.approx(best, rel=1e-4)


def test_pricing_slots_loses_nothing_against_one_integer_programme_where_visits_are_shared(monkeypatch):
    problem = wearing_jobs(120, 3), np.zeros(120, int), np.full((1, 12), 15.0)
    exact = solved(*problem)
    monkeypatch.setattr(assignment, "EXACT_JOBS", 100)
    assert solved(*problem) == pytest.approx(exact, rel=1e-3)


def test_when_time_runs_out_the_plan_still_fits_and_its_gap_bounds_what_it_misses(monkeypatch):
    jobs, site, capacity = wearing_jobs(120, 3), np.zeros(120, int), np.full((1, 12), 15.0)
    best = solved(jobs, site, capacity)
    monkeypatch.setattr(assignment, "MOST_SECONDS", 0)
    periods, [gap] = assign(jobs, site, capacity)
    assert (booked(periods, site[jobs.machine], capacity.shape) <= capacity).all()
    assert 0 < 1 - worth(jobs, periods) / best <= gap < 0.5


def test_identical_units_fill_the_slots_and_no_more():
    gains = np.tile(np.linspace(3, 1, 12), (20_000, 1))
    jobs = Jobs(gains, np.arange(20_000), np.zeros(gains.shape))
    assert solved(jobs, np.zeros(20_000, int), np.full((1, 12), 501.0)) == pytest.approx(501 * gains[0].sum())
