"""What the report says of how far the forecasts can be trusted, and of the model."""

import pytest

from fleetlife.cli import summaries
from fleetlife.config import Config
from jobs import manifest, table
from report.pages import cells, listed, open_unit, panel

TUNED = """
    insert into tuning_candidates by name
    select
        number as candidate_id, 'wear' as states, 10 * number as bins, mae, number / 10 as predict_seconds,
        number != 3 as is_pareto, number = 2 as is_selected
    from (values (1, 30), (2, 20), (3, 25), (4, 19)) as tried(number, mae)
"""


def test_what_should_temper_trust_is_said_at_the_top(draft, visit):
    statements = """
        update drift_checks set is_drifted = true, kl_divergence = 9 * threshold where signal = 'sensor_2';
        update rul_forecasts set status = 'drifted';
        update evaluation_metrics set coverage = 0.41;
        insert into forecast_outcomes (unit_id, error, is_covered) values ('a', -4, true), ('a', 10, false)
    """
    page = visit(draft.change(statements, is_simulated=True, model_version=2))
    simulated, stale, costs, drift, coverage, weaker = page.locator("#summary .notice").all_inner_texts()
    assert "rests on placeholder costs" in costs
    assert "This fleet is simulated" in simulated
    assert "Model 1 made these forecasts, but model 2 is now active" in stale
    assert drift.endswith(": sensor_2.") and "40 forecasts are weaker" in weaker
    assert "only 41% of the 90% intervals" in coverage
    assert panel(page, "Error of remaining life")[1][1:] == ["1", "2", "7", "50%"]
    assert open_unit(page, listed(page)[0]).locator("#unit svg path > title").count() == 0


def test_notices_tell_of_crews_and_name_a_band_of_risk_that_did_not_come_true(draft, visit):
    warehouse = draft.change("""
        insert into replacement_evidence by name
        select 'replaced' as ending, 'follows_wear' as verdict, 'lower_bound' as treatment;
        delete from risk_calibration;
        insert into risk_calibration by name
        select 'backtest' as basis, 'ensemble' as method, 7 as horizon, 9 as failures, *
        from (values (30, 0.13, 0.42), (29, 0.3, 0.9), (99, 0.6, 0.8), (99, 0.01, 0.1))
            t(lives, expected_share, seen_share)
    """)
    notices = " ".join(visit(warehouse).locator("#summary .notice").all_inner_texts())
    assert "a bound from below" in notices
    assert "a risk of 13% within 7" in notices and notices.count("came true") == 1


def test_the_back_test_of_the_risks_stands_beside_age_alone(simulated, visit):
    warehouse = simulated / "warehouse"
    page, risks = visit(warehouse), table(warehouse, "risk_metrics").filter(method="ensemble").sort("horizon")
    assert [row[3] for row in panel(page, "Did the risks come true")] == [
        f"{ours:.2f}\nby age {by_age:.2f}" for ours, by_age in risks["auc", "age_alone_auc"].rows()
    ]
    middle = risks.row(1, named=True)
    gain = 1 - middle["brier_score"] / middle["age_alone_brier_score"]
    assert gain > 0.3 and f"{gain:.0%} less error than going by age alone" in page.inner_text("#trust .verdict")
    found = table(warehouse, "inspection_yield").filter(horizon=middle["horizon"]).sort("budget")
    shown = [int(row[1].split("%")[0]) for row in panel(page, "What inspections")]
    assert shown == pytest.approx(list(100 * found["caught_share"]), abs=0.51)
    assert "Would it have warned you" not in page.inner_text("#trust")


