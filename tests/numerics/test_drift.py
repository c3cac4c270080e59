import numpy as np
import pytest
from scipy import stats

from fleetlife.numerics.drift import UNKNOWN_SHARE, regime_divergence, signal_divergences, tolerated_divergence


def readings(count, signals, seed, ages=(0, 1)):
    random = np.random.default_rng(seed)
    age = random.uniform(*ages, count)
    wear = 6 * (age * random.lognormal(0, 0.15, count)) ** 3
    return wear[:, None] * np.resize([1, -1, 0.5], signals) + random.normal(size=(count, signals)), age


def drifted(latest, age):
    threshold = tolerated_divergence(len(age), 100)
    divergences, _ = signal_divergences(*readings(8000, latest.shape[1], 0), latest, age, threshold)
    return np.flatnonzero(divergences > threshold).tolist()


@pytest.mark.parametrize("signals", [1, 2, 12])
@pytest.mark.parametrize("ages", [(0, 0.2), (0, 1), (0.8, 1)])
def test_neither_a_young_fleet_nor_an_old_one_is_drift(signals, ages):
    assert drifted(*readings(100, signals, 1, ages)) == []


@pytest.mark.parametrize("shift", [2, -40])
@pytest.mark.parametrize("signals", [2, 12])
def test_only_the_recalibrated_signal_is_named(signals, shift):
    latest, age = readings(100, signals, 1)
    latest[:, 1] += shift
    assert drifted(latest, age) == [1]


def test_a_shift_has_the_divergence_of_two_gaussians():
    random = np.random.default_rng(0)
    past, now = random.normal(size=(50_000, 1)), random.normal(0.8, 1, (50_000, 1))
    divergence, shift = signal_divergences(past, random.random(50_000), now, random.random(50_000), 1)
    assert (divergence[0], shift[0]) == pytest.approx((0.8**2 / 2, 0.8), rel=0.05)


def test_the_regime_divergence_is_that_of_two_coins():
    assert regime_divergence(30, 100) == pytest.approx(stats.entropy([0.3, 0.7], [UNKNOWN_SHARE, 1 - UNKNOWN_SHARE]))


@pytest.mark.parametrize(("faulty", "expected"), [(6, []), (15, [1])])
def test_a_few_units_faults_are_not_the_fleets_drift(faulty, expected):
    latest, age = readings(30, 3, 1)
    latest[:faulty, 1] += 12
    assert drifted(latest, age) == expected


@pytest.mark.parametrize(
    ("shift", "has_weather", "is_drift"), [(1.5, True, False), (4, True, True), (1.5, False, True)]
)
def test_a_fleet_may_swing_together_as_far_as_it_did_in_the_history(shift, has_weather, is_drift):
    random = np.random.default_rng(0)
    weather = np.repeat(random.normal(size=1000), 2) if has_weather else random.normal(size=2000)
    reference, pairs = (0.8 * weather + 0.6 * random.normal(size=2000))[:, None], np.arange(2000).reshape(-1, 2).T
    latest = shift + 0.6 * random.normal(size=(50, 1))
    [divergence], _ = signal_divergences(reference, random.random(2000), latest, random.random(50), 0.3, pairs)
    assert (divergence > 0.3) == is_drift
