"""What a policy would have cost on held-out lives.

Under a policy each life ends in planned maintenance, an emergency stop or a failure, unless its record ends first.
The Aalen–Johansen estimate weighs those ends, so a life that was censored or entered late counts for the ages at which
it was in view. With whole lives it is total cost over total running time.
"""

from dataclasses import dataclass, replace

import numpy as np

from fleetlife.numerics.arrays import Floats, Integers
from fleetlife.planning.terms import CONTINUE, STOP, Terms

PLANNED, STOPPED, FAILED, CENSORED = range(4)


@dataclass(frozen=True)
class Endings:
    """Each life is in view after `entry_age`, until it meets its `ending` at `end_age`."""

    entry_age: Floats
    end_age: Floats
    ending: Integers
    # How many lives each stands for, where they were sampled by outcome.
    weight: Floats | float = 1.0

    @property
    def weights(self) -> Floats:
        return np.broadcast_to(self.weight, self.ending.shape)


@dataclass(frozen=True)
class Account:
    cost_rate: float
    running_time: float
    # The estimated share of lives that outlast every record, whose ends are not in the cost.
    unfinished_share: float


def followed(lives: Endings, life: Integers, age: Floats, actions: Integers, lead_time: float) -> Endings:
    """The lives if each one's first call for maintenance were followed. Decisions come in order of `life` and `age`."""
    calls = np.flatnonzero((actions != CONTINUE) & (age < lives.end_age[life]))
    called, first = np.unique(life[calls], return_index=True)
    stops = actions[calls[first]] == STOP
    due, ending = np.full(len(lives.ending), np.inf), np.full(len(lives.ending), PLANNED)
    due[called] = age[calls[first]] + np.where(stops, 0, lead_time)
    ending[called[stops]] = STOPPED
    is_in_time = due < lives.end_age
    return replace(lives, end_age=np.minimum(due, lives.end_age), ending=np.where(is_in_time, ending, lives.ending))


def replaced_at(lives: Endings, age: float) -> Endings:
    """The lives under a fixed age, at which maintenance comes just before any failure."""
    kept = lives.entry_age < age
    ending = np.where(lives.end_age >= age, PLANNED, lives.ending)
    return Endings(lives.entry_age[kept], np.minimum(lives.end_age, age)[kept], ending[kept], lives.weights[kept])


def foreseen(lives: Endings, terms: Terms) -> Endings:
    """The lives if each ran to its last moment, and then ended in the cheapest way."""
    return replace(lives, ending=np.where(lives.ending == FAILED, _costs(terms).argmin(), lives.ending))


def best_age(lives: Endings, terms: Terms) -> float:
    """The cheapest age of replacement in hindsight, or infinity. Between failures, a later age is always cheaper."""
    ages, before, hazards = _hazards(lives)
    failed_before = 1 - before
    cost = terms.failure_cost * failed_before + terms.planned_cost * before
    with np.errstate(divide="ignore"):
        rates = np.where(hazards[:, FAILED] > 0, cost / np.cumsum(before * np.diff(ages, prepend=0)), np.inf)
    return float(ages[rates.argmin()]) if rates.min() < account(lives, terms).cost_rate else np.inf


def account(lives: Endings, terms: Terms) -> Account:
    ages, before, hazards = _hazards(lives)
    running_time = before @ np.diff(ages, prepend=0)
    with np.errstate(divide="ignore"):
        cost_rate = before @ hazards @ _costs(terms) / running_time
    return Account(float(cost_rate), float(running_time), float(before[-1] * (1 - hazards[-1].sum())))


def _hazards(lives: Endings) -> tuple[Floats, Floats, Floats]:
    """Each age at which a life leaves view, the share still running before it, and each ending's hazard there."""
    ages, position = np.unique(lives.end_age, return_inverse=True)
    counts = np.zeros((len(ages), CENSORED + 1))
    np.add.at(counts, (position, lives.ending), lives.weights)
    # In view just before an age are the lives that end at it or later, less those that have yet to enter.
    entries = np.bincount(np.searchsorted(ages, lives.entry_age, side="right"), lives.weights, len(ages) + 1)
    in_view = np.cumsum((counts.sum(axis=1) - entries[1:])[::-1])[::-1]
    hazards = counts[:, :CENSORED] / in_view[:, None]
    return ages, np.cumprod(np.append(1, 1 - hazards[:-1].sum(axis=1))), hazards


def _costs(terms: Terms) -> Floats:
    return np.array([terms.planned_cost, terms.stop_cost, terms.failure_cost])
