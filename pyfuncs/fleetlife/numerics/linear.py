"""Least squares and principal components, from the moments that SQL aggregated."""

import numpy as np

from fleetlife.numerics.arrays import Floats


def least_squares(inner_products: Floats, cross_products: Floats) -> Floats:
    """The coefficients from XᵀX and Xᵀy. A slight ridge shares the weight between terms that say the same."""
    size = np.sqrt(np.maximum(np.diag(inner_products), 0))
    gain = np.divide(1, size, out=np.zeros(len(size)), where=size > 1e-12)
    correlation = inner_products * np.outer(gain, gain) + 1e-6 * np.eye(len(size))
    return np.linalg.solve(correlation, cross_products * gain) * gain


def variance_axes(covariance: Floats) -> tuple[Floats, Floats]:
    """Principal directions as rows, and their variances, largest first."""
    variances, vectors = np.linalg.eigh(covariance)
    directions = vectors.T[::-1]
    # The solver's sign is arbitrary; fix it, so that a model does not depend on the solver.
    leading = directions[np.arange(len(directions)), np.abs(directions).round(9).argmax(axis=1)]
    return directions * np.sign(leading)[:, None], np.maximum(variances[::-1], 0)


def principal_axes(change: Floats, noise: Floats, mean_change: Floats) -> tuple[Floats, Floats]:
    """The combinations of signals that change most against their noise.

    `change` and `noise` are second moments. Returns the weights (signals × components; each component has unit noise
    and rises with wear on average) and how far each signal moves for one unit of the first component.
    """
    present = np.flatnonzero(np.diag(change) + np.diag(noise) > 0)
    weights, loadings = np.zeros(change.shape), np.zeros(len(change))
    if len(present):
        block = np.ix_(present, present)
        # The ridge keeps duplicated and noiseless signals from making the noise singular.
        root = np.linalg.cholesky(noise[block] + np.diag(1e-3 * np.diag(noise[block]) + 1e-8 * np.diag(change[block])))
        whitening = np.linalg.inv(root)
        directions, _ = variance_axes(whitening @ change[block] @ whitening.T)
        directions *= np.where(directions @ whitening @ mean_change[present] < 0, -1, 1)[:, None]
        weights[present, : len(present)] = whitening.T @ directions.T
        loadings[present] = root @ directions[0]
    return weights, loadings
