"""A distribution of remaining life is a row of quantiles at `LEVELS`, joined by straight lines."""

import numpy as np

from fleetlife.numerics.arrays import Floats, in_rows

# The levels of the quantiles that models of format 1 may hold.
FORMER_LEVELS: Floats = np.array([0.005, 0.01, 0.025, *np.arange(1, 20) / 20, 0.975, 0.99, 0.995])
# Far denser in the lower tail, where the risks that ground a machine are read.
LEVELS: Floats = np.union1d(FORMER_LEVELS, [3e-5, 1e-4, 2e-4, 5e-4, 0.001, 0.002, 0.003, 0.007, 0.015, 0.035, 0.075])
MEDIAN = int(np.searchsorted(LEVELS, 0.5))
# The probability that each quantile stands for, so that `quantiles @ WEIGHTS` is the mean.
WEIGHTS: Floats = np.diff([0.0, *(LEVELS[1:] + LEVELS[:-1]) / 2, 1.0])


def at_all_levels(quantiles: Floats) -> Floats:
    """Rows at `FORMER_LEVELS` as the same distributions at `LEVELS`. Other rows are returned as they are."""
    if quantiles.shape[1] != len(FORMER_LEVELS):
        return quantiles
    shares = np.array([np.interp(LEVELS, FORMER_LEVELS, unit) for unit in np.eye(len(FORMER_LEVELS))])
    first, second = quantiles[:, :1], quantiles[:, 1:2]
    halvings = np.maximum(np.log2(FORMER_LEVELS[0] / LEVELS), 0)
    shrinkage = np.divide(first, second, out=np.ones(first.shape), where=first > 0)
    return np.maximum.accumulate(np.einsum("uf,fl->ul", quantiles, shares) * shrinkage**halvings, axis=1)


def quantiles_from_cdf(times: Floats, cdf: Floats) -> Floats:
    """Invert each row of `cdf`, which is given at `times` (one row for all, or one for each).

    A level that a row never reaches gets that row's last time.
    """
    times = np.broadcast_to(times, cdf.shape)
    # The number of a row's times at which it is below each level.
    slots = np.searchsorted(LEVELS, cdf, side="right") + (len(LEVELS) + 1) * np.arange(len(cdf))[:, None]
    upper = np.bincount(slots.ravel(), minlength=(len(LEVELS) + 1) * len(cdf)).reshape(-1, len(LEVELS) + 1)
    upper = upper[:, :-1].cumsum(axis=1)
    last = cdf.shape[1] - 1
    lower, upper = np.clip(upper - 1, 0, last), np.minimum(upper, last)
    low, high = in_rows(cdf, lower), in_rows(cdf, upper)
    share = np.divide(LEVELS - low, high - low, out=np.zeros(low.shape), where=high > low)
    start, end = in_rows(times, lower), in_rows(times, upper)
    return start + share * (end - start)


def quantile_at(quantiles: Floats, level: Floats) -> Floats:
    """Each row's quantile at that row's own `level`."""
    position = np.interp(level, LEVELS, np.arange(len(LEVELS)))
    lower = np.minimum(position.astype(np.int64), len(LEVELS) - 2)
    rows = np.arange(len(quantiles))
    return quantiles[rows, lower] + (position - lower) * (quantiles[rows, lower + 1] - quantiles[rows, lower])


def restricted_mean(quantiles: Floats, horizon: Floats) -> Floats:
    """E[min(remaining life, horizon)] for each row. An infinite horizon gives the mean."""
    capped = np.minimum(quantiles, horizon[:, None])
    low, width = capped[:, :-1], np.diff(quantiles, axis=1)
    rise = np.diff(capped, axis=1)
    # A segment climbs to the horizon over this share of its probability, and stays there.
    climbing = np.divide(rise, width, out=np.ones(width.shape), where=width > 0)
    inner = (low + rise * (1 - climbing / 2)) @ np.diff(LEVELS)
    return inner + capped[:, 0] * LEVELS[0] + capped[:, -1] * (1 - LEVELS[-1])


