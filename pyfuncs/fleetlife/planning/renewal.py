"""The optimal policy on the chain, by policy iteration.

Maintenance and failure both renew the unit, so V(s) = min_a [cost(s, a) + γ Σ P(s'|s, a) V(s')] is solved relative to
a new unit: V(s) − V(new) is the cost until renewal, less the policy's cost rate times the running time until then.
That form also holds for γ = 1, where it minimises the long-run cost for each unit of running time.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse import linalg

from fleetlife.methods.markov.absorption import LARGEST_DIRECT_SOLVE, MOST_STEPS
from fleetlife.methods.markov.matrix import Chain
from fleetlife.numerics.arrays import Floats, Integers
from fleetlife.planning.terms import CONTINUE, SCHEDULE, STOP, Terms

# Policy iteration takes about ten rounds. Each improves on the last, so stopping here still leaves a sound policy.
MOST_ROUNDS = 100
# An action must beat the present one by this share of the planned cost, or rounding could swap equals for ever.
LEAST_GAIN = 1e-7


@dataclass(frozen=True)
class Plan:
    """`values` is states × actions: what each action costs there, relative to a new unit, if the best ones follow."""

    states: Integers
    values: Floats
    cost_rate: float


def solve(chain: Chain, start: Floats, start_age: float, terms: Terms) -> Plan:
    """A renewed unit runs for `start_age`, which is above zero, and is then in each state with the chance `start`."""
    discount = np.exp(-terms.discount_rate * terms.step)
    moves, rows = discount * chain.moves, np.arange(len(chain.states))
    # For each action and state, the cost and the running time until the next decision. Failing is no time lived.
    outcomes = np.zeros((3, len(rows), 2))
    outcomes[CONTINUE] = np.column_stack([terms.failure_cost * chain.failure, terms.step * (1 - chain.failure)])
    outcomes[SCHEDULE] = _after_booking(moves, outcomes[CONTINUE], terms)
    outcomes[STOP, :, 0] = terms.stop_cost

    actions = np.full(len(rows), CONTINUE)
    for _ in range(MOST_ROUNDS):
        running = sparse.diags_array((actions == CONTINUE).astype(np.float64)) @ moves
        cost, time = _until_renewal(running, outcomes[actions, rows]).T
        rate = float(start @ cost / (start_age + start @ time))
        values = (outcomes @ [1, -rate]).T
        values[:, CONTINUE] += moves @ (cost - rate * time)
        improves = values.min(axis=1) < values[rows, actions] - LEAST_GAIN * terms.planned_cost
        if not improves.any():
            break
        actions = np.where(improves, values.argmin(axis=1), actions)
    return Plan(chain.states, values, rate)


def _after_booking(moves: sparse.csr_array, one_step: Floats, terms: Terms) -> Floats:
    """The unit runs on for the lead time, and is maintained if it lasts."""
    outcome = np.tile([terms.planned_cost, 0.0], (len(one_step), 1))
    for _ in range(round(min(terms.lead_time / terms.step, MOST_STEPS))):
        outcome = one_step + moves @ outcome
    return outcome


def _until_renewal(running: sparse.csr_array, amounts: Floats) -> Floats:
    """Solve (I − Q)x = `amounts`, column by column."""
    system = sparse.csc_array(sparse.eye_array(len(amounts)) - running)
    if len(amounts) > LARGEST_DIRECT_SOLVE:
        totals, failures = zip(*(linalg.lgmres(system, column, rtol=1e-10) for column in amounts.T), strict=True)
        if not any(failures):
            return np.column_stack(totals)
    return linalg.splu(system).solve(amounts)
