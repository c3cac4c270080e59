"""The figures of the simulated warehouse, each held against a reckoning of its own."""

import shutil

import numpy as np
import polars as pl
import pytest
from lifelines import KaplanMeierFitter

from fleetlife.numerics.distribution import LEVELS
from jobs import FLEET, HISTORY, fleetlife, saved, stored, table

LENGTHS = HISTORY.readings.group_by(unit_id="unit").agg(length=pl.len().cast(float)).sort("unit_id")
TYPICAL_LIFE = LENGTHS["length"].median()


@pytest.fixture(scope="module")
def published(simulated):
    return simulated / "warehouse"


@pytest.fixture(scope="module")
def evaluated(shared, simulated):
    """The folder of a warehouse that was evaluated against a shuffled truth, and of what that printed."""

    def build(folder):
        out = shutil.copytree(simulated / "warehouse", folder / "warehouse", symlinks=True)
        truth = saved(FLEET.truth.sample(fraction=1, shuffle=True, seed=0), folder / "truth.csv")
        (folder / "printed.txt").write_text(fleetlife("evaluate", truth=truth, out=out).out)

    return shared("evaluated", build)


def quantiles_of(warehouse, method):
    """A row for each unit, in the order of their ids."""
    rows = pl.read_parquet((warehouse / "current").resolve().parent / "state" / "unit_distributions*.parquet")
    return np.array(rows.filter(method=method).sort("unit_id")["quantiles"].to_list())


def at_levels(quantiles, levels):
    return np.array([np.interp(levels, LEVELS, row) for row in quantiles])


def test_a_forecast_summarises_its_distribution_and_the_horizon_is_six_tenths_of_a_life(published):
    quantiles, forecasts = quantiles_of(published, "ensemble"), table(published, "rul_forecasts").sort("unit_id")
    draws, horizon = at_levels(quantiles, (np.arange(10_000) + 0.5) / 10_000), 0.6 * TYPICAL_LIFE
    assert forecasts["horizon"].unique().to_list() == pytest.approx([horizon])
    np.testing.assert_allclose(forecasts.select("^rul_p.*$"), at_levels(quantiles, [0.05, 0.5, 0.95]), rtol=1e-5)
    np.testing.assert_allclose(forecasts["rul_mean"], draws.mean(axis=1), rtol=1e-3)
    np.testing.assert_allclose(forecasts["rul_restricted_mean"], draws.clip(max=horizon).mean(axis=1), rtol=1e-3)
    latest = table(published, "health_history").sort("unit_id", "time").group_by("unit_id", maintain_order=True).last()
    np.testing.assert_allclose(forecasts["health_index"], latest["health_index"], atol=0.01)
    assert forecasts["last_reading_time"].to_list() == latest["time"].to_list() == latest["age"].to_list()


def test_a_risk_is_the_share_of_the_distribution_within_its_horizon(published):
    horizons = TYPICAL_LIFE * np.array([0.025, 0.05, 0.1, 0.15, 0.25, 0.5, 0.6])
    risks = table(published, "failure_risk").sort("unit_id", "horizon")
    expected = [np.interp(horizons, row, LEVELS) for row in quantiles_of(published, "ensemble")]
    np.testing.assert_allclose(risks["horizon"], np.tile(horizons, 40))
    np.testing.assert_allclose(risks["failure_probability"], np.concatenate(expected), atol=1 - LEVELS[-1])


def test_the_curves_of_reliability_and_the_trends_limits_are_their_methods_quantiles(published):
    curves = table(published, "reliability_curves").sort("unit_id", "time_ahead")
    failed = [0.01, 0.05, 0.1, 0.25, 0.5, 0.75, 0.95]
    np.testing.assert_allclose(1 - curves["reliability"], np.tile(failed, 40))
    np.testing.assert_allclose(
        curves["time_ahead"], at_levels(quantiles_of(published, "canonical"), failed).ravel(), rtol=1e-5
    )
    limits = table(published, "trend_limits").sort("unit_id")
    np.testing.assert_allclose(limits["leaves_band_in"], at_levels(quantiles_of(published, "trend"), 0.5), rtol=1e-5)


