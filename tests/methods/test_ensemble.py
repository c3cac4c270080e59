import numpy as np
import pytest
from scipy import stats
from scipy.optimize import approx_fprime

from fleetlife.methods import ensemble
from fleetlife.methods.contract import Forecast
from fleetlife.numerics import risk_pool
from fleetlife.numerics.distribution import LEVELS, MEDIAN, probability_by, quantile_at, quantiles_from_cdf
from fleetlife.numerics.risk_pool import Outcomes

COUNT = 3000
RANDOM = np.random.default_rng(0)
CENTRE = RANDOM.uniform(0.4, 1.0, COUNT)
TRUTH = CENTRE * np.exp(0.15 * RANDOM.standard_normal(COUNT))
HORIZONS = np.quantile(TRUTH, [0.03, 0.2, 0.5, 0.8])
ALL_SEEN = Outcomes(HORIZONS, np.arange(COUNT), TRUTH[:, None] <= HORIZONS, np.ones((COUNT, 4)))
UNCALIBRATED = {"floor": 0.1, "slope": 1, "shift": 0, "doubt": 0}


def opinion(centre, spread=0.15):
    return centre[:, None] * np.exp(spread * stats.norm.ppf(LEVELS))


def forecast(model, statuses=None, **opinions):
    def said(name, quantiles):
        return Forecast(quantiles, np.full(len(quantiles), (statuses or {}).get(name, "ok"), dtype=object))

    return ensemble.forecast(model, {name: said(name, quantiles) for name, quantiles in opinions.items()})


def interval(quantiles):
    return (quantile_at(quantiles, np.full(len(quantiles), level)) for level in (0.05, 0.95))


def coverage(quantiles):
    low, high = interval(quantiles)
    return np.mean((low <= TRUTH) & (high >= TRUTH))


def test_the_gradient_is_that_of_finite_differences():
    risks, serves = RANDOM.uniform(0.01, 0.99, (COUNT, 3, 4)), np.ones((COUNT, 3), dtype=bool)
    serves[::3, 1] = False
    outcomes = Outcomes(HORIZONS, ALL_SEEN.life, ALL_SEEN.fails, RANDOM.uniform(0, 2, (COUNT, 4)))
    data, point = (serves, risks, outcomes, np.array([1.0, 0, 0, 0])), np.array([0.1, -0.3, 0.2, -1, 0.1, -0.2])
    expected = approx_fprime(point, lambda parameters: risk_pool.score(parameters, *data)[0])
    np.testing.assert_allclose(risk_pool.score(point, *data)[1], expected, atol=1e-6)


@pytest.mark.parametrize("chance", [1e-4, 0.02, 0.7])
def test_the_score_is_proper(chance):
    both = Outcomes(HORIZONS[:1], np.arange(2), np.array([[True], [False]]), np.array([[chance], [1 - chance]]))
    said = chance * np.linspace(0.6, 1.4, 81)
    assert said[np.argmin([both.losses(np.full((2, 1), risk)).sum() for risk in said])] == pytest.approx(chance)


def test_a_floor_of_one_pools_probabilities_and_a_floor_of_none_pools_log_odds():
    risks, shares = np.array([[[0.1], [0.5]]]), np.array([[0.5, 0.5]])
    assert risk_pool.pooled(UNCALIBRATED | {"floor": 1}, shares, risks).item() == pytest.approx(0.3)
    assert risk_pool.pooled(UNCALIBRATED | {"floor": 0}, shares, risks).item() == pytest.approx(0.25)


def test_the_weight_goes_to_the_method_with_skill():
    model = ensemble.fit({"markov": opinion(CENTRE), "boosted": opinion(CENTRE[::-1])}, ALL_SEEN, COUNT)
    assert model["weights"]["markov"] > 0.95


def test_calibration_widens_an_overconfident_method():
    sure = opinion(CENTRE, 0.07)
    assert coverage(sure) < 0.6
    model = ensemble.fit({"markov": sure}, ALL_SEEN, COUNT)
    # A slope on the log-odds thickens a normal's tails as well, so the interval comes out a little wide.
    assert 0.88 < coverage(forecast(model, markov=sure).quantiles) < 0.95


