import numpy as np
import pytest

from fleetlife.lifecycle.live_tests import expected_and_seen
from fleetlife.numerics.distribution import LEVELS


@pytest.mark.parametrize("is_dated_at_readings", [True, False])
@pytest.mark.parametrize("risk", [0.1, 0.9, 0.98])
def test_a_true_warning_for_tomorrow_expects_as_many_failures_as_come(risk, is_dated_at_readings):
    rate = -np.log1p(-risk)
    lives = np.random.default_rng(0).exponential(1 / rate, 20_000)
    elapsed = np.ones(len(lives)) if is_dated_at_readings else np.minimum(lives, 1)
    quantiles = np.tile(-np.log1p(-LEVELS) / rate, (len(lives), 1))
    expected, seen = expected_and_seen(quantiles, elapsed, lives <= 1, interval=1)
    assert seen == (lives <= 1).sum()
    assert expected == pytest.approx(risk * len(lives), rel=0.01)