def test_a_states_remaining_life_is_the_time_that_the_published_matrix_takes_to_fail(published):
    entries = table(published, "markov_transitions")
    states = table(published, "markov_state_lives").sort("state")
    ids = np.array([-1, *states["state"]])
    matrix = np.zeros((len(ids), len(ids)))
    matrix[ids.searchsorted(entries["from_state"]), ids.searchsorted(entries["to_state"])] = entries["probability"]
    # A step is one cycle here, and the one into failure is not lived.
    steps = np.linalg.solve(np.eye(len(states)) - matrix[1:, 1:], np.ones(len(states)))
    np.testing.assert_allclose(states["rul_mean"], steps - 1, rtol=1e-5, atol=1e-5)
    np.testing.assert_allclose(states["failure_probability"], matrix[1:, 0])
    assert states["bins"].to_list() == [f"{state % 100}, {state // 100}" for state in states["state"]]


def test_the_past_lives_and_their_survival_curve_are_the_historys(published):
    lives = table(published, "history_lives").sort("unit_id")
    assert lives.select("unit_id", "end_age").rows() == LENGTHS.rows()
    assert set(lives.select("outcome", "entry_age").rows()) == {("failed", 1)}
    assert sorted(table(published, "past_health").group_by("unit_id").agg(pl.max("age")).rows()) == LENGTHS.rows()
    # At the very age of a failure, rounding decides.
    curve = table(published, "survival_curve").filter((pl.col("age") % 1).is_between(0.01, 0.99))
    assert len(curve) > 100
    np.testing.assert_allclose(
        curve["kaplan_meier"], KaplanMeierFitter().fit(LENGTHS["length"]).predict(curve["age"].to_numpy()), atol=1e-9
    )
    assert curve["at_risk"].to_list() == [(LENGTHS["length"] > age).sum() for age in curve["age"]]


def test_the_ensembles_weights_are_shares_and_the_warning_is_in_the_users_unit(published):
    weights = table(published, "ensemble_weights")
    assert {*weights["method"], "ensemble"} == set(table(published, "rul_by_method")["method"])
    assert weights["weight"].min() >= 0 and weights["weight"].sum() == pytest.approx(1)
    # The simulator's wear grows by a factor of e in a quarter of a life.
    assert table(published, "signal_skill")["warning_time"].item() == pytest.approx(0.3 * TYPICAL_LIFE)


