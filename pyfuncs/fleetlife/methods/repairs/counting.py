"""What a log of repairs shows with no model: the failures of a unit by age, and whether they come ever faster."""

import numpy as np
from scipy.special import ndtr

from fleetlife.methods.repairs.runs import Runs
from fleetlife.numerics.arrays import Floats
from fleetlife.numerics.kaplan_meier import at_risk
from fleetlife.numerics.widening import ONE_SIDED_95

# With more ages of failure than this, the function is given at evenly chosen ones.
MOST_AGES = 300
# Sums of the same runs differ in their last digits, which must not part a failure from the end of another's watch.
DIGITS = 9


def mean_cumulative_function(runs: Runs) -> dict[str, np.ndarray]:
    """Nelson's estimate at the ages of failure, with Lawless and Nadeau's standard error and 90% bounds."""
    entry, end = (age.round(DIGITS) for age in _watched(runs))
    ages, step, counts = np.unique(runs.end_age[runs.failed].round(DIGITS), return_inverse=True, return_counts=True)
    watched = np.maximum(at_risk(entry, end, ages), 1)
    mean, expected = np.cumsum(counts / watched), np.append(0, np.cumsum(counts / watched**2))
    shown = np.unique(np.linspace(0, len(ages) - 1, min(len(ages), MOST_AGES)).round().astype(np.int64))

    # Spells that never failed, and were watched over the same steps, add the same.
    own = np.where(runs.failures > 0, np.arange(len(entry)), -1)
    keys = np.column_stack([own, *(np.searchsorted(ages, age, side="right") for age in (entry, end))])
    keys, kind, alike = np.unique(keys, axis=0, return_inverse=True, return_counts=True)
    owner, variances = kind[runs.spell[runs.failed]], []
    for last in shown:
        seen = np.bincount(owner, (step <= last) / watched[step], len(keys))
        due = expected[np.minimum(keys[:, 2], last + 1)] - expected[np.minimum(keys[:, 1], last + 1)]
        variances.append(alike @ (seen - due) ** 2)
    # One unit alone shows no spread between units.
    error = np.sqrt(variances) if len(entry) > 1 else np.full(len(shown), np.nan)
    reach = np.exp(ONE_SIDED_95 * error / mean[shown])
    return {
        "age": ages[shown],
        "at_risk": watched[shown],
        "mean_failures": mean[shown],
        "standard_error": error,
        "mean_failures_p05": mean[shown] / reach,
        "mean_failures_p95": mean[shown] * reach,
    }


def laplace_test(runs: Runs) -> tuple[float, float]:
    """How far the failures lie after the middle of their unit's watch, in standard errors, and the two-sided chance."""
    entry, end = (age[runs.spell] for age in _watched(runs))
    # A failure that closes a watch had to come last, so it tells nothing.
    counted = runs.failed & (np.diff(runs.spell, append=-1) == 0)
    variance = np.sum((end - entry)[counted] ** 2) / 12
    statistic = float(np.sum((runs.end_age - (entry + end) / 2)[counted]) / np.sqrt(variance)) if variance else 0.0
    return statistic, float(2 * ndtr(-abs(statistic)))


def _watched(runs: Runs) -> tuple[Floats, Floats]:
    return runs.entry_age, runs.entry_age + runs.summed(runs.length)
