"""The terms and the cases that the decisions rest on."""

import polars as pl
import pytest

from public_data import ROOT
from small_graph import Graph

STATED = ["policy", "planned_cost", "stop_cost", "failure_cost", "schedule_within", "stop_within", "lead_time"]
STATED += ["inspection_risk", "discount_rate", "outlook_period"]


@pytest.mark.parametrize(
    ("options", "lead_time"),
    [
        ({"spans_in_days": ["horizon"]}, 10),
        ({"lead_time": 2.0, "spans_in_days": ["horizon"]}, 2),
        ({"lead_time": 2.0, "spans_in_days": ["lead_time"]}, 16),
    ],
)
def test_the_default_thresholds_lie_beyond_the_lead_time_by_their_margins(options, lead_time):
    given = {
        "intake_decision_options": [dict.fromkeys(STATED) | options],
        "clock": [{"age_rate": 8.0}],
        "decision_defaults": pl.read_csv(ROOT / "seeds" / "decision_defaults.csv"),
        "time_scale": [{"typical_life": 200.0, "chain_step": 0.005, "failure_count": 10}],
    }
    terms = Graph(given=given)["decision_terms"].select("lead_time", "stop_within", "schedule_within")
    assert terms.row(0) == pytest.approx((lead_time, lead_time + 3, lead_time + 20))


def test_a_policy_is_not_tried_at_moments_that_were_picked_with_the_end_in_view():
    track = {"track_id": 1, "life_id": 1, "fold": 1, "part": "", "purpose": "held_out", "sample_weight": 1.0}
    track |= {"is_whole": True, "is_failed": True, "end_age": 100.0, "scaled_full_age": 1.0, "typical_life": 100.0}
    given = {
        "tracks": [track],
        "cutoffs": {"cutoff_id": [1, 2], "track_id": 1, "scaled_age": [0.5, 0.9], "is_periodic": [True, False]}
        | {"reading_time": [50.0, 90.0]},
        "distributions": {"cutoff_id": [1, 2], "method": "ensemble", "quantiles": [[1.0], [2.0]]},
        "stretches": {"life_id": 1, "reading_time": [50.0, 90.0], "level_1": [3.0, 4.0]},
        "selected_signals": [{"fold": 0, "signal_ids": [1]}],
        "intake_signals": [{"signal_id": 1}],
        "markov_beliefs": [{"cutoff_id": 0, "candidate_id": 0, "status": "ok", "belief_states": [0], "beliefs": [1.0]}],
    }
    assert Graph(given=given)["backtest_cases"]["age", "levels"].rows() == [(50, [3])]


def test_a_machine_is_stale_once_any_of_its_parts_is():
    parts = {"unit_id": "a", "part": ["seal", "belt"], "life_number": 1}
    given = {
        "lives": parts | {"is_history": False, "outcome": "running"},
        "lives_in_service": parts | {"age": 1.0, "last_time": 1.0, "status": ["ok", "stale"]},
        "first_failures": [{"unit_id": "a", "method": "ensemble", "likeliest_part": "seal"}],
    }
    assert Graph(given=given)["units_in_service"]["status"].item() == "stale"
