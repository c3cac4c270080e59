"""Turnbull's estimate: Kaplan and Meier's, for failures that are known only to lie between two ages."""

import numpy as np

from fleetlife.numerics.arrays import Floats

MOST_ROUNDS, SETTLED = 5000, 1e-8


def turnbull(entry_age: Floats, survived_age: Floats, between: Floats) -> tuple[Floats, Floats]:
    """Ages, and the chance of outlasting each. `between` has a row for each failure: its last good age, and its next.

    Each round shares every failure among the steps that it may lie in, and counts again (self-consistency).
    """
    ages = np.unique(np.concatenate([entry_age, survived_age, between.ravel()]))
    entered, left, lower, upper = (np.searchsorted(ages, each) for each in (entry_age, survived_age, *between.T))
    lower = np.minimum(lower, upper - 1)

    def count(places: np.ndarray, weights: Floats | None = None) -> Floats:
        return np.cumsum(np.bincount(places, weights, len(ages)), dtype=np.float64)[:-1]

    in_view, survival = count(entered) - count(left), np.linspace(1, 0.1, len(ages))
    for _ in range(MOST_ROUNDS):
        claims = 1 / np.maximum(survival[lower] - survival[upper], 1e-12)
        failures = -np.diff(survival) * np.maximum(count(lower, claims) - count(upper, claims), 0)
        hazard = failures / np.maximum(in_view - (np.cumsum(failures) - failures), 1e-12)
        last, survival = survival, np.append(1, np.cumprod(1 - np.minimum(hazard, 1)))
        if np.abs(survival - last).max() < SETTLED:
            break
    return ages, survival