def test_a_censored_fleet_shows_its_risks_and_its_past_dates_but_no_error_of_remaining_life(draft, visit):
    statements = """
        update evaluation_metrics set raw_mae = null, coverage = null;
        update risk_metrics set expected_share = 0.12, seen_share = 0.0101;
        insert into rolling_backtest (as_of, horizon, model_version, failures_known, expected_failures, seen_failures)
        values ('2025-03-01', 7, 1, 40, 11.8, 9)
    """
    page = visit(draft.change(statements))
    assert "12% of units were expected to fail" in page.inner_text("#summary")
    assert "Too many units outlast the record" in page.inner_text("#trust") and not panel(page, "Error of remaining")
    assert panel(page, "Would it have warned you")[0][:4] == ["2025-03-01\n40 known", "7", "12\nby age –", "9"]


def test_signals_that_do_not_beat_age_alone_are_owned_up_to(draft, warehouse, visit, capsys):
    page = visit(draft.change("select 1", beats_age_alone=False))
    summaries.forecasts(Config(out=warehouse), manifest(warehouse) | {"beats_age_alone": False})
    for text in (page.inner_text("#summary"), page.inner_text("#trust"), capsys.readouterr().out):
        assert "The signals do not forecast failure better than age alone" in text


def test_the_live_record_and_a_check_that_only_warns_are_shown(draft, visit):
    statements = """
        insert into live_record (run_at, expected_failures, failures, departure)
        values ('2025-03-01', 1.2, 1, null), ('2025-03-02', 0.9, 8, 'too many failed');
        insert into check_results (stage, suite, check_name, success) values ('score', 'ours', 'few_stops', false)
    """
    page = visit(draft.change(statements))
    assert "since 2025-03-01, the published forecasts expected 2.1 failures, and 9 came" in page.inner_text("#trust")
    assert "too many failed." in page.inner_text("#summary") and "only warn: few stops" in page.inner_text("#summary")


def test_the_sensors_to_mend_are_the_fleets_with_those_still_bad_first(simulated, draft, visit):
    assert "No sensor of the fleet looks faulty" in visit(simulated / "warehouse").inner_text("#trust")
    statements = """
        insert into data_quality (origin, unit_id, signal, problem, bad_share, is_ongoing) values
            ('fleet', 'a', 'flow', 'missing', 0.9, false), ('fleet', 'b', 'heat', 'frozen', 0.25, true),
            ('history', 'c', 'flow', 'sentinel', 1, true)
    """
    assert panel(visit(draft.change(statements)), "Sensors to mend") == [
        ["b", "heat", "Stuck at one value", "25%", "yes"],
        ["a", "flow", "Gives no value", "90%", "no"],
    ]


def test_a_fleet_without_sensors_shows_its_attributes_and_nothing_of_signals(draft, visit):
    statements = """
        insert into attribute_effects
            (attribute, value, step, lives, failures, life_ratio, life_ratio_p05, life_ratio_p95)
        values ('salt', null, 2.5, 90, 30, 0.6, 0.3, 1.1), ('make', 'Acme', null, 40, 9, 1.3, 1.1, 1.5);
        delete from forecast_drivers where driver_rank > 1;
        update forecast_drivers set signal = 'make', change = null, value = 'Acme', effect = -0.4
    """
    page = visit(draft.change(statements, has_signals=False))
    assert panel(page, "Which units last longer") == [
        ["make: Acme", "+30%", "+10% to +50%", "40", "9"],
        ["salt higher by 2.5", "−40%", "−70% to +10%", "90", "30"],
    ]
    assert cells(page, "#list tbody tr")[0][6] == "make: Acme (safer)"
    assert "has no sensors" in page.inner_text("#summary")
    open_unit(page, listed(page)[0])
    assert not {"Drift", "Signal ranking", "Health and forecast"} & set(page.locator("h3").all_text_contents())


def test_the_pareto_front_marks_the_chosen_candidate(draft, visit):
    page = visit(draft.change(TUNED))
    dots = page.locator("[aria-label='Pareto front'] [aria-label=dot]")
    assert dots.evaluate_all("layers => layers.map(layer => layer.children.length)") == [4, 3, 1]
    assert "the one chosen: states = wear, K = 20." in page.inner_text("#model")
