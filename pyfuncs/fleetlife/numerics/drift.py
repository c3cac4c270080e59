"""Measures how far a fleet's latest readings have moved from the history's, without mistaking age or wear for drift."""

import numpy as np

from fleetlife.numerics.arrays import Flags, Floats, Integers
from fleetlife.numerics.linear import least_squares

AGE_BANDS = 8
MOST_PREDICTORS = 24
# One wild reading may count for this many standard deviations and no more.
LARGEST_DEVIATION = 4.0
# Wild readings on up to this share of the units are faults of their own sensors, and no drift of the fleet.
FEW_UNITS = 0.25
# The share of readings in no known regime that a sound fleet may show.
UNKNOWN_SHARE = 0.001
# The whole fleet may stray by so many times as much as it did together in the history, as with the weather.
COMMON_SWINGS = 3.0
NO_PAIRS: Integers = np.empty((2, 0), np.int64)


def tolerated_divergence(units: int, lives: int) -> float:
    """The divergence of a shift by half a standard deviation, plus what chance gives among so few units and lives."""
    return 0.125 + 8 / max(units, 1) + 4 / max(lives, 1)


def signal_divergences(
    reference: Floats,
    reference_age: Floats,
    latest: Floats,
    latest_age: Floats,
    tolerated: float,
    pairs: Integers = NO_PAIRS,
) -> tuple[Floats, Floats]:
    """Each signal's KL divergence, and the mean shift of its residual in the unit of the readings (rows × signals).

    Wear moves signals together, so each is judged by what the others and age fail to explain of it. A drifted signal
    would drag the others' residuals along, so the worst is set aside and the rest are judged again.

    `pairs` (2 × pairs) are rows of the reference that two units gave at nearly one moment.
    """
    count = reference.shape[1]
    edges = np.unique(np.quantile(reference_age, np.arange(1, AGE_BANDS) / AGE_BANDS))
    band, latest_band = np.searchsorted(edges, reference_age), np.searchsorted(edges, latest_age)
    latest_band = np.minimum(latest_band, band.max())
    members = np.eye(len(edges) + 1)[band]

    def band_means(values: Floats) -> Floats:
        return members.T @ np.nan_to_num(values) / np.maximum(members.T @ ~np.isnan(values), 1)

    usual = band_means(reference)
    past, now = reference - usual[band], latest - usual[latest_band]
    known_past, known_now = np.nan_to_num(past), np.nan_to_num(now)
    products = known_past.T @ known_past
    divergences, shifts = np.zeros(count), np.zeros(count)
    trusted: Flags = np.ones(count, dtype=bool)
    # A signal that the fleet mostly lacks cannot stand in for the others.
    present = np.isnan(now).mean(axis=0) < 0.5
    while trusted.any():
        judged = np.flatnonzero(trusted)
        weights = np.column_stack([_predictors(products, int(signal), trusted & present) for signal in judged])
        residual, latest_residual = past[:, judged] - known_past @ weights, now[:, judged] - known_now @ weights
        variance = band_means(residual**2)
        # A band where a coarse sensor hardly moved would make any step look vast.
        scores = latest_residual / np.sqrt(np.maximum(variance, 0.25 * variance.mean(axis=0)) + 1e-12)[latest_band]
        leeway = COMMON_SWINGS * _common_swing(residual, pairs)
        divergences[judged], shifts[judged] = (
            _gaussian_divergence(np.clip(scores, -LARGEST_DEVIATION, LARGEST_DEVIATION), leeway),
            _mean(latest_residual),
        )
        is_beyond = divergences[judged] > tolerated
        divergences[judged[is_beyond]] = _gaussian_divergence(
            _without_a_few_faults(scores[:, is_beyond]), leeway[is_beyond]
        )
        if divergences[judged].max() <= tolerated:
            break
        # The clipped divergences may tie, and the culprit is the one that moved furthest.
        furthest = np.where(divergences[judged] > tolerated, _mean(scores**2), -1)
        trusted[judged[furthest.argmax()]] = False
    return divergences, shifts


def regime_divergence(unknown: float, units: int) -> float:
    """Of the share of `unknown` latest readings among `units`, from the share that a sound fleet may show."""
    share = np.clip(unknown / max(units, 1), UNKNOWN_SHARE, 1 - 1e-12)
    return float(share * np.log(share / UNKNOWN_SHARE) + (1 - share) * np.log((1 - share) / (1 - UNKNOWN_SHARE)))


def _without_a_few_faults(scores: Floats) -> Floats:
    """The clipped scores, less the wild ones of a signal on which only a few units have any."""
    is_wild = np.abs(scores) >= LARGEST_DEVIATION
    are_few = is_wild.sum(axis=0) <= FEW_UNITS * (~np.isnan(scores)).sum(axis=0)
    return np.where(is_wild & are_few, np.nan, np.clip(scores, -LARGEST_DEVIATION, LARGEST_DEVIATION))


def _predictors(products: Floats, signal: int, usable: Flags) -> Floats:
    others = np.flatnonzero(usable & (np.arange(len(usable)) != signal))
    closeness = np.abs(products[signal, others]) / np.sqrt(np.diag(products)[others] + 1e-12)
    others = others[np.argsort(-closeness)[:MOST_PREDICTORS]]
    weights = np.zeros(len(usable))
    weights[others] = least_squares(products[np.ix_(others, others)], products[others, signal])
    return weights


def _common_swing(residual: Floats, pairs: Integers) -> Floats:
    """The share of each column's spread that units have in common at one moment, beyond what luck explains."""
    correlation = _mean(residual[pairs[0]] * residual[pairs[1]]) / (_mean(residual**2) + 1e-12)
    return np.sqrt(np.maximum(correlation - 3 / np.sqrt(max(pairs.shape[1], 1)), 0))


def _gaussian_divergence(scores: Floats, leeway: Floats) -> Floats:
    """KL(N(m, s²) ‖ N(0, 1)) of each column, with the `leeway` taken off m.

    A narrower spread does not count: a young fleet has one.
    """
    mean = _mean(scores)
    variance = np.maximum(_mean(scores**2) - mean**2, 1)
    return (np.maximum(np.abs(mean) - leeway, 0) ** 2 + variance - 1 - np.log(variance)) / 2


def _mean(values: Floats) -> Floats:
    return np.nansum(values, axis=0) / np.maximum((~np.isnan(values)).sum(axis=0), 1)
