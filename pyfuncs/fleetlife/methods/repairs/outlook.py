"""What a unit's record says of its next failure, and of how many will follow if each is repaired."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy.special import gammaincinv

from fleetlife.methods.contract import Model
from fleetlife.methods.hazard.inputs import Attributes
from fleetlife.methods.repairs import effects
from fleetlife.methods.repairs.likelihood import (
    AGE_KEPT,
    EFFECTS,
    LOG_SCALE,
    LOG_SHAPE,
    SPREAD,
    TINY,
    log_evidence,
    own_factor,
    shares_of,
)
from fleetlife.methods.repairs.process import Process, even_draws
from fleetlife.methods.repairs.runs import Runs
from fleetlife.numerics.arrays import Floats, Integers
from fleetlife.numerics.distribution import LEVELS, mix

# The futures that are simulated for each unit in service, and for the one new unit that stands for all.
PATHS, NEW_PATHS = 64, 2048
# Past this many failures, a future goes on at the rate that it has reached.
MOST_FAILURES = 300
# The draws that choose a future's past and its frailty come after those of its failures.
PAST_DRAW, FRAILTY_DRAW = MOST_FAILURES, MOST_FAILURES + 1
STANDARD_TIMES: Floats = np.geomspace(1e-4, 1e4, 161)


@dataclass(frozen=True)
class Standing:
    """Units at some moment of a run. The arrays from `left_age` on have a row for each of their possible pasts."""

    model: Model
    # A unit's rate at a virtual age of 1, over the shape, by its attributes alone. And that of a new one in its place.
    rate: Floats
    new_rate: Floats
    failures: Floats
    left_age: Floats
    since: Floats
    # The failures of a unit like it over the same record, and the chance of each past.
    expected: Floats
    share: Floats

    @classmethod
    def of(cls, model: Model, runs: Runs, run: Integers, elapsed: Floats) -> "Standing":
        """One unit for each entry of `run`, once so much of that run has `elapsed`. Nothing later is used."""
        process, spell, rates = _process(model), runs.spell[run], _rates(model, runs.attributes, runs.installed)
        pasts = process.pasts(runs.entry_age, rates ** (-1 / process.shape))
        start = process.start_ages(runs, pasts)
        worn = runs.before(process.worn(start, runs.length))[:, run] + process.worn(start[:, run], elapsed)
        failures, expected = runs.before(runs.failed.astype(float))[run], rates[spell] * worn
        evidence = (process.shape - 1) * runs.before(np.log(np.maximum(start + runs.length, TINY)) * runs.failed)[
            :, run
        ]
        evidence += pasts.log_chance[:, spell] + log_evidence(model["point"][SPREAD], failures, expected)
        unseen = np.where(runs.place[run] == 0, pasts.since[:, spell], 0)
        left_age = np.maximum(start[:, run] - unseen, 0)
        new_rates = _rates(model, runs.attributes, np.full(len(rates), np.inf))
        since, shares = unseen + elapsed, shares_of(evidence)[0]
        return cls(model, rates[spell], new_rates[spell], failures, left_age, since, expected, shares)

    def __getitem__(self, rows: slice | np.ndarray) -> "Standing":
        return replace(self, **{name: values[..., rows] for name, values in vars(self).items() if name != "model"})

    def averaged(self, values: Floats) -> Floats:
        """Over the pasts, which are the first axis. The units are the last."""
        return np.einsum("pu,p...u->...u", self.share, values)

    @property
    def factor(self) -> Floats:
        """By how much its own record moves a unit's rate."""
        return own_factor(self.model["point"][SPREAD], self.failures, self.expected)

    @property
    def virtual_age(self) -> Floats:
        return self.left_age + self.since

    def quantiles(self) -> Floats:
        """Of the time to the next failure. A rate that was learned from few failures is as uncertain as a frailty."""
        doubt = (self._variance + 1 / self.model["failures"])[:, None]
        hazards = np.expm1(np.minimum(-doubt * np.log1p(-LEVELS), 200)) / doubt / (self.rate * self.factor)[..., None]
        times = _process(self.model).time_until(self.virtual_age[..., None], hazards)
        # Nothing is known past the oldest age, so from there the chance of lasting halves as the time doubles.
        times = np.minimum(times, self.model["oldest_age"] / (1 - LEVELS))
        return times[0] if len(times) == 1 else mix(times.transpose(1, 0, 2), self.share.T)

    def chances(self, times: Floats) -> Floats:
        """Of at least one failure by each of `times`."""
        lasting = log_evidence(self._variance, np.zeros(1), self._hazards(times))
        return self.averaged(-np.expm1(lasting)).T

    def failures_by(self, times: Floats, paths: int = PATHS) -> Floats:
        """The failures expected by each of `times`, which rise, if every one is repaired."""
        if (process := _process(self.model)).age_kept == 1:
            return self.averaged(self._hazards(times)).T
        unit = np.repeat(np.arange(len(self.rate)), paths)
        past = (even_draws(PAST_DRAW, paths)[:, None, None] > np.cumsum(self.share, axis=0)[:-1]).sum(axis=1).T.ravel()
        left_age, since = self.left_age[past, unit], self.since[past, unit]
        rate = (self.rate * self.factor)[past, unit] * self._frailties(paths).ravel()
        counts, clock, path = self.chances(times), np.zeros(len(unit)), np.tile(np.arange(paths), len(self.rate))
        for step in range(MOST_FAILURES):
            run = process.time_until(left_age + since, -np.log(even_draws(step, paths))[path] / rate)
            clock, left_age = clock + run, process.repaired(left_age, since + run)
            unit, path, rate, clock, left_age = (
                each[clock < times[-1]] for each in (unit, path, rate, clock, left_age)
            )
            # A future adds the chance of its next failure, which is far less noisy than whether it came.
            ahead, since = np.maximum(times - clock[:, None], 0), np.zeros(len(unit))
            further = -np.expm1(-rate[:, None] * process.worn(left_age[:, None], ahead))
            np.add.at(counts, unit, (further if step < MOST_FAILURES - 1 else ahead * step / clock[:, None]) / paths)
            if not len(unit):
                break
        return counts

    def failures_when_new(self, ages: Floats) -> Floats:
        """Those that a new unit in each one's place is expected to have by each of `ages`."""
        process = _process(self.model)
        standard = np.maximum(_standard_failures(process, self.model["point"][SPREAD]), 1e-300)
        times = np.log(self.new_rate[:, None]) / process.shape + np.log(ages)
        return np.exp(np.interp(times, np.log(STANDARD_TIMES), np.log(standard)))

    @property
    def _variance(self) -> Floats:
        """Of a unit's frailty given its record, in units of its mean."""
        spread = self.model["point"][SPREAD]
        return spread / (1 + spread * self.failures)

    def _hazards(self, times: Floats) -> Floats:
        """Pasts × times × units."""
        worn = _process(self.model).worn(self.virtual_age[:, None], times[:, None])
        return (self.rate * self.factor)[:, None] * worn

    def _frailties(self, paths: int) -> Floats:
        variances, place = np.unique(np.maximum(self._variance, 1e-6), return_inverse=True)
        draws = np.maximum(gammaincinv(1 / variances[:, None], even_draws(FRAILTY_DRAW, paths)), 1e-100)
        return (draws / draws.mean(axis=1, keepdims=True))[place]


