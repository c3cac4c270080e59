"""From scaled signals to one index of health, each step held against NumPy."""

import numpy as np
import polars as pl
import pytest

from small_graph import Graph, failed_unit, unit

Z, COMPONENTS, TERMS = (pl.col(f"^{name}_\\d+$") for name in ("z", "component", "term"))
EARLY = 0.125


def past_readings(graph, model):
    """The rows of the past lives in the model's own fold."""
    tracks = graph["tracks"].filter("is_history", fold=0).select("track_id", "is_failed")
    return graph[model].join(tracks, on="track_id").sort("track_id", "reading_time")


def test_wear_is_the_change_from_a_lifes_own_baseline_and_noise_that_between_readings(pumps):
    readings = past_readings(pumps, "learning_readings")
    changes, noises = [], []
    for life in readings.partition_by("track_id"):
        z = life.select(Z).to_numpy()
        changes.append(z - z[life["scaled_age"].to_numpy() <= EARLY].mean(axis=0))
        noises.append(np.diff(z, axis=0, prepend=z[:1]) / np.sqrt(2))
    change, noise = np.concatenate(changes), np.concatenate(noises)
    found = pumps["wear_moments"].filter(fold=0).row(0, named=True)
    assert found["mean_changes"] == pytest.approx(change.mean(axis=0))
    assert found["change_products"] == pytest.approx((change.T @ change).ravel() / len(change))
    assert found["noise_products"] == pytest.approx((noise.T @ noise).ravel() / len(noise))
    assert found["early_levels"] == pytest.approx(
        readings.filter(pl.col("scaled_age") <= EARLY).select(Z).mean().row(0)
    )


def test_a_fold_learns_from_none_of_the_lives_that_it_holds_out(pumps):
    learned = pumps["learning_readings"].select("fold", "life_id").unique()
    assert sorted(learned.rows()) == sorted(pumps["tracks"].filter(purpose="training").select("fold", "life_id").rows())


def test_the_components_are_weighted_sums_of_the_signals(pumps):
    weights = pumps["component_weights"].filter(fold=0).sort("signal_id")
    z = past_readings(pumps, "learning_readings").select(Z).to_numpy()
    expected = (z - weights["early_level"].to_numpy()) @ weights.select("^weight_.*$").to_numpy()
    np.testing.assert_allclose(past_readings(pumps, "projected_stretches").select(COMPONENTS), expected, atol=1e-4)
    assert weights["wear_share"].sum() == pytest.approx(1)


def test_a_missing_signal_is_taken_to_show_the_wear_of_the_others():
    stretches = pl.DataFrame({"level_1": [3.0, 3.0, None], "level_2": [5.0, None, None], "level_3": [0.0, None, 1.0]})
    unread = ["scaled_age", "first_age", "mean_age", "reading_count", "weight", "regime", "counted_total"]
    stretches = stretches.with_row_index("reading_time").with_columns(
        **dict.fromkeys(["life_id", *unread], 1), is_forecast=True, is_charted=False, is_implausible=False
    )
    weights = {"fold": 0, "signal_id": [1, 2, 3], "early_level": [1.0, 1.0, 0.0], "loading": [1.0, 2.0, 0.5]}
    weights |= {"weight_1": [0.45, 0.25, 0.1], "wear_share": [0.45, 0.5, 0.05]}
    tracks = [{"track_id": 1, "life_id": 1, "fold": 0, "scaled_end_age": 1.0, "purpose": "training"}]
    graph = Graph(given={"stretches": stretches, "component_weights": weights, "tracks": tracks}, component_count=1)
    found = graph["projected_stretches"].sort("reading_time")
    np.testing.assert_allclose(
        found.select("coverage", "component_1"), [[1, 1.9], [0.45, 2], [0.05, np.nan]], rtol=1e-6
    )


