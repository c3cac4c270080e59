"""Pugachev's canonical expansion of a random sequence, in the polynomial form of Atamanyuk and Kondratenko."""

from dataclasses import dataclass
from itertools import accumulate

import numpy as np
from numpy.polynomial.hermite_e import hermegauss

from fleetlife.numerics.arrays import Floats

# A coefficient with less than this share of its term's variance is rounding error, and is left out.
NEGLIGIBLE_VARIANCE = 1e-10


@dataclass(frozen=True)
class Expansion:
    """terms = mean + functions @ V, where the coefficients V are uncorrelated and have these variances."""

    mean: Floats
    functions: Floats
    variances: Floats


def powers(readings: Floats, degree: int) -> Floats:
    """The powers 1 to `degree` of each column, ordered by column and then by power."""
    stacked = np.stack(list(accumulate([readings] * degree, np.multiply)), axis=-1)
    return stacked.reshape(*readings.shape[:-1], readings.shape[-1] * degree)


def expand(observed: Floats, future: Floats, degree: int, error: Floats, weights: Floats) -> dict[int, Expansion]:
    """Expand {powers of Z = observed + Y, future} from weighted samples, one to a row, for each degree up to `degree`.

    Y is an independent normal measurement error, whose standard deviation in each observed column is `error`.
    """
    weights = weights / weights.sum()
    # This quadrature is exact for the moments of Y up to twice the degree.
    nodes, node_weights = hermegauss(degree + 1)
    node_weights = node_weights / node_weights.sum()
    measured = powers(observed + nodes[:, None, None] * error, degree)
    expected = np.tensordot(node_weights, measured, 1)
    terms = np.hstack([expected, future])
    mean = weights @ terms
    covariance = (terms - mean).T * weights @ (terms - mean)

    scatter = (measured - expected).reshape(-1, expected.shape[1])
    same_reading = np.kron(np.eye(observed.shape[1]), np.ones((degree, degree)))
    count = len(same_reading)
    covariance[:count, :count] += same_reading * (scatter.T * np.outer(node_weights, weights).ravel() @ scatter)
    power = np.r_[np.tile(np.arange(1, degree + 1), observed.shape[1]), np.zeros(future.shape[1])]
    kept = {highest: power <= highest for highest in range(1, degree + 1)}
    return {highest: Expansion(mean[own], *orthogonalise(covariance[own][:, own])) for highest, own in kept.items()}


def orthogonalise(covariance: Floats) -> tuple[Floats, Floats]:
    """Gram–Schmidt in the given order (LDLᵀ): the coordinate functions as columns, and the coefficients' variances."""
    functions, variances = np.eye(len(covariance)), np.zeros(len(covariance))
    for term, row in enumerate(covariance):
        rest = row[term:] - functions[term:] @ (variances * functions[term])
        if rest[0] > NEGLIGIBLE_VARIANCE * max(row[term], NEGLIGIBLE_VARIANCE):
            variances[term], functions[term:, term] = rest[0], rest / rest[0]
    return functions, variances


def extrapolator(expansion: Expansion, observed_terms: int) -> tuple[Floats, Floats]:
    """The best mean-square forecast of the future, as `intercept + powers(readings) @ gain`.

    The recursion m ← m + (x^λ − m)·φ is linear in the observed terms, so it is run once on their coefficients.
    """
    forecast = np.vstack([expansion.mean, np.zeros((observed_terms, len(expansion.mean)))])
    for term in range(observed_terms):
        surprise = -forecast[:, term]
        surprise[1 + term] += 1
        forecast += np.outer(surprise, expansion.functions[:, term])
    return forecast[0, observed_terms:], forecast[1:, observed_terms:]


def parzen_deviations(residuals: Floats, functions: Floats, bandwidth: float, noise: Floats) -> Floats:
    """Σ V·φ, with V drawn from the Parzen kernel about the future coefficients of each row of `residuals`.

    `noise` holds standard normal draws in the shape of `residuals`; `bandwidth` is a share of each coefficient's
    standard deviation. The draws are shrunk so that the kernel adds no variance.
    """
    coefficients = np.linalg.solve(functions, residuals.T).T
    centre = coefficients.mean(axis=0)
    drawn = coefficients - centre + bandwidth * coefficients.std(axis=0) * noise
    return (centre + drawn / np.hypot(1, bandwidth)) @ functions.T
