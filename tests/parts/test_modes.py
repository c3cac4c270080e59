"""Failures that have a mode and renew the whole unit."""

import numpy as np
import pytest

from fleetlife.methods import modes
from fleetlife.methods.hazard import Landmarks
from fleetlife.numerics.distribution import LEVELS


def unread(age):
    return Landmarks(age, np.full((len(age), 1), np.nan), np.full((len(age), 5, 1), np.nan), np.zeros((len(age), 5)))


def test_the_shares_are_the_cumulative_incidences_of_competing_weibull_lives():
    random = np.random.default_rng(0)
    times = np.array([3 * random.weibull(1, 3000), random.weibull(4, 3000)])
    life, mode = times.min(axis=0), np.array(["shock", "wear"], dtype=object)[times.argmin(axis=0)]
    model = modes.fit(modes.Failures(unread(np.zeros(3000)), np.arange(3000), life, mode))
    horizons = np.array([0.3, 0.8, np.inf])
    shares = modes.shares_by(model, unread(np.zeros(1)), np.quantile(life, LEVELS)[None], horizons)[0]

    grid = np.linspace(0, 3, 30_001)
    lasting = np.exp(-grid / 3 - grid**4)
    shocks, wears = (np.interp(horizons, grid, np.cumsum(lasting * hazard)) for hazard in (1 / 3, 4 * grid**3))
    assert model["modes"] == ["shock", "wear"]
    assert shares[:, 0] == pytest.approx(shocks / (shocks + wears), abs=0.06)
    assert shares.sum(axis=1) == pytest.approx(1)


def test_a_mode_seen_once_keeps_a_small_chance():
    mode = np.array(["leak"] * 9 + ["crack"] * 9 + ["fire"], dtype=object)
    model = modes.fit(modes.Failures(unread(np.zeros(19)), np.arange(19), np.ones(19), mode))
    shares = modes.shares_by(model, unread(np.zeros(1)), np.ones((1, len(LEVELS))), np.array([np.inf]))
    assert shares[0, 0] == pytest.approx(np.array([9.5, 1.5, 9.5]) / 20.5, abs=0.01)
