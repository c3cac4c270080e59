import csv
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.interpolate import BarycentricInterpolator

from fleetlife.methods import trend
from fleetlife.methods.trend.curves import POLYNOMIAL, Series, fit_curves
from fleetlife.methods.trend.interpolation import lagrange_variance, newton, reading_noise
from fleetlife.numerics.distribution import MEDIAN
from methods.method_promises import PathPromises, assert_well_formed
from methods.wearing_lives import (
    P05,
    ages_until,
    coverage,
    cut_short,
    limit_on,
    lives_of,
    paths_of,
    units_of,
    wearing_paths,
    widths,
)
from public_data import public_file

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

AGE = ages_until(1.0)


class TestPromises(PathPromises):
    method = trend


def forecast_to_limits(series, *limits):
    """The forecast for a fleet that is its own history, and in which nothing has failed."""
    forecast = trend.forecast(trend.fit(lives_of(series, failed=False, limits=limits)), units_of(series, limits))
    assert_well_formed(forecast)
    return forecast


def forecast_to(series, lower=-np.inf, upper=np.inf):
    return forecast_to_limits(series, limit_on(series, lower, upper))


@pytest.mark.parametrize(
    ("value", "band", "form", "exit_age"),
    [
        (2 + 3 * AGE, {"upper": 8}, "line", 2),
        (2 - 3 * AGE, {"lower": -2.5, "upper": 8}, "line", 1.5),
        (1 + AGE**2, {"upper": 5}, "polynomial", 2),
        (7 + np.exp(4.3 * AGE), {"upper": 7 + np.exp(4.3 * 1.25)}, "exponential", 1.25),
        (5 * np.exp(-AGE), {"lower": 1}, "exponential", np.log(5)),
    ],
)
def test_an_exact_curve_is_recognised_and_leaves_when_it_should(value, band, form, exit_age):
    forecast = forecast_to([(AGE, value)], **band)
    assert forecast.details["curve"][0] == form
    assert forecast.quantiles[0, MEDIAN] == pytest.approx(exit_age - 1, rel=0.02)


def test_the_quadratic_and_its_variance_equal_those_of_polyfit():
    value = AGE**2 + np.random.default_rng(0).normal(0, 0.002, len(AGE))
    series = Series.of(AGE[None], value[None], np.ones((1, len(AGE)), dtype=bool))
    curves = fit_curves(series, noise=0.002)
    mean, leverage = curves.at(np.array([[0.5]]) / series.span)
    coefficients, covariance = np.polyfit(AGE, value, 2, cov="unscaled")
    terms = 1.5 ** np.array([2, 1, 0])
    assert curves.form == POLYNOMIAL
    assert_allclose(mean + series.mean, terms @ coefficients)
    assert_allclose(leverage + 1 / len(AGE), terms @ covariance @ terms)


def test_newton_and_lagrange_equal_scipys_interpolation():
    age, value, at = np.array([0.1, 0.3, 0.4, 0.9]), np.array([1.0, 3.0, 2.0, 5.0]), np.array([0.2, 1.5])
    assert_allclose(newton(age[None], value[None], at[None])[0], BarycentricInterpolator(age, value)(at))
    weights = BarycentricInterpolator(age, np.eye(4))(at)
    assert_allclose(lagrange_variance(age[None], at[None])[0], (weights**2).sum(axis=1))


@pytest.mark.parametrize(("noise", "form"), [(0, "newton"), (0.1, "line")])
def test_a_few_readings_are_interpolated_only_when_the_signal_is_exact(noise, form):
    few, other = np.array([0.2, 0.6, 1.0]), AGE + np.random.default_rng(0).normal(0, noise, len(AGE))
    forecast = forecast_to([(few, few**2), (AGE, other)], upper=4)
    assert (forecast.details["curve"][0], forecast.status[0]) == (form, "short_history")
    assert forecast.quantiles[0, MEDIAN] == pytest.approx(1 if form == "newton" else 2.6, rel=0.03)


def test_the_noise_of_readings_is_measured_apart_from_their_trend():
    paths = paths_of(wearing_paths(50, seed=0, noise=0.02))
    assert reading_noise(paths.age, paths.value) == pytest.approx(0.02, rel=0.1)


