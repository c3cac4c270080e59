"""Carries one parameter forward, and finds when it leaves its band."""

from dataclasses import dataclass

import numpy as np

from fleetlife.methods.trend.curves import FORMS, INDEPENDENT_POINTS, Series, dot, fit_curves
from fleetlife.methods.trend.interpolation import lagrange_variance, newton
from fleetlife.methods.trend.segments import latest_segment, without_spikes
from fleetlife.numerics.arrays import Flags, Floats, Texts
from fleetlife.numerics.padded_rows import point_counts
from fleetlife.numerics.widening import NORMAL_SCORES

# The latest points that are fitted: a little over a typical life of a dense record.
WINDOW = 48
# In typical lives. A curve still inside its band by then never leaves it. It is long because, until a life has
# failed, a typical life is only the length of the record.
HORIZON = 50.0
TIMES: Floats = np.concatenate([[0.0], np.geomspace(0.01, 3, 33), np.geomspace(3, HORIZON, 9)[1:]])
# A trend may have changed more than once, and each pass finds the largest change that is left.
MOST_CHANGES = 2
# The numbers of readings that Newton's polynomial may pass through. Two are a line; five can be fitted and judged.
EXACT_COUNTS = (3, 4)
# Readings are exact when they stray from a line by this many times the signal's noise.
EXACT_RATIO = 10.0


@dataclass(frozen=True)
class Band:
    """Where a parameter must stay. `blur` is the uncertainty of the bounds, and `noise` that of a reading."""

    lower: float
    upper: float
    blur: float
    noise: float


def exit_quantiles(age: Floats, value: Floats, band: Band) -> tuple[Floats, Texts]:
    """Quantiles of the time from the latest reading until the band is left, and the form of each row's curve.

    Every row has two points or more. A quantile past the horizon is infinite.
    """
    value = without_spikes(value, band.noise)
    mean, variance, form = _extend(age, value, np.isfinite(age), band.noise, MOST_CHANGES)
    counts = point_counts(age)
    for count in EXACT_COUNTS:
        rows = np.flatnonzero(counts == count)
        rows = rows[_is_exact(age[rows, -count:], value[rows, -count:], band.noise)]
        known, ahead = age[rows, -count:], age[rows, -1:] + TIMES
        mean[rows] = newton(known, value[rows, -count:], ahead)
        variance[rows], form[rows] = band.noise**2 * lagrange_variance(known, ahead), "newton"

    spread = np.sqrt(variance + band.blur**2)
    sides = [
        _crossings(side * (mean - bound), spread)
        for side, bound in ((-1, band.lower), (1, band.upper))
        if np.isfinite(bound)
    ]
    return np.minimum.reduce(sides), form


def _extend(age: Floats, value: Floats, used: Flags, noise: float, changes: int) -> tuple[Floats, Floats, Texts]:
    """The mean and the variance of the latest segment's curve at `TIMES`, and its form."""
    series = Series.of(age, value, used)
    curves = fit_curves(series, noise)
    mean, leverage = curves.at(TIMES / series.span[:, None])

    residuals = (series.value - curves.at(series.time)[0]) * series.weight
    # The fleet's noise counts as one more residual, which is all that two readings have.
    squared_error = curves.squared_error + noise**2
    scatter = squared_error / np.maximum(series.count - 2, 1)
    persistence = np.clip(dot(residuals[:, 1:], residuals[:, :-1]) / squared_error, 0, 1)
    # What persists of the latest residual is wear and not noise, so the curve starts from there.
    mean += (series.mean + persistence * residuals[:, -1])[:, None]
    dependence = np.maximum((1 + persistence) / (1 - persistence), series.count / INDEPENDENT_POINTS)
    variance = (scatter * np.minimum(dependence, series.count))[:, None] * (leverage + 1 / series.count[:, None])
    form = FORMS[curves.form]

    if changes:
        rows, latest = latest_segment(series, curves.squared_error, noise)
        if rows.any():
            mean[rows], variance[rows], form[rows] = _extend(age[rows], value[rows], latest[rows], noise, changes - 1)
    return mean, np.maximum(variance, 0), form


def _is_exact(age: Floats, value: Floats, noise: float) -> Flags:
    """Whether the readings bend away from their chord by far more than noise, in the direction that they move."""
    bend = value - newton(age[:, [0, -1]], value[:, [0, -1]], age)
    return (bend[:, 1:-1] * np.sign(value[:, :1] - value[:, -1:])).min(axis=1) > EXACT_RATIO * noise


def _crossings(excess: Floats, spread: Floats) -> Floats:
    """When the chance of being past a bound first reaches each level, for a normal `excess` over it at `TIMES`."""
    reached = np.maximum.accumulate(excess / spread, axis=1)
    step = (reached[:, None, :] >= NORMAL_SCORES[:, None]).argmax(axis=2)
    previous, rows = np.maximum(step - 1, 0), len(TIMES) * np.arange(len(step))[:, None]
    before, after = (excess.take(rows + at) - NORMAL_SCORES * spread.take(rows + at) for at in (previous, step))
    share = np.divide(before, before - after, out=np.zeros(step.shape), where=after > before)
    times = TIMES[previous] + share * (TIMES[step] - TIMES[previous])
    return np.where(reached[:, -1:] >= NORMAL_SCORES, times, np.inf)
