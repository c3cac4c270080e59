"""The time to the first failure among parts that fail independently, given what is known of each."""

import numpy as np

from fleetlife.numerics.arrays import Floats
from fleetlife.numerics.distribution import LEVELS, probabilities_by, quantiles_from_cdf

# The machine's lowest quantiles lie before those of any part, at these shares of the earliest.
EARLIER: Floats = np.array([0, 0.1, 0.2, 0.4, 0.6, 0.8])
# Keeps the hazard finite once a part is sure to have failed.
HIGHEST_CHANCE = 1 - 1e-12


def first_failure(quantiles: Floats) -> tuple[Floats, Floats]:
    """From machines × parts × levels: each machine's quantiles, and each part's chance of being the first to fail."""
    # The risk bends where that of the part which is then most at risk does, or of the next.
    leading = np.sort(quantiles, axis=1)[:, :2].reshape(len(quantiles), -1)
    times = np.sort(np.hstack([leading[:, :1] * EARLIER, leading]), axis=1)
    risks = np.stack([probabilities_by(part, times) for part in quantiles.transpose(1, 0, 2)], axis=1)
    hazards = -np.log1p(-np.minimum(np.maximum.accumulate(risks, axis=2), HIGHEST_CHANCE))
    risk = -np.expm1(-hazards.sum(axis=1))

    steps = np.diff(hazards, axis=2, prepend=0)
    shares = steps / np.maximum(steps.sum(axis=1, keepdims=True), np.finfo(float).tiny)
    chances = np.einsum("mpt,mt->mp", shares, np.diff(risk, axis=1, prepend=0))
    first = np.minimum(quantiles_from_cdf(times, risk), leading[:, : len(LEVELS)])
    return np.maximum.accumulate(first, axis=1), chances / chances.sum(axis=1, keepdims=True)
