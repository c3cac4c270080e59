import numpy as np
import pytest
from scipy.special import expit, logit

from fleetlife.numerics import recalibration
from fleetlife.numerics.risk_pool import Outcomes

HORIZONS = np.array([0.01, 1.0])


def learned(lives, forecasts_of_each=1):
    """At the near horizon the true log-odds are twice those forecast, plus 2. At the far one the risks are right."""
    random = np.random.default_rng(0)
    risks = expit(random.uniform(-4, 1.5, (lives, 2)))
    fails = random.random(risks.shape) < np.column_stack([expit(2 * logit(risks[:, 0]) + 2), risks[:, 1]])
    life = np.repeat(np.arange(lives), forecasts_of_each)
    return recalibration.learn(risks[life], Outcomes(HORIZONS, life, fails[life], np.ones((len(life), 2))))


def test_each_horizon_gets_the_risks_that_came_true_at_it():
    model, risks = learned(8000), np.array([0.1, 0.3, 0.5])
    near, between, far = (recalibration.apply(model, np.full(3, time), risks) for time in (0.01, 0.1, 1))
    assert near == pytest.approx(expit(2 * logit(risks) + 2), abs=0.04)
    assert far == pytest.approx(risks, abs=0.04)
    assert logit(between) == pytest.approx((logit(near) + logit(far)) / 2)
    assert recalibration.apply(model, np.zeros(3), risks) == pytest.approx(near)


def test_a_few_lives_correct_nothing_however_often_they_were_forecast():
    assert learned(12, forecasts_of_each=200) is None
