"""How far rows of correlated values lie along given directions, by generalised least squares. Values may be missing."""

import numpy as np

from fleetlife.numerics.arrays import Floats, Integers

# As a share of each variance. It keeps two copies of one signal from making the covariance singular.
RIDGE = 1e-6
# What is left of the information on a direction, as a share, when it is only rounding.
NO_INFORMATION = 1e-9
# A row is left out of a robust estimate if a value of it lies this many deviations from what the others predict.
OUTLYING = 5.0
# Whatever they read, this share of the rows stays in, or a whole operating regime could be trimmed away.
LEAST_KEPT = 0.93
TRIMMING_PASSES = 3
# The median absolute value of a standard normal variable.
NORMAL_MEDIAN = 0.6745


def along(precision: Floats, rows: Floats, directions: Floats) -> tuple[Floats, Floats]:
    """Rows × directions: each row's distance along each direction (a column), and that distance's standard error.

    `rows` are centred, and NaN where missing. Both results are NaN where no value that is present bears on them.
    """
    weights = precision @ directions
    whole = (directions * weights).sum(axis=0)
    scores, information = rows @ weights, np.tile(whole, (len(rows), 1))
    gappy = _with_gaps(rows)
    counts = np.isnan(rows[gappy]).sum(axis=1)
    # Leaving values out is a Schur complement, which rows that lack equally many can take together.
    for count in np.unique(counts):
        own = gappy[counts == count]
        known, lacking = np.nan_to_num(rows[own]), np.nonzero(np.isnan(rows[own]))[1].reshape(-1, count)
        solved = np.linalg.solve(precision[lacking[:, :, None], lacking[:, None, :]], weights[lacking])
        left_out = np.einsum("rm,rmd->rd", np.take_along_axis(known @ precision, lacking, 1), solved)
        scores[own] = known @ weights - left_out
        information[own] -= np.einsum("rmd,rmd->rd", weights[lacking], solved)
    information[information <= NO_INFORMATION * whole] = np.nan
    return scores / information, information**-0.5


def residuals(precision: Floats, rows: Floats) -> Floats:
    """How many standard errors each value lies from what the other values of its row predict."""
    # Laid out by column like the rows, which makes every later pass over them several times as fast.
    scores, gappy = np.matmul(rows, precision / np.sqrt(np.diag(precision)), out=np.empty_like(rows)), _with_gaps(rows)
    distance, error = along(precision, rows[gappy], np.eye(len(precision)))
    scores[gappy] = np.where(np.isnan(rows[gappy]), np.nan, distance / error)
    return scores


def _with_gaps(rows: Floats) -> Integers:
    return np.flatnonzero(np.isnan(rows).any(axis=1))


def robust_normal(rows: Floats) -> tuple[Floats, Floats]:
    """The mean and the precision matrix of the rows, without those that a few wild values would spoil."""
    kept = rows
    for _ in range(TRIMMING_PASSES):
        mean, precision = _normal(kept, rows)
        scores = np.nan_to_num(residuals(precision, rows - mean))
        scores = np.abs(scores - np.median(scores, axis=0))
        # A coarse sensor mostly repeats itself, so its median deviation says nothing.
        spread = np.maximum(np.median(scores, axis=0) / NORMAL_MEDIAN, np.quantile(scores, 0.9, axis=0) / 3)
        worst = (scores / np.where(spread > 0, spread, np.inf)).max(axis=1)
        kept = rows[worst <= max(OUTLYING, np.quantile(worst, LEAST_KEPT))]
    return _normal(kept, rows)


def _normal(kept: Floats, rows: Floats) -> tuple[Floats, Floats]:
    counts = np.maximum((~np.isnan(kept)).sum(axis=0), 1)
    mean = np.nansum(kept, axis=0) / counts
    centred = np.nan_to_num(kept - mean) / np.sqrt(counts)
    return mean, np.linalg.inv(centred.T @ centred + np.diag(RIDGE * np.nanvar(rows, axis=0)))
