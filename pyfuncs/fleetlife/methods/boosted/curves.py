"""Fits a wear curve to each failed life: components = start + rise × wear(share of life)."""

from dataclasses import dataclass

import numpy as np

from fleetlife.numerics.arrays import Floats

# Readings are averaged in this many stretches of a life, so that slow departures from the curve stand out of the noise.
STRETCHES = 32
# From wear that levels off, through a straight line, to wear that shows only at the very end. None is exactly 0.
BENDS: Floats = np.arange(-3.95, 16, 0.1)
# One power serves the whole fleet: a single life cannot tell it from the bend.
POWERS = (1.0, 1.25, 1.5, 1.75, 2.0)
# Keeps the misfit finite where a component has no noise at all.
LEAST_NOISE = 1e-3


@dataclass(frozen=True)
class Curves:
    """One row to a life."""

    power: float
    bend: Floats
    start: Floats
    rise: Floats
    # The standard deviation of each component's noise, over the fleet.
    noise: Floats
    # The mean squared residual over what noise alone would leave: about 1 where the curve fits.
    misfit: Floats


def wear(share: Floats, bend: Floats, power: float) -> Floats:
    """Rises from 0 when new to 1 at failure."""
    return np.expm1(bend * share**power) / np.expm1(bend)


def fit_curves(shares: list[Floats], components: list[Floats]) -> Curves:
    """Least-squares curves for lives given as the share of life, in order, and the components at each reading."""
    # Second differences cancel the wear and leave six times the variance of the noise.
    noise = np.sqrt(np.mean(np.vstack([np.diff(series, 2, axis=0) for series in components]) ** 2, axis=0) / 6)
    scale = np.maximum(noise, LEAST_NOISE)
    averaged = [_average(share, series / scale) for share, series in zip(shares, components, strict=True)]
    count, share, level = (np.stack(part) for part in zip(*averaged, strict=True))
    fits = {power: _fit_bends(count, share, level, power) for power in POWERS}
    power = min(POWERS, key=lambda power: fits[power][3].sum())
    bend, start, rise, squares = fits[power]
    freedom = ((count > 0).sum(axis=1) - 2) * max(np.count_nonzero(noise), 1) - 1
    return Curves(power, bend, start * scale, rise * scale, noise, squares / np.maximum(freedom, 1))


def _average(share: Floats, series: Floats) -> tuple[Floats, Floats, Floats]:
    stretch = np.clip((share * STRETCHES).astype(np.int64), 0, STRETCHES - 1)
    count = np.bincount(stretch, minlength=STRETCHES).astype(np.float64)
    means = [np.bincount(stretch, column, STRETCHES) / np.maximum(count, 1) for column in (share, *series.T)]
    return count, means[0], np.column_stack(means[1:])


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
