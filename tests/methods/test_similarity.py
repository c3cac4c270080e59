import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from fleetlife.methods import similarity
from fleetlife.methods.contract import CannotServeError
from fleetlife.numerics.distribution import LEVELS, MEDIAN
from fleetlife.numerics.kernel_density import kernel_quantiles
from fleetlife.numerics.padded_rows import interpolate_rows, latest_points
from fleetlife.numerics.silence import after_silence
from fleetlife.numerics.wear_curves import smooth_curves
from methods.method_promises import PathPromises
from methods.wearing_lives import ages_until, coverage, cut_short, lives_of, paths_of, units_of, wearing_paths

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


class TestPromises(PathPromises):
    method = similarity


def straight_lives(*lengths):
    return [(ages_until(length), 1 - ages_until(length) / length) for length in lengths]


def test_a_unit_most_resembles_the_life_that_it_was_cut_from():
    series = straight_lives(0.6, 0.8, 1.0, 1.2, 1.4, 1.6)
    cuts, remaining = cut_short(series, 0.5)
    details = similarity.forecast(similarity.fit(lives_of(series)), units_of(cuts)).details
    assert_array_equal(details["similar_life_id"][:, 0], 100 + np.arange(6))
    assert_allclose(details["similar_remaining_life"][:, 0], remaining, atol=1e-6)
    assert_allclose(details["similarity_score"][:, 0], 1, atol=0.05)
    assert (np.diff(details["similarity_score"], axis=1) <= 0).all()


def test_missing_neighbours_are_marked():
    series = straight_lives(0.8, 1.0, 1.2)
    units = units_of([*cut_short(series[:1], 0.5)[0], ([], [])])
    details = similarity.forecast(similarity.fit(lives_of(series)), units).details
    assert_array_equal(details["similar_life_id"], [[100, 101, 102, -1, -1], [-1] * 5])
    for name in ("similarity_score", "similar_remaining_life"):
        assert_array_equal(np.isnan(details[name]), details["similar_life_id"] == -1)


def test_lives_that_failed_before_getting_as_far_are_not_used():
    series = [*straight_lives(0.9, 1.0, 1.1), (ages_until(0.5), 1 - ages_until(0.5))]
    units = units_of(cut_short(straight_lives(1.0), 0.8)[0])
    assert 103 not in similarity.forecast(similarity.fit(lives_of(series)), units).details["similar_life_id"]


def test_a_unit_like_no_past_life_is_flagged():
    model, age = similarity.fit(lives_of(wearing_paths(20, seed=0))), ages_until(0.5)
    assert similarity.forecast(model, units_of([(age, 1 + 3 * age)])).status == ["beyond_experience"]


def test_a_health_index_that_says_nothing_lines_lives_up_by_age():
    random = np.random.default_rng(0)
    series = [(age, random.normal(1, 0.05, len(age))) for age, _ in wearing_paths(260, seed=0)]
    cuts, remaining = cut_short(series[60:], np.linspace(0.1, 0.95, 200))
    forecast = similarity.forecast(similarity.fit(lives_of(series[:60])), units_of(cuts))
    assert abs(np.mean(forecast.quantiles[:, MEDIAN] - remaining)) < 0.05 and coverage(forecast, remaining) > 0.85


def test_two_failures_are_too_few():
    with pytest.raises(CannotServeError, match="too_few_failures"):
        similarity.fit(lives_of(wearing_paths(2, seed=0)))


def test_a_stiff_curve_is_the_least_squares_quadratic():
    ((age, health),) = wearing_paths(1, seed=0)
    knots, curve = smooth_curves(age[None], health[None], stiffness=1e9)
    assert_allclose(curve, np.polyval(np.polyfit(age, health, 2), knots), atol=1e-3)


def test_kernel_quantiles_invert_the_mixture_of_normals():
    random = np.random.default_rng(0)
    sample, weights = random.gamma(3, size=50), random.dirichlet(np.full(50, 3))
    width = 0.4 * np.sqrt(np.cov(sample, aweights=weights, bias=True))
    (quantiles,) = kernel_quantiles(sample[None], weights[None], 0.4)
    assert_allclose(stats.norm.cdf(quantiles[:, None], sample, width) @ weights, LEVELS, atol=0.005)


def test_rows_are_interpolated_as_numpy_does_one_at_a_time():
    series = [*wearing_paths(5, seed=0), ([0.4], [0.7])]
    paths, at = paths_of(series), np.random.default_rng(0).uniform(-0.5, 2, (6, 30))
    expected = [np.interp(ages, *one) for ages, one in zip(at, series, strict=True)]
    assert_allclose(interpolate_rows(paths.age, paths.value, at), expected)


def test_a_missing_value_is_closed_up():
    age, value = latest_points(np.array([[0.1, 0.2, 0.3]]), np.array([[1.0, 0.9, np.nan]]), 3)
    assert_array_equal([age[0], value[0]], [[np.nan, 0.1, 0.2], [np.nan, 1.0, 0.9]])


def test_silence_conditions_a_uniform_life_on_having_lasted():
    assert_allclose(after_silence(LEVELS[None], np.array([0.4]))[0], 0.6 * LEVELS, atol=0.006)
