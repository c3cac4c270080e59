"""The moments at which a life is forecast, and what each method is told of it there: only what was known by then."""

import numpy as np
import polars as pl
import pytest

from fleetlife.config import ChainSettings
from fleetlife.numerics.distribution import LEVELS
from jobs import HISTORY
from small_graph import VARS, Graph, failed_unit, run_to_failure, unit

PATH_STEP = 0.025


def first_of_each_step(ages, step=PATH_STEP):
    return np.unique(np.ceil(ages / step - 1e-6), return_index=True)[1]


def health_of(graph, track):
    return graph["health_stretches"].filter(track_id=track).sort("reading_number")


def test_a_past_life_is_looked_at_as_each_step_opens_at_its_end_and_if_held_out_at_shares_of_its_length(pumps):
    tracks = pumps["tracks"].filter("is_history", pl.col("fold") <= 1)
    assert set(tracks["purpose"]) == {"training", "held_out"}
    for track, purpose, length in tracks.select("track_id", "purpose", "reading_count").rows():
        cutoffs = pumps["cutoffs"].filter(track_id=track)
        periodic = set(1 + first_of_each_step(health_of(pumps, track)["scaled_age"].to_numpy())) - {length}
        shares = {length * tenths // 10 for tenths in (5, 7, 9) if purpose == "held_out"}
        assert set(cutoffs.filter("is_periodic")["reading_time"]) == periodic
        assert set(cutoffs["reading_time"]) == periodic | shares | {length}
        assert cutoffs.filter("is_last")["reading_time"].to_list() == [length]


def test_a_unit_in_service_is_read_as_of_its_last_usable_reading(pumps):
    cutoffs = pumps["cutoffs"].filter(purpose="fleet").join(pumps["tracks"], on="track_id").sort("unit_id")
    assert (cutoffs["reading_count"] - cutoffs["reading_number"]).to_list() == [3, 0, 0, 0]
    assert cutoffs["scaled_age"].to_list() == cutoffs["scaled_end_age"].to_list()
    unread = (cutoffs["scaled_age"] - cutoffs["read_age"]) * cutoffs["typical_life"]
    assert unread.to_list() == pytest.approx([3, 0, 0, 0])


def test_without_sensors_a_life_is_looked_at_in_even_steps_short_of_its_end():
    history = [failed_unit(f"unit {end}", [start, end]) for start, end in ((10, 30), (0, 80), (0, 95))]
    moments = Graph(history, has_signals=False, clock="age")["unread_moments"].sort("track_id", "scaled_age")
    assert (80 * moments["scaled_age"]).to_list() == [10, 20, *range(0, 80, 10), *range(0, 95, 10)]
    assert 80 * moments["next_scaled_age"][-1] == 95


def test_a_path_has_a_point_for_each_earlier_step_and_ends_at_its_cutoff(pumps):
    path = pumps["cutoff_paths"].filter(purpose="held_out").sort("cutoff_id").row(20, named=True)
    known = health_of(pumps, path["track_id"]).filter(pl.col("scaled_age") <= path["scaled_age"])
    points = known[[*first_of_each_step(known["scaled_age"].to_numpy())[:-1], len(known) - 1]]
    assert len(points) > 10
    assert sorted(zip(path["ages"], path["healths"], strict=True)) == points.select("scaled_age", "health").rows()


def test_a_limited_signals_path_is_its_mean_in_each_step():
    history = failed_unit("past", range(1, 81), signal_1=np.arange(80) / 10)
    graph = Graph(history, unit("a", range(1, 7), signal_1=[1, 2, 3, None, 5, 8]), limits={1: (None, 99)})
    path = graph["cutoff_paths"].filter(purpose="fleet").row(0, named=True)
    points = sorted(zip(80 * np.array(path["limit_ages_1"]), path["limit_readings_1"], strict=True))
    np.testing.assert_allclose(points, [(1.5, 1.5), (3, 3), (5.5, 6.5)])


def test_the_chain_is_told_the_last_five_states_and_completes_only_censored_training_lives(pumps):
    observed = pumps["markov_observations"].join(pumps["cutoffs"], on="cutoff_id")
    observed = observed.join(pumps["tracks"].select("track_id", "is_failed"), on="track_id")
    assert set(observed.filter(purpose="training").select("is_last", "is_failed").rows()) == {(True, False)}
    states = {(track, number): state for _, track, number, _, state in pumps["markov_states"].rows()}
    assert set(observed["purpose"]) == {"training", "held_out", "fleet"}
    for track, number, found in observed.select("track_id", "reading_number", "states").rows():
        assert found == [states.get((track, earlier)) for earlier in range(number - 4, number + 1)]
        assert found[-1] is not None


def test_a_censored_life_is_completed_by_a_draw_from_the_chain_or_else_from_its_age():
    tracks = pl.DataFrame({"track_id": [1, 2, 3, 4, 5], "is_whole": [True, *[False] * 4]}).with_columns(
        **dict.fromkeys(["fold", "life_id", "sample_weight", "scaled_entry_age", "scaled_end_age"], 1),
        is_failed=False,
        scaled_full_age=1,
        own_level=0.25,
        is_learning=pl.col("track_id") < 5,
    )
    ids = [1, 2, 3, 4, 5]
    given = {
        "tracks": tracks,
        "cutoff_paths": {"track_id": ids, "cutoff_id": ids, "fold": 0, "purpose": "training", "scaled_age": 1.0},
        "markov_forecasts": {"cutoff_id": [1, 2], "quantiles": [list(LEVELS)] * 2},
        "survival_forecasts": {
            "cutoff_id": [2, 3, 4],
            "status": ["ok", "ok", "no_failures"],
            "quantiles": [list(2 * LEVELS)] * 3,
        },
    }
    assert Graph(given=given)["learning_lives"].sort("track_id")["scaled_failure_age"].to_list() == [1, 1.25, 1.5, None]


def test_the_hazard_learns_from_the_last_readings_before_each_failure_and_weighs_the_rest_back(pumps):
    lives = pumps["tracks"].filter("is_history", fold=0)
    picks = (
        pumps["hazard_picks"].join(lives, on="life_id").with_columns(left=pl.col("end_age") - pl.col("reading_time"))
    )
    assert picks["left"].min() == 1
    last_four = picks.filter("is_failed", pl.col("left") <= 4)
    assert last_four["weight"].to_list() == pytest.approx([1] * 40)
    assert picks.remove("is_failed")["weight"].n_unique() == 1
    assert len(picks) == pytest.approx(60 * 12, rel=0.1)
    assert picks["weight"].sum() == pytest.approx((lives["reading_count"] - 1).sum(), rel=0.01)


def test_the_spans_of_the_hazards_means_climb_evenly_from_one_reading_to_half_a_record():
    spans = Graph(failed_unit("a", range(129)))["hazard_spans"].sort("span_id")["span"]
    assert (128 * spans).to_list() == pytest.approx([4, 0.1, 1, 4, 16, 64])


def test_a_landmark_has_the_exponential_means_of_the_readings_up_to_it(pumps):
    spans = dict(pumps["hazard_spans"].rows())
    readings = pumps["normalised_readings"].filter(life_id=1).sort("reading_time")
    landmarks = pumps["hazard_landmarks"].filter(life_id=1)
    assert 0 < landmarks["cutoff_id"].null_count() < len(landmarks)
    for landmark in landmarks.to_dicts():
        known = readings.filter(pl.col("scaled_age") <= landmark["scaled_age"])
        age, z = known["scaled_age"].to_numpy(), known.select("^z_.*$").to_numpy()
        fading = {number: np.exp((age - age[-1]) / span) for number, span in spans.items()}
        weights = fading | {0: age <= age[0] + spans[0]}
        means = [np.average(z, axis=0, weights=weights[number]) for number in landmark["span_ids"]]
        ages = [np.average(age, weights=weights[number]) for number in landmark["span_ids"]]
        assert sorted(landmark["span_ids"]) == sorted(spans)
        np.testing.assert_allclose(landmark["means"], np.concatenate(means), atol=1e-5)
        np.testing.assert_allclose(landmark["mean_ages"], ages, atol=1e-5)
        assert landmark["time_left"] == pytest.approx(readings["scaled_age"][-1] - age[-1])


def test_boosting_is_told_the_baseline_and_the_exponential_means_up_to_the_last_usable_reading(pumps):
    features = pumps["boosted_features"].filter(pl.col("purpose") != "training").sort("cutoff_id")
    for row in pl.concat([features.head(30), features.filter(purpose="fleet")]).to_dicts():
        known = pumps["component_stretches"].filter(pl.col("scaled_age") <= row["scaled_age"], track_id=row["track_id"])
        age, weight, values = known.select("mean_age", "weight", "component_1").to_numpy().T
        is_early = known["scaled_age"].to_numpy() <= 0.125
        expected = [
            np.average(values, weights=weight * fading) for fading in (is_early, np.exp(age / 0.05), np.exp(age / 0.2))
        ]
        assert [row["baseline_1"], row["mean_1_1"], row["mean_2_1"]] == pytest.approx(expected, abs=1e-5)
    unread = features.filter(pl.col("time_unread") > 0)["time_unread"].item()
    assert unread * pumps["time_scale"]["typical_life"].item() == pytest.approx(3)


def test_the_chain_as_published_bins_each_signal_in_its_window_and_keeps_the_axes_that_explain_85_percent():
    chain = ChainSettings("published", bins=3, dimensions=None, window_length=50, truncation=0.01, bandwidth=0.5)
    history = run_to_failure(HISTORY.readings.filter(pl.col("unit") <= "pump-0006"))
    graph = Graph(history, history.head(120), chain=chain)
    bins = graph["markov_signal_bins"].filter("is_learning").sort("track_id", "reading_time")
    steepest = graph["signal_scores"].sort(pl.col("mean_slope").abs())["signal_id"][-1]
    z = graph["normalised_readings"].filter(life_id=1).sort("reading_time")[f"z_{steepest}"].to_numpy()
    expected = [(np.quantile(z[end - 49 : end + 1], [1 / 3, 2 / 3]) < z[end]).sum() for end in range(49, len(z))]
    assert bins["bin_1"][49 : len(z)].to_list() == expected

    variances = np.linalg.eigvalsh(np.cov(bins.select("^bin_.*$").to_numpy().T))[::-1]
    axes = 1 + np.searchsorted(np.cumsum(variances) / variances.sum(), 0.85)
    assert axes > 2
    assert [len(cuts) for cuts in graph["markov_thresholds"]["cuts"].item()] == [2] * axes
    # The unit in service is the first past life at its 120th reading.
    states = graph["markov_states"].filter(track_id=1).sort("reading_number")["state"]
    assert graph["markov_observations"]["states"].item().to_list() == states[115:120].to_list()


def test_a_folds_thresholds_are_quantiles_of_the_failed_lives_that_it_learns_from(pumps):
    learned = pumps["tracks"].filter("is_failed", fold=1, purpose="training")
    wear = -pumps["health_stretches"].join(learned, on="track_id", how="semi")["health"].to_numpy()
    # Eight failures fill ten bins of wear, and four of age.
    by_wear, by_age = pumps["markov_thresholds"].filter(fold=1)["cuts"].item()
    np.testing.assert_allclose(by_wear, np.quantile(wear, np.arange(1, 10) / 10))
    assert len(by_age) == 3


def test_each_candidate_chain_reads_the_bins_of_its_own_settings():
    settings = {"candidate_id": [0, 1, 2], "bins": [3, 3, 4], "window_length": [10, 20, 10]}
    candidates = settings | {"states": "published", "dimensions": 1}
    history = run_to_failure(HISTORY.readings.filter(unit="pump-0001"))
    coordinates = Graph(history, given={"intake_chain_candidates": candidates})["markov_coordinates"]
    assert coordinates["candidate_id"].unique_counts().to_list() == [len(history)] * 3


def test_the_methods_and_the_reference_for_drift_hold_only_the_sampled_past_lives():
    history = run_to_failure(HISTORY.readings.filter(pl.col("unit") <= "pump-0004"))
    graph = Graph(history, history.head(9), fewest_sampled_units=2, most_sampled_units=2)
    sampled = graph["tracks"].filter("is_sampled")
    assert len(sampled) == 2
    assert set(graph["cutoffs"].remove(purpose="fleet")["track_id"]) == set(sampled["track_id"])
    assert sorted(graph["similarity_library"]["unit_id"]) == sorted(sampled["unit_id"])
    assert len(graph["drift_reference"]) == sampled["reading_count"].sum()


def test_the_ensemble_hears_each_method_on_the_lives_that_it_did_not_learn_and_no_guess_from_no_failure():
    ids, methods = [1, 2, 3], VARS["fleetlife__registered_methods"]
    given = {
        f"{name}_forecasts": {"cutoff_id": ids, "status": ["ok", "no_failures", "ok"], "quantiles": number}
        for number, name in enumerate(methods)
    }
    given["tracks"] = [{"track_id": 1, "life_id": 1, "is_whole": True, "scaled_full_age": 10, "sample_weight": 4}]
    given["survivor_weights"] = {"life_id": 1, "scaled_age": [1.5, 2.5], "weight": [2.0, 8.0]}
    given["cutoffs"] = {"cutoff_id": ids, "purpose": ["held_out", "fleet", "training"], "scaled_age": ids}
    given["cutoffs"] |= {"track_id": 1, "fold": 0, "is_periodic": True}
    opinions = Graph(given=given)["method_opinions"].sort("cutoff_id")
    assert opinions.select("time_left", "weight").rows() == [(9, 4), (8, 8)]
    assert opinions.select(f"{name}_quantiles" for name in methods).row(0) == tuple(range(len(methods)))
    assert opinions.select("survival_quantiles", "fallback").row(1) == (None, methods.index("survival"))
