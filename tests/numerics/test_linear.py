import numpy as np
from scipy.linalg import eigh
from sklearn.decomposition import PCA

from fleetlife.numerics.linear import least_squares, principal_axes, variance_axes

RANDOM = np.random.default_rng(0)
DATA = RANDOM.normal(size=(500, 5)) @ RANDOM.normal(size=(5, 5))


def test_least_squares_from_moments_equals_numpys_from_rows():
    design, target = DATA[:, :4], DATA[:, 4]
    found = least_squares(design.T @ design, design.T @ target)
    np.testing.assert_allclose(found, np.linalg.lstsq(design, target)[0], rtol=1e-3)


def test_a_repeated_term_shares_its_weight_and_an_empty_one_gets_none():
    design = np.column_stack([DATA[:, 0], DATA[:, 0], np.zeros(500)])
    np.testing.assert_allclose(least_squares(design.T @ design, design.T @ (2 * DATA[:, 0])), [1, 1, 0], rtol=1e-5)


def test_variance_axes_are_those_of_scikit_learn():
    directions, variances = variance_axes(np.cov(DATA.T))
    expected = PCA().fit(DATA)
    np.testing.assert_allclose(variances, expected.explained_variance_)
    np.testing.assert_allclose(np.abs(directions @ expected.components_.T), np.eye(5), atol=1e-9)


def test_principal_axes_solve_the_generalised_eigenproblem_and_rise_with_wear():
    change, noise, mean_change = np.cov(DATA.T), np.diag([1.0, 2, 3, 4, 5]), np.array([1.0, -1, 2, 0, 1])
    weights, loadings = principal_axes(change, noise, mean_change)
    np.testing.assert_allclose(np.abs(weights), np.abs(eigh(change, noise)[1][:, ::-1]), atol=1e-3)
    assert (mean_change @ weights > 0).all()
    np.testing.assert_allclose(loadings @ weights, [1, 0, 0, 0, 0], atol=1e-9)
