"""What a policy would have cost on held-out lives.

Under a policy each life ends in planned maintenance, an emergency stop or a failure, unless its record ends first.
The Aalen–Johansen estimate weighs those ends, so a life that was censored or entered late counts for the ages at which
it was in view. With whole lives it is total cost over total running time.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import polars as pl

from fleetlife.numerics.arrays import Flags, Floats, Integers
from fleetlife.numerics.lists import quantile_matrix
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

    def __getitem__(self, rows: Flags | slice) -> "Endings":
        return Endings(self.entry_age[rows], self.end_age[rows], self.ending[rows], self.weights[rows])

    @classmethod
    def joined(cls, groups: Sequence["Endings"]) -> "Endings":
        columns = ((each.entry_age, each.end_age, each.ending, each.weights) for each in groups)
        return cls(*map(np.concatenate, zip(*columns, strict=True)))


@dataclass(frozen=True)
class Account:
    cost_rate: float
    running_time: float
    # The estimated share of lives that outlast every record, whose ends are not in the cost.
    unfinished_share: float


@dataclass(frozen=True)
class Paths:
    """Held-out `lives`, and the moments at which each is decided, in order of `life` and `age`."""

    lives: Endings
    # The fold that held each life out.
    fold: Integers
    life: Integers
    age: Floats
    quantiles: Floats

    @classmethod
    def of(cls, cases: pl.DataFrame) -> "Paths":
        """`cases` are rows of `backtest_cases`, in order."""
        whole = cases.unique("life_id", keep="first", maintain_order=True)
        lives = Endings(
            # A life is in view at its first decision, which may be to stop it.
            np.nextafter(whole["age"].to_numpy(), -np.inf),
            whole["end_age"].to_numpy(),
            np.where(whole["is_failed"], FAILED, CENSORED),
            # An older model's lives were sampled without regard to their outcome.
            whole["sample_weight"].to_numpy() if "sample_weight" in whole.columns else 1.0,
        )
        life, age = cases["life_id"].rle_id().to_numpy().astype(np.int64), cases["age"].to_numpy()
        return cls(lives, whole["held_out_in"].to_numpy(), life, age, quantile_matrix(cases["quantiles"]))

    @cached_property
    def interval(self) -> float | None:
        """The usual time between two decisions of a life."""
        gaps = np.diff(self.age)[np.diff(self.life) == 0]
        return float(np.median(gaps[gaps > 0])) if (gaps > 0).any() else None

    def followed(self, calls: Integers, safe_for: Floats | float, lead_time: float) -> Endings:
        """The lives if each one's first call were followed, as the plan does.

        A later call to stop is followed too, unless the job that was booked is due while the part is still `safe_for`.
        """
        lives, is_running = self.lives, self.age < self.lives.end_age[self.life]
        booked_at = self._first((calls != CONTINUE) & is_running)
        wait = np.minimum(booked_at[self.life] + lead_time - self.age, lead_time)
        is_unbooked = self.age == booked_at[self.life]
        stopped_at = self._first((calls == STOP) & is_running & (is_unbooked | (wait > safe_for)))
        due = np.minimum(booked_at + lead_time, stopped_at)
        ending = np.where(due < lives.end_age, np.where(due == stopped_at, STOPPED, PLANNED), lives.ending)
        return replace(lives, end_age=np.minimum(due, lives.end_age), ending=ending)

    def cross_fitted(self, ended: Callable[[Flags], Endings]) -> Endings:
        """`ended(among)` is every life under a rule that only some have chosen. Each gets that of the other folds."""
        return Endings.joined([ended(self.fold != fold)[self.fold == fold] for fold in np.unique(self.fold)])

    def _first(self, holds: Flags) -> Floats:
        """Each life's first age at which it `holds`, or infinity."""
        ages, rows = np.full(len(self.lives.ending), np.inf), np.flatnonzero(holds)
        rows = rows[np.diff(self.life[rows], prepend=-1) > 0]
        ages[self.life[rows]] = self.age[rows]
        return ages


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
