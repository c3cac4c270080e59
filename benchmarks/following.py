"""A fleet that does as it is told: advice is followed, units are renewed, and the cost is counted.

Each place in the fleet runs through a seeded series of recorded lives, which is the same under every rule.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import polars as pl

from benchmarks.planner import Planner

COSTS = {"planned_cost": 1, "stop_cost": 3, "failure_cost": 10}
# The decisions that are counted, after those in which a rule clears the backlog that it starts with.
COUNTED, SETTLING = 90, 15


@dataclass(frozen=True)
class Shop:
    """Decides `every` so often, and has room for `capacity` jobs in that time."""

    units: int
    every: int
    lead_time: float
    capacity: int


@dataclass(frozen=True)
class Pool:
    """Lives, with a row in `moments` for each decision that each lived to see: `life`, `age`, `level` and more."""

    moments: pl.DataFrame
    end_age: np.ndarray
    has_failed: np.ndarray

    @cached_property
    def first_row(self) -> np.ndarray:
        return np.searchsorted(self.moments["life"].to_numpy(), np.arange(len(self.end_age)))


class Night(NamedTuple):
    now: float
    # A row of the pool's moments for each `place` that has been read, and the time until its job, if it has one.
    seen: pl.DataFrame
    # The lives that have ended, as `Planner` takes them.
    ended: list[tuple]


class Outcome(NamedTuple):
    cost: float
    jobs: int
    emergencies: int
    failures: int


# Gives each row of `seen` the time until its booked job, or NaN.
Rule = Callable[[Night], np.ndarray]


def follow(rule: Rule, pool: Pool, shop: Shop, seed: int = 0) -> Outcome:
    """The cost is for 1,000 units of running time. A job done within the lead time of its booking is an emergency.

    A new unit starts at the next decision. One whose record ends with no failure leaves at no cost.
    """
    random, places = np.random.default_rng(seed), np.arange(shop.units)
    series = random.integers(len(pool.end_age), size=(shop.units, SETTLING + COUNTED + 1))
    turn = np.zeros(shop.units, int)
    age = random.random(shop.units) * 0.8 * pool.end_age[series[:, 0]] // shop.every * shop.every
    due, booked_at = np.full((2, shop.units), np.nan)
    ended, counts, running = [], np.zeros(3, int), 0.0
    for number in range(SETTLING + COUNTED):
        now, life, is_read = float(20_000 + number * shop.every), series[places, turn], age > 0
        rows = (pool.first_row[life] + age // shop.every - 1)[is_read].astype(int)
        seen = pool.moments[rows].with_columns(place=places[is_read], due_in=due[is_read] - now)
        due[is_read] = now + rule(Night(now, seen, ended))
        booked_at = np.where(np.isnan(due), np.nan, np.fmin(booked_at, now))

        left, wait = pool.end_age[life] - age, np.nan_to_num(due - now, nan=np.inf).clip(0)
        ran = np.minimum(np.minimum(left, wait), shop.every)
        is_over = left <= ran
        is_done, has_failed = (wait <= ran) & ~is_over, is_over & pool.has_failed[life]
        is_early = now + ran < booked_at + shop.lead_time - 1e-6
        if number >= SETTLING:
            counts += [(is_done & ~is_early).sum(), (is_done & is_early).sum(), has_failed.sum()]
            running += ran.sum()
        is_new = is_over | is_done
        ended += [
            (str(place), None, "failed" if has_failed[place] else "censored", now - age[place], now + ran[place] + 1e-3)
            for place in places[is_new]
        ]
        age, turn = np.where(is_new, 0, age + shop.every), turn + is_new
        due[is_new] = booked_at[is_new] = np.nan
    return Outcome(1000 * counts @ list(COSTS.values()) / running, *map(int, counts))


def past(column: str, limit: float, wait: float, shop: Shop) -> Rule:
    """Books the worst units whose `column` is past a limit, as far as there is room. With no `wait` it stops them."""

    def rule(night: Night) -> np.ndarray:
        due_in, value = night.seen["due_in"].to_numpy().copy(), night.seen[column].to_numpy()
        waiting = np.flatnonzero(np.isnan(due_in) & (value >= limit))
        due_in[waiting[np.argsort(-value[waiting], kind="stable")[: shop.capacity]]] = wait
        return due_in

    return rule


def by_the_plan(planner: Planner, shop: Shop) -> Rule:
    """Books the firm jobs of `work_plan`, and stops what `maintenance_actions` says to stop."""
    terms = COSTS | {"lead_time": shop.lead_time, "outlook_period": shop.every, "capacity": shop.capacity}

    def rule(night: Night) -> np.ndarray:
        units = night.seen.select("age", "quantiles", unit_id=pl.col("place").cast(str), last_reading_time=night.now)
        plan = planner.night(units, today=night.now, ended=night.ended, **terms).filter("is_firm")
        told = units.join(plan.select("unit_id", "due_in"), on="unit_id", how="left", maintain_order="left")
        told = told.join(planner.run.read("maintenance_actions"), on="unit_id", maintain_order="left")
        return told.select(pl.when(action="stop_now").then(0).otherwise("due_in")).to_series().to_numpy()

    return rule