@pytest.mark.parametrize("value", [np.maximum(AGE - 0.7, 0), np.where(AGE < 0.7, 0.1 + AGE, AGE - 0.7)])
def test_only_the_segment_since_a_change_or_a_repair_is_fitted(value):
    noisy = value + np.random.default_rng(0).normal(0, 0.002, len(AGE))
    assert forecast_to([(AGE, noisy)], upper=1).quantiles[0, MEDIAN] == pytest.approx(0.7, rel=0.05)


def test_a_lone_spike_is_ignored():
    spiked = np.where(np.arange(len(AGE)) == 37, 0, 2 - 0.3 * AGE)
    assert forecast_to([(AGE, spiked)], lower=1.4).quantiles[0, MEDIAN] == pytest.approx(1, rel=0.05)


def test_the_first_parameter_to_leave_decides_and_is_named():
    heat, oil = [(AGE, 50 + 20 * AGE), (AGE, 50 + AGE)], [(AGE, 3 - 0.5 * AGE), (AGE, 3 - 1.6 * AGE)]
    forecast = forecast_to_limits(heat, limit_on(heat, 0, 80, "heat"), limit_on(oil, 1, 5, "oil"))
    assert list(forecast.details["limiting_signal"]) == ["heat", "oil"]
    assert_allclose(forecast.quantiles[:, MEDIAN], [0.5, 0.25], rtol=1e-6)


def test_a_curve_that_stays_inside_says_so():
    forecast = forecast_to([(AGE, np.ones(len(AGE))), (AGE, -AGE), (AGE, 1 - np.exp(-4 * AGE))], upper=2)
    assert set(forecast.status) == {"never_leaves_band"}
    assert np.isnan(forecast.quantiles).all() and set(forecast.details["limiting_signal"]) == {None}


def test_a_unit_past_its_limit_has_no_life_left():
    assert forecast_to([(AGE, AGE)], upper=0.9).quantiles[0, MEDIAN] == pytest.approx(0, abs=1e-12)


def test_noisier_readings_give_a_wider_interval():
    noise = np.random.default_rng(0).normal(size=len(AGE))
    quiet, noisy = (widths(forecast_to([(AGE, AGE + size * noise)], upper=1.2))[0] for size in (0.001, 0.15))
    assert noisy > 1.2 * quiet


def test_a_slow_trend_does_not_promise_many_times_the_life_watched():
    quantiles = forecast_to([(AGE, AGE)], upper=30).quantiles[0]
    assert quantiles[MEDIAN] == pytest.approx(29) and quantiles[P05] < 2


def test_the_interval_holds_for_wear_that_wanders():
    wear = np.random.default_rng(0).gamma(2, 1 / 80, (200, 120)).cumsum(axis=1)
    age = ages_until(3.0)
    exits = np.array([np.interp(1, row, age) for row in wear])
    assert coverage(forecast_to([(age[:20], row[:20]) for row in wear], upper=1), exits - age[19]) > 0.88


def test_the_unit_of_a_signal_changes_nothing():
    series, _ = cut_short(wearing_paths(30, seed=0), 0.7)
    rescaled = [(age, 1e6 - 1e3 * value) for age, value in series]
    assert_allclose(forecast_to(rescaled, upper=1e6).quantiles, forecast_to(series, lower=0).quantiles, rtol=1e-6)


def test_without_a_limit_health_runs_to_the_level_at_which_lives_failed():
    model = trend.fit(lives_of([(AGE, 1 - 0.7 * AGE)]))
    forecast = trend.forecast(model, units_of([(AGE, 1 - 0.35 * AGE)]))
    assert forecast.quantiles[0, MEDIAN] == pytest.approx(1)
    assert (forecast.details["limiting_signal"][0], forecast.status[0]) == ("health_index", "few_failures")


def test_units_that_lack_the_limited_signal_are_refused():
    series = [(AGE, AGE)]
    model = trend.fit(lives_of(series, failed=False, limits=(limit_on(series, upper=2),)))
    assert trend.forecast(model, replace(units_of(series), limits=())).status == ["no_readings"]


def test_the_lasers_that_later_fail_rank_most_at_risk_at_half_time():
    with public_file("measured/gaas_lasers.csv").open() as file:
        rows = np.array(list(csv.reader(file))[1:], dtype=float)
    rows, lasers = rows[rows[:, 1] <= 2000], np.unique(rows[:, 0])
    series = [(rows[rows[:, 0] == laser, 1] / 2000, rows[rows[:, 0] == laser, 2]) for laser in lasers]
    assert set(lasers[np.argsort(forecast_to(series, upper=10).quantiles[:, MEDIAN])[:3]]) == {101, 106, 110}