def test_censoring_does_not_pull_the_calibration_short():
    watched = np.random.default_rng(1).uniform(0.2, 0.85, COUNT)
    assert np.mean(watched < TRUTH) > 0.7
    until = np.minimum(TRUTH[:, None], HORIZONS[:3])
    weight = (watched[:, None] >= until) / stats.uniform(0.2, 0.65).sf(until)
    model = ensemble.fit(
        {"markov": opinion(CENTRE)}, Outcomes(HORIZONS[:3], ALL_SEEN.life, ALL_SEEN.fails[:, :3], weight), 800
    )
    median = forecast(model, markov=opinion(CENTRE)).quantiles[:, MEDIAN]
    assert np.mean(median > TRUTH) == pytest.approx(0.5, abs=0.05)


def test_one_chance_in_five_this_week_survives_a_method_that_sees_years():
    times = np.array([0, 0.01, 5, 50])
    warned = quantiles_from_cdf(times, np.array([[0, 0.2, 0.5, 1]]))
    model = UNCALIBRATED | {"weights": {"hazard": 0.8, "boosted": 0.2}}
    pooled = forecast(model, hazard=warned, boosted=opinion(np.array([5.0]))).quantiles
    assert 0.1 < probability_by(pooled, np.array([0.01])) < 0.2
    assert pooled[0, MEDIAN] == pytest.approx(5, rel=0.05)


@pytest.mark.parametrize("risk", [1e-4, 3e-4, 4e-3])
def test_a_small_risk_is_resolved_where_no_tail_could_be_guessed(risk):
    # A steady trickle of failures, long before wear-out.
    quantiles = quantiles_from_cdf(np.array([0, 1, 1.1]), np.array([[0, 0.005, 1]]))
    pooled = forecast(UNCALIBRATED | {"weights": {"hazard": 1}}, hazard=quantiles).quantiles
    assert probability_by(pooled, np.array([risk / 0.005])) == pytest.approx(risk, rel=0.01)


def test_a_method_that_cannot_serve_a_unit_is_done_without():
    model = UNCALIBRATED | {"weights": {"markov": 0.001, "boosted": 0.999}}
    absent = np.full((COUNT, len(LEVELS)), np.nan)
    np.testing.assert_allclose(forecast(model, markov=opinion(CENTRE), boosted=absent).quantiles, opinion(CENTRE), 1e-3)
    assert np.isnan(forecast(model, markov=absent, boosted=absent).quantiles).all()


@pytest.mark.parametrize("model", [UNCALIBRATED, {"shift": 0, "stretch": [1, 1], "doubt": 0}])
def test_a_method_with_no_fitted_weight_gets_none(model):
    found = forecast(model | {"weights": {"markov": 1}}, markov=opinion(CENTRE), survival=opinion(9 * CENTRE))
    np.testing.assert_allclose(found.quantiles, opinion(CENTRE), 1e-3)


@pytest.mark.parametrize(("warns", "status"), [("boosted", "beyond_experience"), ("trend", "ok")])
def test_the_warning_of_the_methods_that_decide_is_the_ensembles(warns, status):
    model = UNCALIBRATED | {"weights": {"boosted": 0.7, "trend": 0.3}}
    found = forecast(model, {warns: "beyond_experience"}, boosted=opinion(CENTRE), trend=opinion(CENTRE))
    assert set(found.status) == {status}


def test_few_failures_widen_even_a_certain_forecast():
    certain, nothing = np.full((1, len(LEVELS)), 0.5), ALL_SEEN[np.zeros(COUNT, dtype=bool)]

    def width(failures):
        low, high = interval(forecast(ensemble.fit({"trend": certain[:0]}, nothing, failures), trend=certain).quantiles)
        return (high - low).item()

    assert width(3) > 0.5 > 50 * width(300)


def test_only_a_forecast_that_knows_something_beats_age_alone():
    by_age = np.tile(np.quantile(TRUTH, LEVELS), (COUNT, 1))
    skill, beats = ensemble.skill(opinion(CENTRE), by_age, ALL_SEEN)
    assert skill > 0.3 and beats
    assert ensemble.skill(by_age * RANDOM.lognormal(0, 0.02, (COUNT, 1)), by_age, ALL_SEEN)[1] is False


def test_lives_that_were_completed_lessen_the_doubt_but_leave_that_of_their_few_failures():
    certain, nothing = np.ones((1, len(LEVELS))), ALL_SEEN[np.zeros(COUNT, dtype=bool)]

    def width(failed, completed):
        model = ensemble.fit({"trend": certain[:0]}, nothing, failed, completed=completed)
        return np.ptp(forecast(model, trend=certain).quantiles)

    assert width(100, 0) < width(16, 84) < width(3, 97) < width(3, 0)
