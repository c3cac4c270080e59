"""Regimes, and what is taken out of a signal before it can show wear."""

import numpy as np
import polars as pl
import pytest

from fleetlife.simulator import simulate
from small_graph import Graph, failed_unit, run_to_failure, unit

SIGNALS = pl.selectors.starts_with("signal")


def test_a_wild_setting_now_and_then_leaves_the_regimes_as_they_are():
    history = run_to_failure(simulate(30, regimes=6).readings)
    wild = pl.Series(np.random.default_rng(0).choice([1, 1.7, -40, 1e6], len(history), p=[0.997, 0.001, 0.001, 0.001]))
    regimes = Graph(history.with_columns(pl.col("setting_2") * wild))["regimes"].sort("regime")
    assert regimes["share"].to_list() == pytest.approx([1 / 6] * 6, abs=0.02)
    loads = regimes["centre"].str.extract(r"setting_1 = ([\d.]+)").cast(float)
    assert loads.to_list() == pytest.approx([40, 52, 64, 76, 88, 100], abs=0.1)


@pytest.mark.parametrize(("lives", "effect", "regimes"), [(3, 50, 2), (2, 50, 1), (3, 0, 1)])
def test_a_regime_must_explain_the_signals_and_hold_three_lives(lives, effect, regimes):
    random = np.random.default_rng(0)
    history = [
        failed_unit(
            f"unit {n}", range(1, 41), setting_1=float(n < lives), signal_1=random.normal(effect * (n < lives), 1, 40)
        )
        for n in range(8)
    ]
    assert len(Graph(history)["regime_centres"]) == regimes


def test_a_continuous_setting_and_a_text_regime_are_both_taken_out_of_the_signals():
    plain = run_to_failure(simulate(10, regimes=1, signals=2).readings).drop("setting_2")
    load = pl.Series(np.random.default_rng(0).uniform(0, 1, len(plain)))
    mode = pl.when(pl.col("time") % 3 == 0).then(pl.lit("idle")).otherwise(pl.lit("pumping"))
    loaded = plain.with_columns(SIGNALS + 40 * load + 70 * (mode == "idle"), setting_1=load, regime_label=mode)
    graph = Graph(loaded, has_labels=True)
    assert set(graph["regimes"]["label"]) == {"idle", "pumping"}
    found = graph["normalised_readings"].sort("life_id", "reading_time")
    assert found["z_1"].null_count() == 0
    assert np.corrcoef(found["z_1"], plain["signal_1"])[0, 1] > 0.97


def test_counts_are_told_from_gauges_and_read_on_a_logarithmic_scale():
    time = np.arange(1, 41)
    signals = {
        "counter": 10.0 * (time % 30),
        "event": 1.0 * (time % 10 == 5),
        "gauge of whole numbers": 1.0 * (time % 3),
        "gauge that only rises": time + 0.5,
        "gauge below zero": time - 20.0,
        "gauge with a limit": 1.0 * time,
    }
    columns = {f"signal_{number}": values for number, values in enumerate(signals.values(), 1)}
    graph = Graph(failed_unit("a", time, **columns), limits={6: (None, 99)})
    assert graph["signal_kinds"].sort("signal_id")["kind"].to_list() == [name.split()[0] for name in signals]
    adjusted = graph["adjusted_readings"].sort("reading_time")
    np.testing.assert_allclose(adjusted["adjusted_1"], np.arcsinh(signals["counter"] / np.median(signals["counter"])))
    np.testing.assert_allclose(adjusted["adjusted_2"], np.arcsinh(signals["event"]))
    np.testing.assert_allclose(adjusted["counted_total"], signals["counter"] + signals["event"])


def test_a_signal_is_scaled_by_the_historys_plausible_readings_and_may_reach_its_level_at_failure():
    values = np.random.default_rng(0).normal(100, 1, 200)
    values[-4:], values[50] = 110, 1e6
    low = np.quantile(values, 0.025)
    bounds = [low - 2.01 * (110 - low), 110 + 2.01 * (110 - low)]
    tried = [bounds[0] - 0.01, bounds[0] + 0.01, bounds[1] - 0.01, bounds[1] + 0.01]
    graph = Graph(failed_unit("past", range(1, 201), signal_1=values), unit("a", range(1, 5), signal_1=tried))
    sound = np.delete(values, 50)
    expected = (np.array(tried) - sound.mean()) / sound.std() * [np.nan, 1, 1, np.nan]
    np.testing.assert_allclose(graph["normalised_readings"].remove("is_history").sort("reading_time")["z_1"], expected)


