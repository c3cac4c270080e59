import numpy as np
import pytest
from scipy import stats
from scipy.optimize import approx_fprime

from fleetlife.methods import ensemble
from fleetlife.methods.ensemble.learning import pinball_loss
from fleetlife.numerics.distribution import LEVELS, MEDIAN

COUNT = 3000
RANDOM = np.random.default_rng(0)
CENTRE = RANDOM.uniform(0.4, 1.0, COUNT)
TRUTH = CENTRE * np.exp(0.15 * RANDOM.standard_normal(COUNT))
ALL_FAILED = ensemble.Outcomes(np.arange(COUNT), TRUTH, TRUTH, np.ones(COUNT, dtype=bool))


def opinion(centre, spread=0.15):
    return centre[:, None] * np.exp(spread * stats.norm.ppf(LEVELS))


def coverage(quantiles):
    return np.mean((quantiles[:, 3] <= TRUTH) & (quantiles[:, -4] >= TRUTH))


def test_the_gradient_is_that_of_finite_differences():
    scaled = np.log(np.stack([opinion(CENTRE), opinion(CENTRE[::-1]), opinion(CENTRE, 0.3)], axis=1))[:200]
    scaled[::3, 1] = np.nan
    data, point = (scaled, np.log(TRUTH[:200]), np.log(TRUTH[:200]) + 0.2), np.array([0.1, -0.3, 0.2, 0.02, 0.1, -0.2])
    expected = approx_fprime(point, lambda parameters: pinball_loss(parameters, *data)[0])
    np.testing.assert_allclose(pinball_loss(point, *data)[1], expected, atol=1e-6)


def test_the_weight_goes_to_the_method_with_skill():
    model = ensemble.fit({"markov": opinion(CENTRE), "boosted": opinion(CENTRE[::-1])}, ALL_FAILED, COUNT)
    assert model["weights"]["markov"] > 0.95


def test_calibration_widens_an_overconfident_method():
    opinions = {"markov": opinion(CENTRE, 0.05)}
    assert coverage(opinions["markov"]) < 0.5
    assert coverage(ensemble.forecast(ensemble.fit(opinions, ALL_FAILED, COUNT), opinions)) == pytest.approx(
        0.9, abs=0.02
    )


def test_censoring_does_not_pull_the_calibration_short():
    watched = np.random.default_rng(1).uniform(0.2, 0.85, COUNT)
    seen = np.minimum(TRUTH, watched)
    outcomes, opinions = ensemble.Outcomes(np.arange(COUNT), seen, seen, watched >= TRUTH), {"markov": opinion(CENTRE)}
    assert np.mean(~outcomes.failed) > 0.7
    median = ensemble.forecast(ensemble.fit(opinions, outcomes, COUNT), opinions)[:, MEDIAN]
    assert np.mean(median > TRUTH) == pytest.approx(0.5, abs=0.05)


def test_a_method_that_cannot_serve_a_unit_is_done_without():
    model = {"weights": {"markov": 0.01, "boosted": 0.99}, "shift": 0, "stretch": [1, 1], "doubt": 0}
    absent = np.full((COUNT, len(LEVELS)), np.nan)
    np.testing.assert_allclose(
        ensemble.forecast(model, {"markov": opinion(CENTRE), "boosted": absent}), opinion(CENTRE)
    )
    assert np.isnan(ensemble.forecast(model, {"markov": absent, "boosted": absent})).all()


def test_few_failures_widen_even_a_certain_forecast():
    certain, nothing = {"trend": np.full((1, len(LEVELS)), 0.5)}, np.empty(0)
    outcomes = ensemble.Outcomes(nothing.astype(int), nothing, nothing, nothing.astype(bool))
    widths = [
        np.ptp(ensemble.forecast(ensemble.fit({"trend": certain["trend"][:0]}, outcomes, failures), certain)[0, 3:-3])
        for failures in (3, 300)
    ]
    assert widths[0] > 0.5 > 50 * widths[1]