def virtual_ages(model: Model, runs: Runs) -> Floats:
    """At the start of each run. Each spell gets one of its pasts, drawn by how well they explain its whole record."""
    every = np.arange(len(runs.spell))
    lasts, starts = np.append(runs.firsts[1:], len(every)) - 1, Standing.of(model, runs, every, np.zeros(len(every)))
    shares = Standing.of(model, runs, lasts, runs.length[lasts]).share
    past = (even_draws(PAST_DRAW, len(lasts)) > np.cumsum(shares, axis=0)[:-1]).sum(axis=0)
    return starts.virtual_age[past[runs.spell], every]


@lru_cache(maxsize=8)
def _standard_failures(process: Process, spread: float) -> Floats:
    """Those of a new unit with a time scale of 1, by each of the `STANDARD_TIMES`."""
    model = {"model": process.model, "point": [np.log(process.shape), 0, process.age_kept, spread]}
    none, one = np.zeros((1, 1)), np.ones((1, 1))
    return Standing(model, one[0], one[0], none[0], none, none, none, one).failures_by(STANDARD_TIMES, NEW_PATHS)[0]


def _process(model: Model) -> Process:
    return Process(model["model"], float(np.exp(model["point"][LOG_SHAPE])), model["point"][AGE_KEPT])


def _rates(model: Model, attributes: Attributes, installed: Floats) -> Floats:
    point = np.array(model["point"])
    columns = effects.encode(model["coding"], attributes, installed)
    return np.exp(columns @ point[EFFECTS:] - np.exp(point[LOG_SHAPE]) * point[LOG_SCALE])