def test_signals_are_scored_by_how_steadily_and_alike_they_move_in_the_failed_lives(pumps):
    readings = pumps["normalised_readings"].filter("is_failed").sort("life_id", "reading_time")
    tenths, slopes, correlations = [], [], []
    for life in readings.partition_by("life_id"):
        share, z = np.linspace(0, 1, len(life)), life["z_2"].to_numpy()
        tenth = np.minimum(10 * np.arange(len(life)) // (len(life) - 1), 9)
        shares, levels = (np.bincount(tenth, values) / np.bincount(tenth) for values in (share, z))
        tenths.append(levels)
        slopes.append(np.polyfit(shares, levels, 1)[0])
        correlations.append(abs(np.corrcoef(shares, levels)[0, 1]))
    levels = np.array(tenths)
    expected = {
        "monotonicity": np.abs(np.sign(np.diff(levels)).mean(axis=1)).mean(),
        "trendability": np.mean(correlations),
        "prognosability": np.exp(-levels[:, -1].std() / np.abs(levels[:, -1] - levels[:, 0]).mean()),
    }
    expected |= {"score": np.mean(list(expected.values())), "slope": np.mean(slopes)}
    ranking = pumps["signal_ranking"].sort("signal_rank")
    assert ranking.filter(signal="signal_2").select(*expected).row(0, named=True) == pytest.approx(expected, rel=1e-5)
    assert ranking["score"].is_sorted(descending=True)


@pytest.mark.parametrize(("health_index", "count", "by"), [("wear", 24, "score"), ("published", 8, "slope")])
def test_only_the_best_of_many_signals_are_selected_and_never_a_dead_one(health_index, count, by):
    history = run_to_failure(simulate(3, signals=30, regimes=1, typical_life=30).readings)
    history = history.with_columns(signal_1=0.0, signal_2=pl.lit(None, pl.Float64))
    ranking = Graph(history, health_index=health_index)["signal_ranking"]
    selected = set(ranking.filter("is_selected")["signal"])
    assert selected == set(ranking.top_k(count, by=pl.col(by).abs())["signal"])
    assert not selected & {"signal_1", "signal_2"}


def test_settings_are_standardised_and_one_that_never_moved_is_measured_in_hundredths():
    scaling = Graph(failed_unit("a", range(4), setting_1=[1, 1, 5, 5], setting_2=-300.0))["setting_scaling"]
    assert scaling.select("mean_1", "scale_1", "mean_2", "scale_2").row(0) == (3, 2, -300, 3)


def test_a_reading_without_settings_is_in_no_regime_where_there_are_several():
    history = [failed_unit(name, range(20), setting_1=[0, 1] * 10, signal_1=[0.5, 50] * 10) for name in "abc"]
    readings = Graph(history, unit("d", range(3), setting_1=[0, None, 1]))["regime_readings"]
    assert readings.remove("is_history").sort("reading_time")["regime"].to_list() == [1, None, 2]


def test_only_a_gauge_that_follows_a_setting_is_adjusted_for_it():
    random = np.random.default_rng(0)
    load = random.uniform(0, 1, 400)
    signals = {"signal_1": 7 * load, "signal_2": random.normal(0, 1, 400), "signal_3": 1.0 * (load > 0.9)}
    graph = Graph(failed_unit("a", range(400), setting_1=load, **signals))
    assert graph["setting_effects"]["signal_id"].to_list() == [1]
    np.testing.assert_allclose(graph["adjusted_readings"]["adjusted_1"], 7 * load.mean(), atol=1e-3)


def test_the_plausible_range_reads_no_outcome_and_takes_in_a_level_at_which_two_records_ended():
    def life(number):
        values = np.random.default_rng(number).normal(100, 1, 50)
        values[-2:] += 80 * (number < 2)
        return unit(f"unit {number}", range(1, 51), signal_1=values)

    lives = [life(number) for number in range(60)]
    bounds = [
        Graph([*lives[:n], lives[n].with_columns(failed=pl.col("time") == 50), *lives[n + 1 :]])["signal_bounds"]
        for n in (0, 30)
    ]
    assert bounds[0].equals(bounds[1]) and bounds[0]["highest"].item() > 180
