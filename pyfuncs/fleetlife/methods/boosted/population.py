"""Draws new wear curves from the population that the fitted ones came from.

Copies of the real curves would teach the network to recognise those few lives. So a new curve is drawn from a normal
distribution fitted to the lives that failed in nearly the same way, which keeps fault modes apart.
"""

from dataclasses import dataclass

import numpy as np

from fleetlife.methods.boosted.curves import BENDS, STRETCHES, Curves, wear
from fleetlife.numerics.arrays import Floats, Integers

# Noise alone does not take a misfit this high. Such a life is copied with its departure instead of being redrawn.
ODD_MISFIT = 4.0
# Enough lives to estimate a covariance, and few enough to stay within one fault mode.
NEIGHBOURS = 25
# In squared noise units: neighbours' end states that differ by less than the noise explain nothing.
RIDGE = 1.0
# A cubic holds what a life's departure has beyond noise.
DEPARTURE_DEGREE = 3
# The spread added to the logarithm of a length, so that new lives reach a little past the shortest and longest seen.
STRETCH = 0.04
# A normal tail would now and then give a life far longer than any evidence supports.
LONGEST_STRETCH = 1.5
# Far below the noise, and far above what the order of a sum upstream can change.
DECIMALS = 3


@dataclass(frozen=True)
class Population:
    """New lives without their noise, one to a row. The fields are those of `Curves`."""

    length: Floats
    power: float
    bend: Floats
    start: Floats
    rise: Floats
    departure: Floats

    def components(self, life: Integers, age: Floats) -> Floats:
        """The components of each `life` at its `age`."""
        share = age / self.length[life]
        position = np.clip(share * STRETCHES - 0.5, 0, STRETCHES - 1)
        lower = np.minimum(position.astype(np.int64), STRETCHES - 2)
        between = (position - lower)[:, None]
        departure = (1 - between) * self.departure[life, lower] + between * self.departure[life, lower + 1]
        return self.start[life] + wear(share, self.bend[life], self.power)[:, None] * self.rise[life] + departure


def draw(curves: Curves, curve: Integers, length: Floats, source: Integers, random: np.random.Generator) -> Population:
    """A new life for each entry of `source`, an index into the real lives' `length` and `curve` (a row of `curves`)."""
    width = len(curves.noise)
    regular = curves.misfit[curve] < ODD_MISFIT
    middles = (np.arange(STRETCHES) + 0.5) / STRETCHES
    basis = np.polynomial.legendre.legvander(2 * middles - 1, DEPARTURE_DEGREE).astype(np.float64)
    terms = _departure_terms(curves, basis).reshape(len(curves.bend), -1)
    table = np.column_stack([curves.start + curves.rise, curves.start, curves.bend, terms])[curve]
    table = np.column_stack([table, np.log(length)]).round(DECIMALS)

    # Lives that borrow a curve repeat it, so it takes more of them to see as many curves.
    size = min(NEIGHBOURS * len(curve) // len(curves.bend), regular.sum())
    drawn, ends = table[source], table[:, :width]
    for life in np.flatnonzero(regular):
        distance = np.where(regular, ((ends - ends[life]) ** 2).sum(axis=1), np.inf)
        near = table[np.argsort(distance, kind="stable")[:size]]
        drawn[source == life] = _draw_near(near, ends[life], int(np.sum(source == life)), random)

    end, start, bend, terms, log_length = np.split(drawn, [width, 2 * width, 2 * width + 1, -1], axis=1)
    smooth = np.einsum("sd,ldc->lsc", basis, terms.reshape(len(source), -1, width))
    departure = np.where(regular[source, None, None], smooth, curves.departure[curve[source]].round(DECIMALS))
    lengths = np.exp(log_length[:, 0] + STRETCH * random.standard_normal(len(source)))
    lengths = np.minimum(lengths, LONGEST_STRETCH * np.exp(table[:, -1].max()))
    bends = BENDS[np.minimum(np.searchsorted(BENDS, bend[:, 0] - np.diff(BENDS).mean() / 2), len(BENDS) - 1)]
    return Population(lengths, curves.power, bends, start, end - start, departure)


def _departure_terms(curves: Curves, basis: Floats) -> Floats:
    """Each life's departure as a polynomial, shrunk towards the fleet's by the share of its variance that is noise."""
    terms = np.einsum("ds,lsc->ldc", np.linalg.pinv(basis), curves.departure)
    regular = curves.misfit < ODD_MISFIT
    scatter = (curves.departure - np.einsum("sd,ldc->lsc", basis, terms))[regular]
    noise = np.mean(scatter**2, axis=(0, 1)) / (basis**2).sum(axis=0)[:, None]
    mean, variance = terms[regular].mean(axis=0), terms[regular].var(axis=0)
    real = np.divide(variance - noise, variance, out=np.zeros(variance.shape), where=variance > noise)
    return mean + (terms - mean) * np.sqrt(real)


def _draw_near(near: Floats, end: Floats, count: int, random: np.random.Generator) -> Floats:
    """Draws around the regression of the rows `near` on their end states, which are their first columns."""
    mean = near.mean(axis=0)
    centred = near - mean
    ends = centred[:, : len(end)]
    slopes = np.linalg.solve(ends.T @ ends + RIDGE * len(near) * np.eye(len(end)), ends.T @ centred)
    mixture = random.standard_normal((count, len(near))) / np.sqrt(len(near) - 1)
    return mean + (end - mean[: len(end)]) @ slopes + np.einsum("ln,np->lp", mixture, centred - ends @ slopes)
