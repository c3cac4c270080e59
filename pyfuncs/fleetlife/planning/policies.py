"""The calls of the two policies that `--policy` can ask for instead of the look-ahead."""

import numpy as np

from fleetlife.numerics.arrays import Floats, Integers
from fleetlife.numerics.distribution import MEDIAN, WEIGHTS, probability_by, restricted_mean
from fleetlife.planning.calls import NEAR_FUTURE
from fleetlife.planning.renewal import Plan
from fleetlife.planning.terms import CONTINUE, SCHEDULE, STOP, Terms

# The waits, in typical lives, at which the forecast prices putting the booking off. The first is the back-test's
# interval between decisions, unless readings come more seldom.
WAITS = (0.025, 0.15)
# The chain is one opinion among the ensemble's. It is overruled where, by the published forecast, its action wastes
# more than this share of the planned cost. Back-tests cost more with 0.05, and let more lives fail with 0.
TOLERATED_WASTE = 0.02


def by_thresholds(quantiles: Floats, terms: Terms) -> Integers:
    median = quantiles[:, MEDIAN]
    return np.select([median <= terms.stop_within, median <= terms.schedule_within], [STOP, SCHEDULE], CONTINUE)


def by_plan(plan: Plan, states: Integers, beliefs: Floats, quantiles: Floats, terms: Terms) -> Integers:
    """The cheapest action under each unit's `beliefs` over its `states`, unless its forecast contradicts it."""
    actions = np.einsum("us,usa->ua", beliefs, plan.values[np.searchsorted(plan.states, states)]).argmin(axis=1)
    values = _forecast_values(quantiles, plan.cost_rate, terms)
    waste = values[np.arange(len(actions)), actions] - values.min(axis=1)
    actions = np.where(waste > TOLERATED_WASTE * terms.planned_cost, values.argmin(axis=1), actions)
    risk = probability_by(quantiles, np.full(len(actions), terms.lead_time + NEAR_FUTURE * terms.typical_life))
    actions[risk * terms.failure_cost < min(terms.planned_cost, terms.stop_cost)] = CONTINUE
    # A unit that will fail before any booking costs the same booked or not, but to call that `continue` would mislead.
    is_overdue = (quantiles[:, MEDIAN] <= terms.lead_time) & (terms.planned_cost < terms.failure_cost)
    return np.where(is_overdue & (actions == CONTINUE), SCHEDULE, actions)


def _forecast_values(quantiles: Floats, cost_rate: float, terms: Terms) -> Floats:
    """Units × actions, as in a plan's `values`, but from each unit's distribution of remaining life."""

    def net(cost: Floats | float, running: Floats) -> Floats:
        lost = -np.expm1(-terms.discount_rate * running)
        return cost * (1 - lost) - cost_rate * (lost / terms.discount_rate if terms.discount_rate else running)

    def maintained_in(time: float) -> Floats:
        times = np.full(len(quantiles), time)
        risk = probability_by(quantiles, times)
        return net(risk * terms.failure_cost + (1 - risk) * terms.planned_cost, restricted_mean(quantiles, times))

    later = [maintained_in(terms.lead_time + max(wait * terms.typical_life, terms.step)) for wait in WAITS]
    waiting = np.min([*later, net(terms.failure_cost, quantiles @ WEIGHTS)], axis=0)
    return np.column_stack([waiting, maintained_in(terms.lead_time), np.full(len(quantiles), terms.stop_cost)])
