import numpy as np
import pytest
from scipy import stats

from fleetlife.numerics.distribution import (
    FORMER_LEVELS,
    LEVELS,
    at_all_levels,
    crps,
    mix,
    probability_by,
    quantile_at,
    restricted_mean,
)

SAMPLE_LEVELS = (np.arange(200_000) + 0.5) / 200_000
WEIBULL = stats.weibull_min(2, scale=100)


def draws(quantiles):
    return np.interp(SAMPLE_LEVELS, LEVELS, quantiles)


@pytest.mark.parametrize("horizon", [1, 50, 125, np.inf])
def test_the_restricted_mean_is_the_mean_of_capped_draws(horizon):
    quantiles = WEIBULL.ppf(LEVELS)
    found = restricted_mean(quantiles[None], np.array([horizon]))[0]
    assert found == pytest.approx(np.minimum(draws(quantiles), horizon).mean(), rel=1e-6)
    assert found == pytest.approx(WEIBULL.expect(lambda x: min(x, horizon)), rel=0.005)


def test_risk_follows_the_distribution_far_into_both_tails():
    times = np.array([0.5, 3, 40, 100, 200, 300])
    found = probability_by(np.tile(WEIBULL.ppf(LEVELS), (6, 1)), times)
    np.testing.assert_allclose(found, WEIBULL.cdf(times), rtol=0.03)


def test_risk_undoes_the_quantile():
    quantiles, levels = np.tile(WEIBULL.ppf(LEVELS), (3, 1)), np.array([0.007, 0.33, 0.98])
    np.testing.assert_allclose(probability_by(quantiles, quantile_at(quantiles, levels)), levels)


def test_a_certain_remaining_life_is_a_step_in_risk():
    assert probability_by(np.full((2, len(LEVELS)), 5.0), np.array([4.0, 6.0])).tolist() == [0, 1]


def test_a_mixture_has_the_quantiles_of_pooled_draws():
    parts = np.array([WEIBULL.ppf(LEVELS), stats.norm(150, 20).ppf(LEVELS), np.full(len(LEVELS), 80.0)])
    pooled = np.concatenate([draws(parts[0]), draws(parts[0]), draws(parts[1]), draws(parts[2])])
    found = mix(parts[None], np.array([[0.5, 0.25, 0.25]]))[0]
    # So many draws fix the quantiles only down to about this level.
    np.testing.assert_allclose(found[LEVELS > 0.001], np.quantile(pooled, LEVELS[LEVELS > 0.001]), rtol=1e-3)


def test_quantiles_at_the_former_levels_stay_the_same_distribution():
    former = WEIBULL.ppf(FORMER_LEVELS)
    found = at_all_levels(former[None])[0]
    inner = FORMER_LEVELS[0] <= LEVELS
    np.testing.assert_allclose(found[inner], np.interp(LEVELS[inner], FORMER_LEVELS, former))
    # A Weibull's lower tail is a power, as the one that is carried on.
    np.testing.assert_allclose(found[~inner], WEIBULL.ppf(LEVELS[~inner]), rtol=0.01)


def test_crps_is_that_of_a_normal_in_closed_form():
    z = 0.7
    expected = 10 * (z * (2 * stats.norm.cdf(z) - 1) + 2 * stats.norm.pdf(z) - 1 / np.sqrt(np.pi))
    assert crps(stats.norm(50, 10).ppf(LEVELS)[None], np.array([57.0]))[0] == pytest.approx(expected, rel=0.01)
