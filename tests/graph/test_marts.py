"""Published tables whose rules the simulated warehouse does not reach, on tables small enough to reckon by hand."""

import numpy as np
import polars as pl
import pytest

from fleetlife.numerics.distribution import LEVELS
from small_graph import Graph, failed_unit, unit


def test_drivers_share_the_effect_of_health_by_their_pull_and_add_those_of_limits_and_of_the_hazard():
    ids = [1, 2, 3]
    given = {
        "units_in_service": [{"unit_id": "a", "track_id": 1, "cutoff_id": 1}],
        "signal_summaries": [{"track_id": 1, "early_levels": [1, None, 0], "recent_levels": [3, -1, 0]}],
        "component_weights": {
            "fold": [0, 0, 0, 1],
            "signal_id": [*ids, 1],
            "early_level": 2,
            "weight_1": [3, 0, 1, 9],
            "weight_2": [4, 10, 1, 9],
        },
        "ensemble_forecasts": [{"cutoff_id": 1, "health_effect": 8.0, "limit_effect": 1.0, "hazard_share": 0.5}],
        "trend_forecasts": [{"cutoff_id": 1, "limiting_signal": "signal_1"}],
        "hazard_forecasts": [{"cutoff_id": 1, "pulls": [0.0, 0.0, 2.0, -20.0]}],
    }
    graph = Graph(fleet=unit("a", [1], signal_2=0.0, signal_3=0.0, attribute_1="steel"), given=given)
    drivers = graph["forecast_drivers"].sort("driver_rank")
    assert drivers.select("signal", "kind", "value", "change", "effect", "share").rows() == [
        ("attribute_1", "attribute", "steel", None, -10, 0.5),
        ("signal_2", "signal", None, -3, 6, 0.3),
        ("signal_1", "signal", None, 2, 3, 0.15),
    ]


def test_a_drivers_change_runs_from_early_life_to_the_last_five_readings(pumps):
    track, life = pumps["tracks"].filter(unit_id="pump-0102").select("track_id", "life_id").row(0)
    readings = pumps["normalised_readings"].filter(life_id=life).sort("reading_time")
    expected = readings.filter(pl.col("scaled_age") <= 0.125)["z_1"].mean(), readings["z_1"].tail(5).mean()
    found = pumps["signal_summaries"].filter(track_id=track).select(pl.col("early_levels", "recent_levels").list[0])
    assert found.row(0) == pytest.approx(expected, abs=1e-5)


def test_the_window_of_alerts_is_the_last_full_one_or_else_all_that_came_before_and_needs_ten_readings():
    lengths = [10, 11, 20, 21, 40, 41]
    fleet = [unit(f"unit {length}", range(1, length + 1), signal_1=np.arange(length) / 10) for length in lengths]
    given = {"units_in_service": {"unit_id": lengths, "life_id": range(2, 8)}}
    graph = Graph(failed_unit("past", range(1, 51), signal_1=np.arange(50) / 10), fleet, given=given, alert_window=20)
    windows = graph["alert_windows"].sort("life_id")
    assert windows.select("window_start", "after_window").rows() == [
        (1, 10),
        (1, 11),
        (1, 20),
        (1, 21),
        (1, 21),
        (21, 41),
    ]
    judged = graph["sensor_alerts"].drop_nulls("warning_threshold")
    assert sorted(judged["unit_id"]) == lengths[1:]


def test_a_unit_is_no_precedent_for_itself_but_its_earlier_life_is():
    library = [(1, "a", 2, False), (2, "fleet/a", 2, False), (3, "a", 1, False), (4, "a", 2, True), (5, "b", 2, False)]
    library = pl.DataFrame(library, ["life_id", "unit_id", "life_number", "is_failed"], orient="row")
    running = [{"unit_id": "a", "track_id": 1, "cutoff_id": 1, "life_number": 2, "part": ""}]
    matches = {
        "similar_life_id": [5, 1, 2, 3, 4],
        "similarity_score": [0.5] * 5,
        "similar_remaining_life": [1, 2, 3, 4, 5],
    }
    given = {
        "similarity_library": library.with_columns(part=pl.lit("")),
        "similarity_forecasts": [{"cutoff_id": 1} | matches],
        "units_in_service": running,
        "lives_in_service": running,
        "time_scale": [{"typical_life": 10}],
    }
    found = Graph(given=given)["similar_units"].sort("similarity_rank")
    assert found.select("similarity_rank", "similar_unit_id", "remaining_life").rows() == [
        (1, "b", 10),
        (2, "a", 40),
        (3, "a", 50),
    ]


def test_the_chains_forecast_allows_for_the_time_since_the_last_usable_reading():
    given = {
        "markov_beliefs": {
            "candidate_id": [0, 0, 1],
            "cutoff_id": [1, 2, 2],
            "status": "ok",
            "quantiles": [list(LEVELS)] * 3,
        },
        "cutoffs": {"cutoff_id": [1, 2], "scaled_age": [0.5, 0.9], "read_age": 0.5},
        "time_scale": [{"has_short_records": False}],
    }
    quantiles = Graph(given=given)["markov_forecasts"].sort("cutoff_id")["quantiles"]
    assert [np.interp(0.5, LEVELS, each) for each in quantiles] == pytest.approx([0.5, 0.3], abs=0.01)


def test_a_gap_is_written_out_as_steps_that_stay_put():
    moves = {"step": [1, 4], "from_state": [7, 8], "to_state": [8, -1], "steps_held": [2, 0]}
    moves |= {"candidate_id": 0, "track_id": 1, "fold": 0, "purpose": "training", "is_sampled": True}
    steps = Graph(given={"markov_moves": moves})["markov_steps"].sort("step")
    assert steps.select("step", "last_state", "from_state", "to_state").rows() == [
        (1, None, 7, 7),
        (2, 7, 7, 7),
        (3, 7, 7, 8),
        (4, 7, 8, -1),
    ]


def test_the_chains_diagnostics_equal_their_definitions():
    levels = np.random.default_rng(0).integers(0, 9, 40)
    own = pl.DataFrame({"fold": 0, "track_id": 1, "step": range(40), "from_state": 300 + levels})
    # From state 1 the chain stays with a chance of 0.8. It stayed in the ten steps learned, and two of four held out.
    tested = {"purpose": ["training"] * 10 + ["held_out"] * 4, "to_state": [1] * 12 + [-1] * 2}
    tested = pl.DataFrame(tested | {"fold": 1, "from_state": 1, "last_state": 1})
    chain = {"candidate_id": 0, "fold": 1, "state": 1, "to_states": [1], "probabilities": [0.8]}
    given = {
        "markov_steps": pl.concat(
            [own.with_columns(last_state=pl.col("from_state").shift()), tested], how="diagonal_relaxed"
        ),
        "markov_chain": [chain | {"failure_probability": 0.2}],
    }
    found = Graph(given=given)["markov_diagnostics"].filter(pl.col("lag_steps").fill_null(2) == 2)
    first, second, moves = -np.log([0.8, 0.2]).mean(), -np.log([0.9, 0.1]).mean(), np.diff(levels)
    assert dict(found.select("diagnostic", "value").rows()) == pytest.approx(
        {
            "state_autocorrelation": np.corrcoef(levels[2:], levels[:-2])[0, 1],
            "move_autocorrelation": np.corrcoef(moves[2:], moves[:-2])[0, 1],
            "first_order_log_loss": first,
            "second_order_log_loss": second,
            "second_order_gain": 1 - second / first,
            "held_out_kl": first + np.log(0.5),
        }
    )
