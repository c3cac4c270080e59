"""When paths first leave a tolerance band, and the reliability curve that follows."""

import numpy as np

from fleetlife.numerics.arrays import Floats


def first_exits(times: Floats, mean: Floats, deviations: Floats, lower: float, upper: float) -> Floats:
    """The interpolated time at which each row of `mean` plus each row of `deviations` first leaves (lower, upper).

    The result has a row for each mean and a column for each deviation. A path that stays inside has infinity.
    """
    exits = np.full((len(mean), len(deviations)), np.inf)
    if np.isfinite(lower):
        exits = _first_below(times, mean - lower, deviations)
    if np.isfinite(upper):
        exits = np.minimum(exits, _first_below(times, upper - mean, -deviations))
    return exits


def reliability_curve(exits: Floats) -> tuple[Floats, Floats]:
    """The share of paths still inside the band: each row's times, and the reliability at the middle of each step.

    A path that never leaves is censored and not dropped: it holds the curve up at every finite time.
    """
    paths = exits.shape[1]
    return np.sort(exits, axis=1), 1 - (np.arange(paths) + 0.5) / paths


def _first_below(times: Floats, margin: Floats, deviations: Floats) -> Floats:
    step = (margin[:, None, :] <= -deviations).argmax(axis=2)
    previous = np.maximum(step - 1, 0)
    rows, draws = len(times) * np.arange(len(margin))[:, None], len(times) * np.arange(len(deviations))
    after = margin.take(rows + step) + deviations.take(draws + step)
    before = margin.take(rows + previous) + deviations.take(draws + previous)
    share = before / np.maximum(before - after, np.finfo(float).eps)
    start = times.take(previous)
    return np.where(after <= 0, start + share * (times.take(step) - start), np.inf)
