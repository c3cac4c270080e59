"""Failures that have a mode and renew the whole unit."""

import numpy as np
import polars as pl
import pytest

from fleetlife.methods import modes
from fleetlife.methods.hazard import Landmarks
from fleetlife.numerics.distribution import LEVELS
from jobs import assert_same_rows, fleetlife, table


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


def test_the_signals_tell_which_mode_is_coming(tmp_path):
    random, rows, ends = np.random.default_rng(0), [], []
    for pump in range(36):
        life, mode = int(random.integers(25, 40)), ("leak", "seizure")[pump % 2]
        seen = np.arange(1, life + 1 if pump < 28 else life - 3)
        wear = np.exp((seen - life) / 6)[:, None] * [mode == "leak", mode == "seizure"]
        levels = wear + random.normal(0, 0.05, wear.shape)
        rows += [(pump, cycle, *level) for cycle, level in zip(seen.tolist(), levels.tolist(), strict=True)]
        ends += [(pump, life, mode)] * (pump < 28)
    pl.DataFrame(rows, ["pump", "cycle", "moisture", "heat"], orient="row").write_csv(tmp_path / "fleet.csv")
    pl.DataFrame(ends, ["pump", "cycle", "failure_mode"], orient="row").write_csv(tmp_path / "failures.csv")
    out = tmp_path / "out"
    fleetlife("run", fleet=tmp_path / "fleet.csv", failures=tmp_path / "failures.csv", methods="hazard", out=out)

    risks = table(out, "mode_risk")
    coming = risks.filter((pl.col("unit_id").cast(int) % 2 == 0) == (pl.col("mode") == "leak"))
    assert coming["unit_id"].n_unique() == 8
    assert coming["eventual_share"].min() > 0.8
    summed = risks.group_by("unit_id", "horizon").agg(pl.sum("failure_probability"))
    assert_same_rows(summed, table(out, "failure_risk"), ("unit_id", "horizon"))
    assert table(out, "history_lives")["mode"].value_counts()["count"].sort().to_list() == [8, 14, 14]
    assert table(out, "part_forecasts").is_empty()
