"""How many units will fail in each coming period."""

import numpy as np
import polars as pl
from scipy.special import ndtri

from fleetlife.numerics.arrays import Floats, Integers
from fleetlife.planning.batches import whole_machines


def failure_outlook(risks: Floats, machine: Integers, lives_learned: int) -> pl.DataFrame:
    """One row for each period. `risks` is parts × periods, by each one's end. A machine fails with its first part."""
    cumulants = np.sum([_period_cumulants(risks[rows], machine[rows]) for rows in whole_machines(machine)], axis=0)
    sums = dict(zip(("failures", "cumulative"), cumulants, strict=True))
    machines = int(np.count_nonzero(np.diff(machine, prepend=-1)))
    bounds = {
        f"{name}_p{percent:02}": count_quantile(sums[name], percent / 100, machines, lives_learned)
        for name in sums
        for percent in (5, 95)
    }
    means = {"expected_failures": sums["failures"][:, 0], "cumulative_failures": sums["cumulative"][:, 0]}
    return pl.DataFrame(means | bounds)


def count_quantile(sums: Floats, level: float, most: float, lives_learned: int) -> Integers:
    """The Cornish–Fisher quantile of each row's count, from its first three cumulants.

    The units share one model, so its error does not average out over a large fleet. It is taken as a common shift in
    their log-odds of failing, with the standard error of log-odds estimated from `lives_learned` lives: 2/√n.
    """
    mean, variance, third = sums.T
    shared = 4 * variance**2 / lives_learned
    skew = np.divide(third, variance, out=np.zeros(len(mean)), where=variance > 0)
    normal = ndtri(level)
    count = mean + normal * np.sqrt(variance + shared) + (normal**2 - 1) * skew / 6
    return np.clip(np.round(count), 0, most).astype(np.int64)


def _period_cumulants(risks: Floats, machine: Integers) -> list[Floats]:
    """Of the machines that fail in each period, and of those that have failed by its end."""
    by_end = 1 - np.multiply.reduceat(1 - risks, np.flatnonzero(np.diff(machine, prepend=-1)))
    return [_cumulants(np.diff(by_end, prepend=0)), _cumulants(by_end)]


def _cumulants(chances: Floats) -> Floats:
    variance = chances * (1 - chances)
    return np.column_stack([chances.sum(axis=0), variance.sum(axis=0), (variance * (1 - 2 * chances)).sum(axis=0)])
