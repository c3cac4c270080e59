"""How the graph names the ends of records, and what it does with the lives that were completed."""

import polars as pl
import pytest

from fleetlife.evaluation.backtest import left_to_fail
from small_graph import Graph, failed_unit, unit


def test_a_record_ends_by_failure_by_an_order_with_the_export_or_for_no_known_reason():
    history = [failed_unit("a", range(1, 9)), *(unit(name, range(1, 6)) for name in "bcde"), unit("f", range(1, 21))]
    events = [(True, name, 5, kind, "") for name, kind in zip("bcd", ("repair", "worn", "scheduled"), strict=True)]
    found = Graph(history, events=events)["record_endings"].sort("life_id")
    assert found["ending"].to_list() == ["failed", "replaced", "worn", "scheduled", "stopped", "current"]


def test_a_path_of_wear_ends_with_the_last_readings():
    graph = Graph(failed_unit("a", range(1, 161), signal_1=[float(n) for n in range(160)]))
    path, z = graph["wear_paths"].sort("scaled_age"), graph["normalised_readings"].sort("reading_time")["z_1"]
    assert len(path) == 80 and path["level_1"][-1] == pytest.approx(z[-2:].mean())


def completed(*, is_bound=False):
    """One failure and five lives that were cut short. Fold n gives those the age 2 + n."""
    history = [failed_unit("a", range(1, 11)), *(unit(name, range(1, 11)) for name in "bcdef")]
    ends = pl.DataFrame({"life_id": range(2, 7)}).join(pl.DataFrame({"fold": range(6)}), how="cross")
    ends = ends.with_columns(scaled_full_age=2.0 + pl.col("fold"), is_bound=is_bound)
    return Graph(history, backtests=True, given={"completed_ends": ends, "crew_model": [{"fold": 0}]})


def test_a_fold_learns_its_own_ends_and_is_judged_by_those_of_the_whole_history():
    graph = completed()
    tracks = graph["tracks"].remove(unit_id="a")
    assert set(tracks["fold"]) == set(range(6)) and tracks["is_whole"].all() and not tracks["is_failed"].any()
    assert (tracks["scaled_full_age"] == 2 + tracks["fold"] * tracks["is_training"]).all()
    lives = graph["fold_lives"].filter("is_completed")
    assert len(lives) == len(tracks.filter("is_training")) and (lives["scaled_end_age"] == 2 + lives["fold"]).all()


@pytest.mark.parametrize(("is_bound", "failures"), [(False, 1), (True, 6)])
def test_the_chain_counts_a_replacement_as_a_failure_only_where_it_is_the_bound(is_bound, failures):
    assert completed(is_bound=is_bound)["tracks"].filter(fold=0)["is_failed"].sum() == failures


def test_running_lives_alone_can_be_counted_into_a_model_that_has_seen_failures():
    stored = [{"typical_life": 10.0, "failure_count": 5}]
    assert len(Graph(unit("a", range(1, 5)), given={"time_scale": stored})["tracks"]) == 1


def test_a_policy_meets_the_last_forecasts_of_a_failed_life_after_a_completed_ones_record():
    tracks = {"track_id": [1, 2], "life_id": [1, 2], "is_failed": [True, False], "end_age": [100.0, 50.0]}
    tracks |= {"scaled_full_age": [1.0, 0.7], "is_whole": True, "typical_life": 100.0, "purpose": "held_out"}
    cutoffs = {"cutoff_id": range(5), "track_id": [1, 1, 1, 1, 2], "scaled_age": [0.5, 0.75, 0.85, 0.95, 0.5]}
    given = {
        "tracks": tracks | {"part": "", "fold": 1, "sample_weight": 1.0},
        "cutoffs": cutoffs | {"is_periodic": True, "reading_time": 0.0},
        "stretches": [{"life_id": 0, "reading_time": 0.0, "level_1": 0.0}],
        "selected_signals": [{"fold": 0, "signal_ids": [1]}],
        "intake_signals": [{"signal_id": 1}],
        "distributions": {"cutoff_id": range(5), "method": "ensemble", "quantiles": [[n] for n in range(5)]},
        "markov_beliefs": [{"cutoff_id": 0, "candidate_id": 1, "status": "ok", "belief_states": [0], "beliefs": [1.0]}],
    }
    cases = Graph(given=given)["backtest_cases"].filter(life_id=2).sort("age")
    assert cases.select(pl.col("age").round(6), "end_age", "quantiles").rows() == [
        (50, 70, [4]),
        (55, 70, [2]),
        (65, 70, [3]),
    ]


def test_the_back_test_lets_a_completed_life_fail_at_its_age():
    rows = pl.DataFrame({"completed_age": [50.0, None], "outcome": "censored", "is_failed": False, "time_left": 5.0})
    found = left_to_fail(rows.with_columns(entry_age=0.0, end_age=40.0, start_time=100.0, end_time=120.0))
    assert found.select("outcome", "is_failed", "end_age", "time_left", "end_time").rows() == [
        ("failed", True, 50, 15, 125),
        ("censored", False, 40, 5, 120),
    ]
