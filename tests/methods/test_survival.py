import json

import lifelines
import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from fleetlife.methods import survival
from fleetlife.numerics.distribution import LEVELS, MEDIAN
from methods.method_promises import Promises, assert_well_formed
from methods.wearing_lives import P05, P95, lives_by_age, units_by_age, widths

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning:fleetlife")


class TestPromises(Promises):
    method = survival


@pytest.fixture(scope="module")
def record():
    """Weibull lives that come into view late and are often censored: end ages, failures and entry ages."""
    random = np.random.default_rng(0)
    life, entry = random.weibull(3, 400), random.uniform(0, 0.7, 400)
    life, entry = life[life > entry], entry[life > entry]
    stop = entry + random.uniform(0.1, 0.9, len(life))
    return np.minimum(life, stop), life < stop, entry


@pytest.fixture(scope="module")
def fitted(record):
    return lives_by_age(*record)


def life_data(lives, typical_life=1.0):
    return survival.LifeData(
        lives.entry_age, lives.end_age, lives.failed, np.full((len(lives.failed), 2), np.nan), typical_life
    )


def family_row(lives, family, typical_life=1.0):
    return next(row for row in life_data(lives, typical_life).distributions() if row["family"] == family)


@pytest.mark.parametrize(
    ("family", "fitter", "parameters"),
    [
        ("exponential", lifelines.ExponentialFitter, lambda fit: (fit.lambda_, 1)),
        ("weibull", lifelines.WeibullFitter, lambda fit: (fit.lambda_, fit.rho_)),
        ("lognormal", lifelines.LogNormalFitter, lambda fit: (np.exp(fit.mu_), fit.sigma_)),
    ],
)
def test_fits_with_censoring_and_late_entry_equal_those_of_lifelines(record, fitted, family, fitter, parameters):
    end, failed, entry = record
    theirs, ours = fitter().fit(200 * end, failed, entry=200 * entry), family_row(fitted, family, typical_life=200)
    assert_allclose([ours["time_scale"], ours["shape"]], parameters(theirs), rtol=1e-3)
    assert_allclose([ours["log_likelihood"], ours["aic"]], [theirs.log_likelihood_, theirs.AIC_], rtol=1e-6)


def test_the_rayleigh_scale_has_its_closed_form(record, fitted):
    end, failed, entry = record
    assert_allclose(family_row(fitted, "rayleigh")["time_scale"] ** 2, (end**2 - entry**2).sum() / failed.sum(), 1e-6)


def test_the_censored_normal_equals_that_of_scipy():
    life = np.random.default_rng(0).normal(1, 0.1, 100)
    ours = family_row(lives_by_age(np.minimum(life, 1.05), life < 1.05), "normal")
    theirs = stats.norm.fit(stats.CensoredData.right_censored(np.minimum(life, 1.05), life >= 1.05))
    assert_allclose([ours["time_scale"], ours["shape"]], theirs, rtol=1e-3)


def test_kaplan_meier_equals_that_of_lifelines_and_the_fit_follows_it(record, fitted):
    end, failed, entry = record
    curve = pl.DataFrame(life_data(fitted).survival_curve())
    theirs = lifelines.KaplanMeierFitter().fit(end, failed, entry=entry).survival_function_at_times(curve["age"])
    assert_allclose(curve["kaplan_meier"], theirs, atol=1e-9)
    assert_allclose(curve["fitted"], curve["kaplan_meier"], atol=0.1)


