import numpy as np
import pytest

from fleetlife.numerics.gaussian import along, residuals, robust_normal

COVARIANCE = np.array([[4, 1.5, -1, 0.5], [1.5, 2, -0.5, 0], [-1, -0.5, 1, 0.2], [0.5, 0, 0.2, 3]])
ROWS = np.array([[1, -2, 0.5, 1], [1, np.nan, 0.5, 2], [np.nan, 3, np.nan, -1]])


def test_the_distance_along_a_direction_is_least_squares_on_the_values_that_are_present():
    direction = np.array([1, 2, -1, 0.5])
    distances, errors = along(np.linalg.inv(COVARIANCE), ROWS, direction[:, None])
    for row, [distance], [error] in zip(ROWS, distances, errors, strict=True):
        has = ~np.isnan(row)
        weights = np.linalg.solve(COVARIANCE[np.ix_(has, has)], direction[has])
        information = weights @ direction[has]
        assert (distance, error) == pytest.approx((weights @ row[has] / information, information**-0.5))


def test_a_residual_is_that_of_the_conditional_normal():
    slopes = np.linalg.solve(COVARIANCE[2:, 2:], COVARIANCE[0, 2:])
    expected = (ROWS[1, 0] - slopes @ ROWS[1, 2:]) / np.sqrt(COVARIANCE[0, 0] - slopes @ COVARIANCE[0, 2:])
    found = residuals(np.linalg.inv(COVARIANCE), ROWS)
    assert found[1, 0] == pytest.approx(expected)
    assert (np.isnan(found) == np.isnan(ROWS)).all()


def test_a_few_wild_values_do_not_move_the_robust_fit():
    rows = np.random.default_rng(0).multivariate_normal(np.zeros(4), COVARIANCE, 5000)
    rows[:100, 1] += 50
    mean, precision = robust_normal(rows)
    assert mean == pytest.approx(np.zeros(4), abs=0.1)
    assert np.linalg.inv(precision) == pytest.approx(COVARIANCE, abs=0.2)
