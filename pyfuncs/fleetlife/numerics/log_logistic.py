"""Remaining life whose logarithm, after an offset is added, is logistic."""

import numpy as np

from fleetlife.numerics.arrays import Floats


def to_target(time_left: Floats, offset: float) -> Floats:
    """0 now. Errors in it are in proportion to remaining life plus `offset`."""
    return np.log(time_left / offset + 1)


def risks_by(edges: Floats, centre: Floats, scale: Floats, factors: Floats) -> Floats:
    """The chance of failing by each of the targets `edges[1:]`, for rows that have lasted to `edges[0]`.

    The hazard between each two edges is multiplied by its entry in `factors`.
    """
    log_survival = -softplus((edges - centre[:, None]) / scale[:, None])
    return -np.expm1(np.cumsum(np.diff(log_survival, axis=1) * factors, axis=1))


def softplus(score: Floats) -> Floats:
    """log(1 + exp(score)), several times faster than `np.logaddexp`."""
    return np.maximum(score, 0) + np.log1p(np.exp(-np.abs(score)))