def test_the_back_test_holds_out_every_life_once_and_its_errors_are_those_of_its_forecasts(published):
    forecasts = stored(published, "backtest_forecasts").filter(method="ensemble").join(LENGTHS, on="unit_id")
    assert forecasts.select("unit_id", "held_out_in").n_unique() == 30
    np.testing.assert_allclose(forecasts["age"] + forecasts["time_left"], forecasts["length"], atol=1e-3)

    median = pl.col("quantiles").list.get(LEVELS.tolist().index(0.5))
    cases = {"all": pl.col("is_periodic")} | {f"{n}0%": pl.col("age") == pl.col("length") * n // 10 for n in (5, 7, 9)}
    errors = forecasts.select(
        **{seen: (median - pl.col("time_left")).abs().filter(rows).mean() for seen, rows in cases.items()}
    )
    metrics = table(published, "evaluation_metrics").filter(basis="backtest", method="ensemble")
    assert dict(metrics.select("life_seen", "raw_mae").rows()) == pytest.approx(errors.row(0, named=True), rel=1e-4)
    assert metrics["units"].to_list() == [30] * 4
    assert metrics.remove(life_seen="all").sort("life_seen")["raw_mae"].is_sorted(descending=True)
    assert len(table(published, "method_comparisons").filter(basis="backtest")) == 28


def test_evaluate_prints_the_back_test_by_share_of_life(warehouse):
    printed = fleetlife("evaluate", out=warehouse).out
    metrics = table(warehouse, "evaluation_metrics").filter(method="ensemble", life_seen="70%")
    [row] = (line.split() for line in printed.splitlines() if line.split()[:2] == ["70%", "ensemble"])
    assert list(map(float, row[2:5])) == pytest.approx(metrics.select("units", "raw_mae", "raw_rmse").row(0), abs=0.01)


def test_every_method_that_reads_signals_beats_age_alone(evaluated):
    metrics = table(evaluated / "warehouse", "evaluation_metrics").filter(basis="truth", life_seen="all")
    errors = dict(metrics.select("method", "raw_mae").rows())
    assert len(errors) == 8
    assert all(error < 0.8 * errors["survival"] for method, error in errors.items() if method != "survival")
    assert f"{errors['ensemble']:.2f}" in (evaluated / "printed.txt").read_text()


def test_the_errors_against_a_truth_are_those_of_the_published_forecasts_by_share_of_life(evaluated):
    joined = table(evaluated / "warehouse", "rul_forecasts").join(FLEET.truth, left_on="unit_id", right_on="unit")
    error, seen = (joined["rul_p50"] - joined["rul"]).abs(), joined["age"] / (joined["age"] + joined["rul"])
    ranges = {"all": (0, 1), "under 50%": (0, 0.5), "50-70%": (0.5, 0.7), "70-90%": (0.7, 0.9), "over 90%": (0.9, 1)}
    expected = {name: error.filter(seen.is_between(*ends, closed="left")).mean() for name, ends in ranges.items()}
    metrics = table(evaluated / "warehouse", "evaluation_metrics").filter(basis="truth", method="ensemble")
    assert dict(metrics.select("life_seen", "raw_mae").rows()) == pytest.approx(expected)

    shares = table(evaluated / "warehouse", "forecast_calibration").filter(basis="truth", method="ensemble", level=0.5)
    assert shares["observed_share"].item() == pytest.approx((joined["rul"] < joined["rul_p50"]).mean())


def test_the_regimes_and_their_statistics_are_the_simulators(published):
    by_regime = HISTORY.readings.group_by(regime=(pl.col("setting_load") / 30).round().cast(int))
    expected = by_regime.agg(pl.len(), mean=pl.col("sensor_3").mean(), gain=1 / pl.col("sensor_3").std(ddof=0))
    expected = expected.sort("regime")
    assert table(published, "regimes").sort("regime")["reading_count"].to_list() == expected["len"].to_list()
    found = stored(published, "signal_scaling").filter(signal_id=3).sort("regime")
    np.testing.assert_allclose(found.select("mean", "gain"), expected.select("mean", "gain"))


def test_the_signal_without_wear_ranks_last(published):
    assert table(published, "signal_ranking").sort("signal_rank")["signal"][-1] == "sensor_7"


def test_sensor_alerts_use_numpys_quantiles_of_the_last_full_window(published):
    scaling = stored(published, "signal_scaling").sort("regime", "signal_id")
    means, gains = (scaling[name].to_numpy().reshape(3, 8) for name in ("mean", "gain"))
    direction = np.sign(table(published, "signal_ranking").sort("signal")["slope"].to_numpy())
    assert set(direction) == {-1, 1}
    alerts = table(published, "sensor_alerts").sort("signal")
    assert set(alerts["status"]) == {"normal", "warning", "fault"}
    for (name,), readings in FLEET.readings.group_by("unit"):
        regime = (readings["setting_load"] / 30).round().cast(int).to_numpy() - 1
        wear = direction * (readings.select("^sensor_.*$").to_numpy() - means[regime]) * gains[regime]
        end = (len(wear) - 1) // 50 * 50 or len(wear) - 1
        cuts = np.quantile(wear[:end][-50:], [0.9, 0.95], axis=0)
        found = alerts.filter(unit_id=name)
        expected = (direction * np.vstack([wear[-1], cuts])).T
        np.testing.assert_allclose(found.select("z_score", "warning_threshold", "fault_threshold"), expected, atol=1e-5)
        assert found["status"].to_list() == [["normal", "warning", "fault"][n] for n in (wear[-1] > cuts).sum(axis=0)]


def test_the_chain_is_nearly_of_the_first_order(published):
    diagnostics = table(published, "markov_diagnostics").filter(pl.col("lag_steps").fill_null(1) == 1)
    values = dict(diagnostics.select("diagnostic", "value").rows())
    assert values["state_autocorrelation"] > 0.95
    assert abs(values["second_order_gain"]) < 0.2
    assert 0 < values["held_out_kl"] < values["first_order_log_loss"]
