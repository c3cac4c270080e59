"""Fits a wear curve to each failed life: components = start + rise × wear(share of life) + a departure from it."""

from dataclasses import dataclass

import numpy as np

from fleetlife.numerics.arrays import Floats

# Readings are averaged in this many stretches of a life, so that slow departures from the curve stand out of the noise.
STRETCHES = 32
# From wear that levels off, through a straight line, to wear that shows only at the very end. None is exactly 0.
BENDS: Floats = np.arange(-3.95, 16, 0.1)
# One power serves the whole fleet: a single life cannot tell it from the bend.
POWERS = (1.0, 1.5, 2.0)
# A component with less noise than this is not in use.
LEAST_NOISE = 1e-6


@dataclass(frozen=True)
class Curves:
    """One row to a life."""

    power: float
    bend: Floats
    start: Floats
    rise: Floats
    # Lives × stretches × components: the mean residual.
    departure: Floats
    # The standard deviation of each component's noise, over the fleet.
    noise: Floats
    # The mean squared departure over what noise alone would leave: about 1 where the curve fits.
    misfit: Floats


def wear(share: Floats, bend: Floats, power: float) -> Floats:
    """Rises from 0 when new to 1 at failure."""
    return np.expm1(bend * share**power) / np.expm1(bend)


def fit_curves(shares: list[Floats], components: list[Floats]) -> Curves:
    """Least-squares curves for lives given as the share of life, in order, and the components at each reading."""
    count, share, level = _average(shares, components)
    fits = {power: _fit_bends(count, share, level, power) for power in POWERS}
    # By logarithms, so that one life that no curve fits does not choose for the rest.
    power = min(POWERS, key=lambda power: np.log1p(np.abs(fits[power][3])).sum())
    bend, start, rise, _ = fits[power]
    residuals = [
        series - start[life] - wear(shares[life], bend[life], power)[:, None] * rise[life]
        for life, series in enumerate(components)
    ]
    # Differences cancel slow departures and leave twice the variance of the noise.
    noise = np.sqrt(np.mean(np.vstack([np.diff(series, axis=0) for series in residuals]) ** 2, axis=0) / 2)
    departure = _average(shares, residuals)[2]
    used = noise > LEAST_NOISE
    squares = np.einsum("ls,lsc->l", count, (departure[:, :, used] / noise[used]) ** 2)
    freedom = ((count > 0).sum(axis=1) - 2) * used.sum() - 1
    return Curves(power, bend, start, rise, departure, noise, squares / np.maximum(freedom, 1))


def _average(shares: list[Floats], components: list[Floats]) -> tuple[Floats, Floats, Floats]:
    """The count of readings, their mean share and their mean components, in each stretch of each life."""
    share = np.concatenate(shares)
    life = np.repeat(np.arange(len(shares)), [len(part) for part in shares])
    cell = life * STRETCHES + np.clip((share * STRETCHES).astype(np.int64), 0, STRETCHES - 1)
    count, *sums = (
        np.bincount(cell, column, len(shares) * STRETCHES).reshape(-1, STRETCHES).astype(np.float64)
        for column in (np.ones(len(share)), share, *np.vstack(components).T)
    )
    means = np.stack(sums, axis=2) / np.maximum(count, 1)[:, :, None]
    return count, means[:, :, 0], means[:, :, 1:]


def _fit_bends(count: Floats, share: Floats, level: Floats, power: float) -> tuple[Floats, Floats, Floats, Floats]:
    """Each life's best bend, its start and rise, and the squared residuals that they leave."""
    weight = count / count.sum(axis=1, keepdims=True)
    shape = wear(share[:, None, :], BENDS[None, :, None], power)
    mean_shape, mean_level = np.einsum("ls,lbs->lb", weight, shape), np.einsum("ls,lsc->lc", weight, level)
    shape, level = shape - mean_shape[:, :, None], level - mean_level[:, None, :]
    spread = np.einsum("ls,lbs->lb", count, shape**2)
    rise = np.einsum("lbs,lsc->lbc", shape * count[:, None, :], level) / spread[:, :, None]
    squares = np.einsum("ls,lsc->l", count, level**2)[:, None] - spread * (rise**2).sum(axis=2)
    lives, best = np.arange(len(count)), squares.argmin(axis=1)
    start = mean_level - mean_shape[lives, best, None] * rise[lives, best]
    return BENDS[best], start, rise[lives, best], squares[lives, best]