def summarise(quantiles: Floats, horizon: Floats) -> dict[str, Floats]:
    """The published figures of each row."""
    mean = np.einsum("ul,l->u", quantiles, WEIGHTS)
    restricted = np.minimum(mean, horizon)
    straddles = (quantiles[:, 0] < horizon) & (horizon < quantiles[:, -1])
    restricted[straddles] = restricted_mean(quantiles[straddles], horizon[straddles])
    points = {f"p{percent:02}": quantiles[:, np.abs(LEVELS - percent / 100).argmin()] for percent in (5, 50, 95)}
    return {"mean": mean, "restricted_mean": restricted} | points


def probability_by(quantiles: Floats, time: Floats) -> Floats:
    """The probability of failing by `time`, for each row."""
    return probabilities_by(quantiles, time[:, None])[:, 0]


def probabilities_by(quantiles: Floats, times: Floats) -> Floats:
    """The probability of failing by each of `times` (one row for all, or one for each).

    Beyond the outer quantiles the tails carry on as they were heading (a power below, an exponential above), so that
    a small risk is never reported as none.
    """
    time = np.broadcast_to(times, (len(quantiles), times.shape[-1]))
    # With the rows innermost, each comparison is one long loop.
    by_time, passed = np.ascontiguousarray(time.T), np.zeros(time.T.shape, np.int8)
    for quantile in np.ascontiguousarray(quantiles.T):
        passed += (quantile <= by_time).view(np.int8)
    passed = np.ascontiguousarray(passed.T)
    lower = np.clip(passed - 1, 0, len(LEVELS) - 2).astype(np.int64)
    start, end = in_rows(quantiles, lower), in_rows(quantiles, lower + 1)
    below, above = np.flatnonzero(passed == 0), np.flatnonzero(passed == len(LEVELS))
    with np.errstate(all="ignore"):
        share = (time - start) / (end - start)
        chance = LEVELS.take(lower) + share * np.diff(LEVELS).take(lower)
        first = start.take(below)
        steps = np.log(time.take(below) / first) / np.log(end.take(below) / first)
        chance.put(below, np.nan_to_num(LEVELS[0] * (LEVELS[1] / LEVELS[0]) ** steps))
        lasting = (1 - LEVELS[-1]) * ((1 - LEVELS[-1]) / (1 - LEVELS[-2])) ** (share.take(above) - 1)
        chance.put(above, 1 - np.nan_to_num(lasting))
    return chance


def mix(quantiles: Floats, weights: Floats) -> Floats:
    """The quantiles of mixtures: `quantiles` is rows × parts × levels, and each row of `weights` sums to one."""
    count = len(quantiles)
    # A slight tilt turns a jump in a part's distribution into a steep slope.
    tilt = 1e-7 * (1 + np.abs(quantiles[..., -1:])) * np.arange(len(LEVELS) + 2)
    knots = np.pad(quantiles, ((0, 0), (0, 0), (1, 1)), mode="edge") + tilt
    density = weights[..., None] * np.diff([0, *LEVELS, 1]) / np.diff(knots)
    bends = np.diff(density, prepend=0, append=0).reshape(count, -1)
    order = np.argsort(knots.reshape(count, -1), axis=1)
    times = in_rows(knots.reshape(count, -1), order)
    slopes = np.maximum(np.cumsum(in_rows(bends, order), axis=1), 0)
    cdf = np.pad(np.cumsum(slopes[:, :-1] * np.diff(times), axis=1), ((0, 0), (1, 0)))
    return np.maximum.accumulate(quantiles_from_cdf(times, cdf), axis=1)


def crps(quantiles: Floats, truth: Floats) -> Floats:
    """The continuous ranked probability score of each row: twice the pinball loss, averaged over the levels."""
    miss = quantiles - truth[:, None]
    return 2 * (miss * ((miss > 0) - LEVELS)) @ WEIGHTS