def test_an_implausible_value_is_dropped_unless_its_signal_carries_most_of_the_wear():
    readings = pl.DataFrame({"unchecked_1": [1.0, 50.0, -50.0, 1.0], "unchecked_2": [2.0, 2.0, 2.0, 50.0]})
    flags = dict.fromkeys(["is_history", "is_first", "is_opening", "is_settled", "is_single"], False)
    readings = readings.with_row_index("reading_time").with_columns(
        **dict.fromkeys(["life_id", "step", "fine_step", "scaled_age", "regime", "counted_total"], 1),
        **{f"z_{n}": pl.when(pl.col(f"unchecked_{n}").abs() < 10).then(f"unchecked_{n}") for n in (1, 2)},
        **flags | {"lowest_1": -9, "highest_1": 10, "is_new": True},
    )
    weights = {"fold": 0, "signal_id": [1, 2], "wear_share": [0.7, 0.3]}
    graph = Graph(unit("a", [1], signal_2=0.0), given={"normalised_readings": readings, "component_weights": weights})
    found = graph["single_readings"].sort("reading_time").select("level_1", "level_2", "is_implausible")
    assert found.rows() == [(1, 2, False), (10, 2, True), (-9, 2, True), (1, None, True)]


@pytest.mark.parametrize(
    ("last", "is_spike"),
    [
        ({"component_1": 10.5}, True),
        ({"component_1": -9.5}, True),
        ({"component_1": 9.5}, False),
        ({"component_1": 50.0, "scaled_age": 5.0}, True),
        ({"component_1": 50.0, "scaled_age": 6.0}, False),
        ({"component_1": 50.0, "counted_total": 1}, False),
        ({"component_1": 50.0, "reading_count": 2}, False),
        ({"component_1": 25.0}, False),
        ({"component_1": 31.0}, True),
    ],
)
def test_a_spike_is_one_far_reading_at_the_usual_interval_with_no_count_moved_and_unlike_a_failure(last, is_spike):
    usual = dict.fromkeys(["track_id", "fold", "scaled_end_age", "first_age", "mean_age", "weight", "regime"], 1)
    usual |= {"coverage": 1, "reading_count": 1, "counted_total": 0, "is_implausible": False, "merges_repeats": False}
    rows = [usual | {"reading_time": n, "scaled_age": n + 1.0, "component_1": float(n)} for n in range(3)]
    given = {"projected_stretches": [*rows[:2], rows[2] | last], "stretch_scale": [{"averages": True}]}
    given["final_components"] = [{"fold": 1, "lowest": [20.0], "highest": [30.0]}]
    found = Graph(given=given, component_count=1)["component_stretches"].sort("reading_time")
    assert found["is_implausible"].to_list() == [False, False, is_spike]


@pytest.mark.parametrize("warning", [0.3, 0.1, 0.03])
def test_the_warning_time_is_that_over_which_the_signals_rise(warning):
    history = [
        failed_unit(f"unit {end}", range(1, end + 1), signal_1=np.exp((np.arange(1, end + 1) - end) / (100 * warning)))
        for end in (90, 100, 110)
    ]
    assert Graph(history)["warning_time"].rows() == [(0, warning)]


def test_a_fold_takes_its_warning_time_from_its_own_lives():
    def life(name, warning):
        return failed_unit(name, range(1, 101), signal_1=np.exp((np.arange(1, 101) - 100) / (100 * warning)))

    def by_fold(warning):
        graph = Graph([life("odd", warning), life("b", 0.1), life("c", 0.1)], backtests=True)
        [fold] = graph["tracks"].filter(unit_id="odd", purpose="held_out")["fold"]
        return graph["warning_time"].filter(fold=fold)["warning_time"].item()

    assert by_fold(0.01) == by_fold(3) == 0.1


def test_the_levels_before_failure_are_those_of_the_last_two_readings(pumps):
    readings = past_readings(pumps, "projected_stretches").filter("is_failed").group_by("track_id").tail(2)
    found = pumps["final_components"].filter(fold=0).select("lowest", "highest").row(0)
    np.testing.assert_allclose(found, np.quantile(readings.select(COMPONENTS), [0.01, 0.99], axis=0), atol=1e-4)


