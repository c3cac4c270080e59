"""The two policies, against brute force and closed forms."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

from fleetlife.methods.markov.matrix import Chain
from fleetlife.numerics.distribution import LEVELS
from fleetlife.planning import policies, renewal
from fleetlife.planning.terms import CONTINUE, SCHEDULE, STOP, Terms

TERMS = Terms(
    planned_cost=1,
    stop_cost=3,
    failure_cost=10,
    lead_time=10,
    schedule_within=30,
    stop_within=12,
    discount_rate=0,
    typical_life=200,
    step=1,
)


def wearing_chain(seed, size=5):
    """Mostly drifts towards its last states, from which it mostly fails."""
    random = np.random.default_rng(seed)
    moves = random.random((size, size)) * 0.02 + np.eye(size) + np.eye(size, k=1) * random.uniform(0.1, 0.5)
    failure = np.sort(random.random(size) ** 4) * np.linspace(0, 0.9, size)
    moves *= ((1 - failure) / moves.sum(axis=1))[:, None]
    return Chain(np.arange(size), sparse.csr_array(moves), failure)


def written_out(chain, actions, terms):
    """The fleet's own chain under a policy: P, each state's cost and its running time.

    State (i, 0) decides, (i, n) has waited n steps for its booking, and the last is a new unit, which runs for a step.
    """
    size, lead, moves = len(actions), round(terms.lead_time / terms.step), chain.moves.toarray()
    new = size * (lead + 1)
    matrix, cost, time = np.zeros((new + 1, new + 1)), np.zeros(new + 1), np.zeros(new + 1)
    matrix[new, 0], time[new] = 1, terms.step
    for waited, state in itertools.product(range(lead + 1), range(size)):
        row, action = waited * size + state, SCHEDULE if waited else actions[state]
        if action == STOP or (action == SCHEDULE and waited == lead):
            matrix[row, new], cost[row] = 1, terms.stop_cost if action == STOP else terms.planned_cost
        else:
            first = (waited + (action == SCHEDULE)) * size
            matrix[row, first : first + size], matrix[row, new] = moves[state], chain.failure[state]
            cost[row], time[row] = chain.failure[state] * terms.failure_cost, (1 - chain.failure[state]) * terms.step
    return matrix, cost, time


def long_run_rate(chain, actions, terms):
    matrix, cost, time = written_out(chain, actions, terms)
    balance = np.vstack([matrix.T - np.eye(len(cost)), np.ones(len(cost))])
    visits = np.linalg.lstsq(balance, np.eye(len(cost) + 1)[-1])[0]
    return visits @ cost / (visits @ time)


def discounted_cost(chain, actions, terms):
    """V(new). Only a step that is lived takes time, and is discounted."""
    matrix, cost, _ = written_out(chain, actions, terms)
    matrix[:-1, :-1] *= np.exp(-terms.discount_rate * terms.step)
    matrix[-1] *= 1 - terms.discount_rate * terms.step
    return np.linalg.solve(np.eye(len(cost)) - matrix, cost)[-1]


def every_policy(size=5):
    return itertools.product((CONTINUE, SCHEDULE, STOP), repeat=size)


def solved(chain, terms):
    return renewal.solve(chain, np.eye(len(chain.states))[0], terms.step, terms)


def between(*ranges):
    """Uniform distributions of remaining life."""
    return np.array([low + (high - low) * LEVELS for low, high in ranges])


@pytest.mark.parametrize(("seed", "lead_time", "failure_cost"), [(0, 0, 10), (1, 4, 10), (2, 6, 50), (3, 2, 1.5)])
def test_no_policy_on_a_small_chain_costs_less_than_the_plan(seed, lead_time, failure_cost):
    chain, terms = wearing_chain(seed), replace(TERMS, lead_time=lead_time, failure_cost=failure_cost, step=2)
    plan = solved(chain, terms)
    least = min(long_run_rate(chain, actions, terms) for actions in every_policy())
    assert plan.cost_rate == pytest.approx(least)
    assert long_run_rate(chain, plan.values.argmin(axis=1), terms) == pytest.approx(least)


@pytest.mark.parametrize("discount_rate", [0.01, 0.3])
def test_a_discounted_plan_has_the_least_discounted_cost(discount_rate):
    chain, terms = wearing_chain(1), replace(TERMS, lead_time=2, discount_rate=discount_rate)
    least = min(discounted_cost(chain, actions, terms) for actions in every_policy())
    assert discounted_cost(chain, solved(chain, terms).values.argmin(axis=1), terms) == pytest.approx(least)


def test_a_unit_that_does_not_age_is_never_maintained():
    plan = solved(Chain(np.array([0]), sparse.csr_array([[0.99]]), np.array([0.01])), TERMS)
    assert plan.values.argmin() == CONTINUE
    assert plan.cost_rate == pytest.approx(TERMS.failure_cost * 0.01)


def test_a_large_chain_is_iterated_to_the_same_plan(monkeypatch):
    chain = wearing_chain(4, size=30)
    direct = solved(chain, TERMS)
    monkeypatch.setattr(renewal, "LARGEST_DIRECT_SOLVE", 0)
    assert solved(chain, TERMS).values == pytest.approx(direct.values, abs=1e-6)


def test_a_median_on_a_threshold_takes_the_more_urgent_action():
    quantiles = between(*((life, life) for life in (30.1, 30, 12.1, 12, 0)))
    assert policies.by_thresholds(quantiles, TERMS).tolist() == [CONTINUE, SCHEDULE, SCHEDULE, STOP, STOP]


def decided(chain_action, quantiles, terms=TERMS):
    plan = renewal.Plan(np.array([7]), 1.0 - np.eye(3)[[chain_action]], cost_rate=0.005)
    states = np.full((len(quantiles), 1), 7)
    return policies.by_plan(plan, states, np.ones(states.shape), quantiles, terms).tolist()


@pytest.mark.parametrize("chain_action", [CONTINUE, SCHEDULE, STOP])
def test_the_forecast_overrules_a_chain_that_plainly_contradicts_it(chain_action):
    assert decided(chain_action, between((100, 150), (11, 20), (0, 5))) == [CONTINUE, SCHEDULE, STOP]


@pytest.mark.parametrize("chain_action", [CONTINUE, SCHEDULE])
def test_the_chain_decides_where_the_forecast_leaves_it_open(chain_action):
    # A quarter of a percent of risk falls before 15, which makes booking now and booking later cost about the same.
    assert decided(chain_action, between((14.88, 60))) == [chain_action]


def test_a_unit_with_a_small_and_steady_risk_is_pulled_only_if_failure_is_dear():
    steady = -2000 * np.log1p(-LEVELS[None])
    assert decided(SCHEDULE, steady) == [CONTINUE]
    assert decided(SCHEDULE, steady, replace(TERMS, failure_cost=100)) == [SCHEDULE]


def test_a_unit_about_to_fail_is_booked_even_where_a_stop_costs_more_than_the_failure():
    assert decided(CONTINUE, between((0, 5)), replace(TERMS, failure_cost=2)) == [SCHEDULE]
