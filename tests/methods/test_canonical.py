import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from fleetlife.methods import canonical
from fleetlife.methods.contract import CannotServeError
from fleetlife.numerics.band_exit import first_exits, reliability_curve
from fleetlife.numerics.canonical_expansion import expand, extrapolator, orthogonalise, parzen_deviations, powers
from fleetlife.numerics.distribution import MEDIAN
from methods.method_promises import PathPromises
from methods.wearing_lives import ages_until, cut_short, limit_on, lives_of, median_error, units_of, wearing_paths

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


class TestPromises(PathPromises):
    method = canonical


def extrapolate(observed, future, readings, degree, error=0.0):
    expansion = expand(observed, future, 3, np.full(observed.shape[1], error), np.ones(len(observed)))[degree]
    intercept, gain = extrapolator(expansion, degree * observed.shape[1])
    return intercept + powers(readings, degree) @ gain, expansion


@pytest.mark.parametrize("error", [0.0, 0.7])
def test_the_linear_form_equals_gaussian_conditioning(error):
    walks = 3 + np.random.default_rng(0).normal(size=(500, 7)).cumsum(axis=1)
    mean, covariance, readings = walks.mean(axis=0), np.cov(walks.T, bias=True), np.array([[2.0, 4.0, 3.5]])
    gain = np.linalg.solve(covariance[:3, :3] + error**2 * np.eye(3), covariance[:3, 3:])
    forecast, expansion = extrapolate(walks[:, :3], walks[:, 3:], readings, 1, error)
    functions = expansion.functions[3:, 3:]
    assert_allclose(forecast, mean[3:] + (readings - mean[:3]) @ gain)
    assert_allclose(functions * expansion.variances[3:] @ functions.T, covariance[3:, 3:] - covariance[3:, :3] @ gain)


def test_the_polynomial_form_forecasts_a_logistic_map_that_the_linear_form_cannot():
    start = np.random.default_rng(0).uniform(size=(400, 1))
    following = 4 * start * (1 - start)
    linear, quadratic = (extrapolate(start[:200], following[:200], start[200:], degree)[0] for degree in (1, 2))
    assert_allclose(quadratic, following[200:], atol=1e-9)
    assert np.std(linear - following[200:]) > 0.25


def test_the_moments_of_measurement_error_equal_those_of_noisy_copies():
    random = np.random.default_rng(0)
    true = random.normal(size=(50, 2))
    future = true[:, :1] * true[:, 1:] + true[:, 1:] ** 2
    copies = np.tile(true, (4000, 1)) + random.normal(0, 0.5, (200_000, 2))
    by_copies = extrapolate(copies, np.tile(future, (4000, 1)), true, 3)[0]
    assert_allclose(extrapolate(true, future, true, 3, error=0.5)[0], by_copies, atol=0.05)


def test_a_repeated_term_gets_no_coefficient():
    functions, variances = orthogonalise(np.array([[2.0, 2, 1], [2, 2, 1], [1, 1, 3]]))
    assert_allclose(variances, [2, 0, 2.5])
    assert_allclose(functions[:, 0], [1, 1, 0.5])


def test_parzen_draws_keep_the_covariance_and_the_skew_of_their_sample():
    random = np.random.default_rng(0)
    residuals = (random.exponential(size=(20_000, 3)) - 1).cumsum(axis=1)
    drawn = parzen_deviations(residuals, orthogonalise(np.cov(residuals.T))[0], 0.3, random.normal(size=(20_000, 3)))
    assert_allclose(np.cov(drawn.T), np.cov(residuals.T), atol=0.03)
    assert_allclose(stats.skew(drawn), stats.skew(residuals) / np.hypot(1, 0.3) ** 3, atol=0.05)


def test_the_reliability_of_random_slopes_in_a_two_sided_band_has_its_closed_form():
    times, slopes = np.linspace(0, 4, 9), stats.norm.ppf((np.arange(2000) + 0.5) / 2000)
    exits = first_exits(times, np.zeros((1, 9)), slopes[:, None] * times, -1.0, 2.0)
    (steps,), reliability = reliability_curve(exits)
    leaves = np.isfinite(steps)
    assert_allclose(
        reliability[leaves], stats.norm.cdf(2 / steps[leaves]) - stats.norm.cdf(-1 / steps[leaves]), atol=1e-3
    )
    assert np.mean(~leaves) == pytest.approx(stats.norm.cdf(2 / 4) - stats.norm.cdf(-1 / 4), abs=1e-3)


def test_the_gain_is_measured_where_wear_is_not_linear_in_the_readings():
    # Health stays at a level of its own, and lives with a level near the middle last longest.
    series = []
    for offset in np.random.default_rng(0).uniform(-1, 1, 90):
        age = ages_until(1.4 - 0.8 * offset**2)
        series.append((age, (1 + 0.2 * offset) * np.minimum((age[-1] - age) / 0.3, 1)))
    model = canonical.fit(lives_of(series))
    assert model["degree"] > 1 and model["polynomial_gain"] > 0.3
    assert model["polynomial_error"] == pytest.approx(model["linear_error"] * (1 - model["polynomial_gain"]))


def drifting(count, seed):
    """Paths that drift up or down until they reach 1 or −1, beside a health index that says nothing."""
    random = np.random.default_rng(seed)
    ages = [ages_until(life) for life in random.lognormal(0, 0.25, count)]
    series = [(age, (-1) ** row * age / age[-1] + random.normal(0, 0.005, len(age))) for row, age in enumerate(ages)]
    return series, [(age, random.normal(1, 0.01, len(age))) for age in ages]


def test_a_limited_signal_is_followed_out_of_either_side_of_its_band():
    series, health = drifting(60, seed=0)
    model = canonical.fit(lives_of(health, limits=(limit_on(series, -1, 1),)))
    cuts, remaining = cut_short(drifting(40, seed=1)[0], 0.6)
    assert model["signal"] == "wear"
    assert median_error(canonical.forecast(model, units_of(cuts, (limit_on(cuts, -1, 1),))), remaining) < 0.03
    assert set(canonical.forecast(model, units_of(cuts)).status) == {"no_readings"}


def test_a_health_index_that_says_nothing_gives_a_forecast_from_age():
    cuts, remaining = cut_short(drifting(100, seed=1)[1], np.linspace(0.1, 0.9, 100))
    forecast = canonical.forecast(canonical.fit(lives_of(drifting(60, seed=0)[1])), units_of(cuts))
    assert abs(np.mean(forecast.quantiles[:, MEDIAN] - remaining)) < 0.08


def test_two_failures_are_too_few():
    with pytest.raises(CannotServeError, match="too_few_failures"):
        canonical.fit(lives_of(wearing_paths(2, seed=0)))
