"""A status says why a forecast is weaker. Each rule is tried on both sides of its edge."""

import polars as pl
import pytest

from small_graph import Graph

SOUND = {
    "tracks": {
        **dict.fromkeys(
            ["track_id", "life_id", "life_number", "first_time", "entry_age", "age_rate", "first_meter"], 1
        ),
        **dict.fromkeys(["reading_count", "last_time", "last_age"], 10),
        **{"unit_id": "a", "part": "", "purpose": "fleet"},
    },
    "cutoffs": {"track_id": 1, "cutoff_id": 1, "scaled_age": 0.1, "health": 0.9},
    "unit_reporting": {"track_id": 1, "is_stale": False, "has_frozen_sensor": False, "doubt": None},
    "time_scale": {
        "typical_life": 80,
        "oldest_age": 150,
        "typical_entry_age": 1,
        "failure_count": 10,
        "has_short_records": False,
    },
    "signal_skill": {"beats_age_alone": True},
    "age_origin": {"is_unknown": False},
    "crew_model": {"fold": 0, "is_bound": False},
    "repairs_forecasts": {"cutoff_id": 1, "quantiles": None},
}
SOUND_READINGS = {"regime": [1] * 10, "is_implausible": [False] * 10, "coverage": [1.0] * 10}


def status_with(**changes):
    """Each change is to a column of `SOUND`, to the last values of one of `SOUND_READINGS`, or else to an option."""
    given = {name: [{key: changes.pop(key, value) for key, value in row.items()}] for name, row in SOUND.items()}
    readings = {name: [*values, *changes.pop(name, [])][-10:] for name, values in SOUND_READINGS.items()}
    given["health_stretches"] = readings | {"track_id": 1, "reading_number": range(1, 11)}
    given["health_stretches"]["next_scaled_age"] = [1.0] * 9 + [None]
    given["unit_reporting"] = pl.DataFrame(given["unit_reporting"]).cast({"doubt": pl.String})
    given["crew_model"][0]["part"] = ""
    given["component_weights"] = pl.DataFrame({"fold": 0, "signal_id": [1, 2], "wear_share": 0.5}).head(
        changes.pop("selected_signals", 2)
    )
    given["intake_signals"] = {"signal_id": [1, 2], "is_sparse": [False, changes.pop("is_sparse", False)]}
    given["known_parts"] = {"part": ["seal", "belt"], "failure_count": [10, 9]}
    return Graph(given=given, **changes)["lives_in_service"]["status"].item()


@pytest.mark.parametrize(
    ("changes", "status"),
    [
        ({"has_age_column": True}, "ok"),
        ({"is_stale": True, "reading_count": 0}, "stale"),
        ({"reading_count": 0}, "no_readings"),
        ({"first_meter": None}, "ok"),
        ({"first_meter": None, "has_age_column": True}, "unknown_age"),
        ({"regime": [None, None, 1, 1, 1, 1]}, "ok"),
        ({"regime": [None, None, 1, 1, 1]}, "unknown_regime"),
        ({"doubt": "faulty_sensor: oil", "is_implausible": [True]}, "faulty_sensor: oil"),
        ({"doubt": "maybe_renamed", "is_stale": True}, "stale"),
        ({"is_implausible": [True, False]}, "ok"),
        ({"is_implausible": [True]}, "implausible_readings"),
        ({"is_implausible": [True, True, False]}, "implausible_readings"),
        ({"has_frozen_sensor": True}, "frozen_sensor"),
        ({"coverage": [0.61] * 5}, "ok"),
        ({"coverage": [0.59] * 5}, "missing_readings"),
        ({"coverage": [0.0] * 5, "selected_signals": 0}, "ok"),
        ({"coverage": [0.31] * 5, "is_sparse": True}, "ok"),
        ({"failure_count": 0, "is_bound": True}, "lower_bound"),
        ({"failure_count": 0}, "no_failures"),
        ({"last_age": 151, "is_unknown": True}, "ok"),
        ({"last_age": 150, "health": -0.5}, "ok"),
        ({"last_age": 151}, "beyond_experience"),
        ({"health": -0.51}, "beyond_experience"),
        ({"failure_count": 9}, "few_failures"),
        ({"part": "seal"}, "ok"),
        ({"part": "belt"}, "few_failures"),
        ({"part": "never seen"}, "few_failures"),
        ({"has_signals": False, "coverage": [0.0] * 5, "selected_signals": 0}, "age_only"),
        ({"has_signals": False, "beats_age_alone": False, "quantiles": [1.0]}, "ok"),
        ({"has_signals": False, "by_part": True, "reading_count": 2}, "ok"),
        ({"beats_age_alone": False}, "no_better_than_age"),
        ({"has_short_records": True}, "short_records"),
        ({"reading_count": 5}, "ok"),
        ({"reading_count": 4}, "short_history"),
        ({"entry_age": 11}, "ok"),
        ({"entry_age": 12}, "late_start"),
        ({"entry_age": 70, "typical_entry_age": 40}, "ok"),
    ],
    ids=str,
)
def test_a_life_has_the_status_of_the_first_doubt_about_it(changes, status):
    assert status_with(**changes) == status


def test_a_methods_own_reason_comes_first_only_where_it_gives_no_forecast():
    lives = {"cutoff_id": [1, 2], "unit_id": ["a", "b"], "part": "", "age": 1, "horizon": 1, "status": ["ok", "stale"]}
    lives["outlasts_the_export"] = True
    forecasts = [(1, "trend", "no_trend", [1.0]), (2, "markov", "short_paths", None), (2, "trend", "no_trend", [1.0])]
    forecasts.append((1, "hazard", "beyond_experience", [1.0]))
    distributions = pl.DataFrame(forecasts, ["cutoff_id", "method", "status", "quantiles"], orient="row")
    found = Graph(given={"lives_in_service": lives, "distributions": distributions})["running_distributions"]
    assert found.sort("unit_id", "method")["status"].to_list() == ["ok", "no_trend", "short_paths", "stale"]