@pytest.mark.parametrize(
    ("family", "truth"),
    [("weibull", stats.weibull_min(4)), ("lognormal", stats.lognorm(0.4)), ("normal", stats.norm(1, 0.15))],
)
def test_a_large_fleet_gives_the_true_family_conditioned_on_age(family, truth):
    model = survival.fit(lives_by_age(truth.ppf((np.arange(100_000) + 0.5) / 100_000)))
    ages = np.array([0.0, 0.5, 1.2])
    expected = truth.isf(truth.sf(ages)[:, None] * (1 - LEVELS)) - ages[:, None]
    assert model["candidates"][0]["family"] == family
    found, is_rare = survival.forecast(model, units_by_age(ages)).quantiles, LEVELS < 0.001
    assert_allclose(found[:, ~is_rare], expected[:, ~is_rare], rtol=0.01, atol=1e-3)
    # Four standard deviations out, the fitted scale's own error counts four times.
    assert_allclose(found[:, is_rare], expected[:, is_rare], rtol=0.04, atol=1e-3)


def test_few_failures_widen_the_interval_as_students_t_does():
    life = stats.lognorm(0.3).ppf((np.arange(4) + 0.5) / 4)
    low, high = survival.forecast(survival.fit(lives_by_age(life)), units_by_age([0])).quantiles[0, [P05, P95]]
    predictive = 2 * stats.t(3).ppf(0.95) * np.log(life).std(ddof=1) * np.sqrt(1 + 1 / 4)
    assert np.log(high / low) == pytest.approx(predictive, rel=0.2)


@pytest.mark.parametrize(
    ("lives", "status"),
    [
        (lives_by_age([1.0]), "few_failures"),
        (lives_by_age([1.0, 1.0, 1.0]), "few_failures"),
        (lives_by_age([0.0, 1.0, 1.2], [True, False, False]), "few_failures"),
        (lives_by_age([1.0, 1.1], entry_age=[1.0, 1.1]), "few_failures"),
        (lives_by_age([1.0] * 5, False), "no_failures"),
        (lives_by_age([]), "no_failures"),
    ],
)
def test_the_thinnest_history_still_serves_every_unit_widely(lives, status):
    model = json.loads(json.dumps(survival.fit(lives), allow_nan=False))
    forecast = survival.forecast(model, units_by_age([0, 0.5, 1, 1000]))
    assert_well_formed(forecast)
    assert np.isfinite(forecast.quantiles).all() and forecast.status[0] == status and widths(forecast)[0] > 0.3
    tables = life_data(lives)
    json.dumps([tables.survival_curve(), tables.probability_plot(), tables.distributions()], allow_nan=False)
    assert sum(row["is_selected"] for row in tables.distributions()) == (status != "no_failures")


def test_a_fleet_seen_briefly_in_mid_life_gives_its_failure_rate():
    entry = np.random.default_rng(0).uniform(0.2, 1.5, 751)
    model = survival.fit(lives_by_age(entry + 0.04, np.arange(751) < 20, entry))
    expected = survival.failure_count_table(model, entry, 0.04)["expected_failures"][0]
    assert expected == pytest.approx(20, rel=0.15)


def test_a_unit_older_than_every_life_is_flagged_and_less_certain(fitted):
    model = survival.fit(fitted)
    forecast = survival.forecast(model, units_by_age(model["oldest_age"] * np.array([1, 1.5, 100])))
    assert list(forecast.status) == ["ok", "beyond_experience", "beyond_experience"]
    assert (np.diff(widths(forecast)) > 0).all()


def test_many_young_survivors_do_not_promise_a_long_life():
    model = survival.fit(lives_by_age(np.ones(100_000), False))
    assert survival.forecast(model, units_by_age([1])).quantiles[0, MEDIAN] == pytest.approx(1, rel=0.01)


def test_failure_counts_are_poisson_about_the_sum_of_the_risks():
    model = survival.fit(lives_by_age(stats.expon.ppf((np.arange(5000) + 0.5) / 5000)))
    for period in (0.001, 0.1):
        table = survival.failure_count_table(model, np.linspace(0, 2, 300), period)
        assert table["expected_failures"][0] == pytest.approx(300 * -np.expm1(-period), rel=0.01)
        poisson = stats.poisson(table["expected_failures"][0])
        assert_allclose(table["probability"], poisson.pmf(table["failures"]))
        assert_allclose(table["cumulative_probability"], poisson.cdf(table["failures"]))