def test_the_terms_of_wear_are_exponential_means_of_the_readings_so_far(pumps):
    life = past_readings(pumps, "smoothed_stretches").filter(track_id=1)
    age, span = life["scaled_age"].to_numpy(), pumps["warning_time"].filter(fold=0)["warning_time"].item() / 6
    steady, raw = life.select("^steady_.*$").to_numpy(), life.select(COMPONENTS).to_numpy()
    so_far = np.tri(len(life))
    fading, early = so_far * np.exp((age - age[:, None]) / span), so_far * (age <= EARLY)
    level = fading @ steady / fading.sum(axis=1, keepdims=True)
    change = level - early @ raw / early.sum(axis=1, keepdims=True)
    by_component = np.stack([change, np.abs(change), level], axis=2).reshape(len(life), -1)
    expected = np.column_stack([np.ones(len(life)), by_component, np.linalg.norm(change, axis=1) / (age + 0.3)])
    np.testing.assert_allclose(life.select(TERMS), expected, atol=1e-4)


def test_health_is_one_less_the_least_squares_fit_of_nearness_to_failure(pumps):
    readings, warning = (
        past_readings(pumps, "smoothed_stretches"),
        pumps["warning_time"].filter(fold=0)["warning_time"].item(),
    )
    terms, left = readings.select(TERMS).to_numpy(), (readings["scaled_end_age"] - readings["scaled_age"]).to_numpy()
    # How near a censored life came to failure is unknown, but for its readings from long before its end.
    is_known = readings["is_failed"].to_numpy() | (left > 3 * warning)
    assert not is_known.all()
    weights = np.linalg.lstsq(terms[is_known], np.exp(-left[is_known] / warning))[0]
    np.testing.assert_allclose(past_readings(pumps, "health_stretches")["health"], 1 - terms @ weights, atol=1e-3)


def test_health_as_published_is_the_share_of_life_that_is_left():
    def life(end):
        share = np.arange(1, end + 1) / end
        return failed_unit(
            f"unit {end}", range(1, end + 1), signal_1=share + np.random.default_rng(end).normal(0, 0.01, end)
        )

    health = past_readings(Graph(list(map(life, (80, 100, 120))), health_index="published"), "health_stretches")
    assert health.filter(reading_time=60)["health"].to_list() == pytest.approx([0.4, 0.5, 0.25], abs=0.03)


def test_before_any_failure_health_is_the_share_of_the_way_that_is_left_to_the_limit():
    time = np.arange(1, 201)
    noise = np.random.default_rng(0).normal(0, 0.01, (3, 200))
    history = [unit(f"unit {n}", time, signal_1=20 - (n + 2) * time / 100 + noise[n]) for n in range(3)]
    health = past_readings(Graph(history, limits={1: (10, None)}), "health_stretches").filter(reading_time=200)
    assert health["health"].to_list() == pytest.approx([0.6, 0.4, 0.2], abs=0.03)


def test_a_dense_record_in_stretches_has_the_health_of_its_single_readings():
    def readings(end, seen):
        time = np.arange(1, seen + 1)
        return {
            "times": time,
            "signal_1": 5 * np.exp((time - end) / 400) + np.random.default_rng(end).normal(0, 1, seen),
        }

    history = [failed_unit(f"unit {end}", **readings(end, end)) for end in (1800, 2000, 2200)]
    graph = Graph(history, unit("a", **readings(2100, 1900)))
    forecast = graph["stretches"].filter("is_forecast", life_id=4).sort("reading_time")
    assert len(forecast) < 120 and forecast["reading_count"].sum() == 1900
    assert forecast["reading_count"].tail(64).to_list() == [1] * 64
    assert forecast["is_settled"].is_sorted(descending=True)
    assert 1900 - 2 * 50 <= forecast.filter("is_settled")["reading_time"].max() <= 1900 - 50
    latest = dict(graph["health_stretches"].filter(reading_time=1900).select("track_id", "health").rows())
    assert latest[4] == pytest.approx(latest[-4], abs=0.005)
