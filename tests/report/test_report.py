import re

import polars as pl
import pytest

from fleetlife.catalogue import published_tables
from fleetlife.cli import summaries
from fleetlife.config import Config
from fleetlife.database import literal
from fleetlife.report import units, work
from jobs import manifest, table

URGENCY = {"stop_now": 0, "schedule_maintenance": 1, "continue": 2}
LISTED_TABLES = ("rul_forecasts", "maintenance_actions", "forecast_drivers", "units", "rul_history")
DETAIL_TABLES = ("rul_by_method", "failure_risk", "similar_units", "health_history", "unit_distributions")
MARKUP = "</script><!--<img src=x onerror=\"document.title='ran'\">$data ${x} &amp; \\"
TUNED = """
    insert into tuning_candidates by name
    select
        number as candidate_id, 'wear' as states, 10 * number as bins, mae, number / 10 as predict_seconds,
        number != 3 as is_pareto, number = 2 as is_selected
    from (values (1, 30), (2, 20), (3, 25), (4, 19)) as tried(number, mae)
"""


def by_urgency(warehouse):
    both = table(warehouse, "rul_forecasts").join(table(warehouse, "maintenance_actions"), on="unit_id")
    return both.sort(pl.col("action").replace_strict(URGENCY), -pl.col("lead_time_risk").round(3), "rul_p50", "unit_id")


def listed(page):
    return page.locator("#list td.id a").all_inner_texts()


def cells(page, rows):
    return page.locator(rows).evaluate_all("rows => rows.map(row => [...row.cells].map(cell => cell.innerText))")


def panel(page, title):
    return cells(page, f".panel:has(> h3:has-text('{title}')) tbody tr")


def test_a_run_publishes_a_report_that_answers_the_planners_questions_in_order(simulated, visit):
    warehouse = simulated / "warehouse"
    page, fleet = visit(warehouse), by_urgency(warehouse)
    sections = page.locator("section:has(h2)").evaluate_all("all => all.map(section => section.id)")
    assert sections == ["work", "supply", "attention", "outlook", "unit", "trust", "model"]
    assert "simulated" not in page.inner_text("#summary")
    counts = [str((fleet["action"] == action).sum()) for action in URGENCY]
    assert page.locator(".figure b").all_inner_texts() == [*counts, "40"]

    first, shown = fleet.row(0, named=True), cells(page, "#list tbody tr")[0]
    drivers = table(warehouse, "forecast_drivers").filter(unit_id=first["unit_id"]).sort("driver_rank")
    assert listed(page) == fleet["unit_id"][:10].to_list()
    assert shown[2:4] == [f"{first['rul_p50']:.0f}", f"{first['rul_p05']:.0f}–{first['rul_p95']:.0f}"]
    assert shown[6].splitlines() == [
        f"{name} {'↑' if up > 0 else '↓'}{' (safer)' if round(effect, 2) < 0 else ''}"
        for name, up, effect in drivers["signal", "change", "effect"].rows()
    ]
    assert shown[7] == first["reason"]

    last = table(warehouse, "fleet_outlook").sort("period").row(-1, named=True)
    assert cells(page, "#outlook tbody tr")[1][-1] == f"{last['cumulative_p05']}–{last['cumulative_p95']}"
    overall = table(warehouse, "evaluation_metrics").filter(method="ensemble", life_seen="all").row(0, named=True)
    assert panel(page, "Error of remaining life")[0][3:] == [f"{overall['raw_mae']:.0f}", f"{overall['coverage']:.0%}"]
    assert "in use" in page.inner_text("#trust")
    charts = page.locator("svg[aria-label]").evaluate_all("all => all.map(chart => chart.ariaLabel)")
    assert charts == [
        *("Expected failures in each period", "Expected failures in all"),
        *("Health history and forecast", "Density of remaining life"),
        *("Calibration", "Drift", "Signal ranking", "Transition heat map"),
    ]


def test_the_table_sorts_searches_turns_pages_and_opens_a_unit(simulated, visit):
    warehouse = simulated / "warehouse"
    page, fleet = visit(warehouse), by_urgency(warehouse)
    page.click("#next")
    assert listed(page) == fleet["unit_id"][10:20].to_list()
    for is_descending in (False, True):
        page.click("#list th >> text=Remaining life")
        assert listed(page) == fleet.sort("rul_p50", descending=is_descending)["unit_id"][:10].to_list()

    chosen = fleet["unit_id"][25]
    page.fill("input", chosen.upper())
    assert listed(page) == [chosen]
    page.click("#list a")
    assert page.inner_text("#unit .heading strong") == chosen
    opinions = table(warehouse, "rul_by_method").filter(unit_id=chosen).drop_nulls("rul_p50")
    shown = {tuple(row[:2]) for row in cells(page, "#unit tbody tr")}
    assert {(method, f"{median:.0f}") for method, median in opinions["method", "rul_p50"].rows()} <= shown
    matches = table(warehouse, "similar_units").filter(unit_id=chosen).sort("similarity_rank")
    assert page.locator("#unit svg path > title").all_text_contents() == matches["similar_unit_id"].to_list()

    page.fill("input", "no such unit")
    assert (listed(page), page.inner_text("#place")) == ([], "No listed unit matches.")


def test_the_spares_the_units_risks_the_policies_and_the_model_are_those_of_the_tables(simulated, visit):
    warehouse = simulated / "warehouse"
    page = visit(warehouse)
    [(_, *spares)], [(_, *jobs)] = panel(page, "Spares to have"), panel(page, "Jobs in each period")
    assert [int(cell.split()[0]) for cell in spares] == table(warehouse, "spares_outlook").sort("period")[
        "stock"
    ].to_list()
    assert list(map(int, jobs)) == table(warehouse, "work_periods").sort("period")["jobs"].to_list()

    page.click("#next")
    page.click("#list a")
    risks = table(warehouse, "failure_risk").filter(unit_id=listed(page)[0]).sort("horizon")["failure_probability"]
    [(_, *shown)] = panel(page, "Health and forecast")
    assert [float(cell.strip("<>%")) / 100 for cell in shown] == pytest.approx(risks.to_list(), abs=0.01)

    costs = table(warehouse, "policy_costs")["cost_rate"].sort(descending=True).to_list()
    assert [float(row[1]) for row in panel(page, "What each policy")] == pytest.approx(costs, rel=0.01)
    ranked = table(warehouse, "signal_ranking").sort("signal_rank")["signal"].to_list()
    assert page.locator("[aria-label='Signal ranking'] title").all_text_contents() == ranked

    moves = pl.DataFrame(page.evaluate("data.transitions"), infer_schema_length=None)
    rows = moves.group_by("origin").agg(pl.sum("probability"))["probability"]
    assert rows.to_list() == pytest.approx([1] * len(rows), abs=1e-4)
    assert moves.filter(target=len(rows) + 1).sort("probability")["origin"][-1] > 0.75 * len(rows)


def test_change_is_since_the_last_run_and_only_within_one_life(warehouse, draft, visit):
    worn, repaired, new = by_urgency(warehouse)["unit_id"][:3]
    draft.change(f"""
        create table tonight as from rul_history;
        insert into rul_history select * replace (
            'last' as run_id, timestamp '2020-01-02 03:00' as run_at, age - 5 as age, rul_p50 + 12 as rul_p50,
            life_number - (unit_id = '{repaired}')::int as life_number
        ) from tonight where unit_id != '{new}';
        insert into rul_history select * replace ('older' as run_id, timestamp '2020-01-01' as run_at) from tonight
    """)
    page = visit(warehouse)
    changes = {row[0]: row[4] for row in cells(page, "#list tbody tr")}
    assert [changes[unit] for unit in (worn, repaired, new)] == ["−12\nran 5", "new life", "new unit"]
    assert "since the run of 2020-01-02 03:00 UTC" in page.inner_text("#attention")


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
    assert drift.endswith(": sensor_2.") and "40 (drifted)" in weaker
    assert "only 41% of the 90% intervals" in coverage
    assert page.locator("#unit svg path > title").count() == 0
    assert panel(page, "Error of remaining life")[1][1:] == ["1", "2", "7", "50%"]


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
    assert gain > 0.3 and f"{gain:.0%} less error than going by age alone" in page.inner_text(".verdict")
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


def test_a_unit_that_stopped_reporting_is_named_but_not_listed_or_counted(draft, warehouse, visit):
    silent, following = by_urgency(warehouse)["unit_id"][:2]
    change = f"update rul_forecasts set status = 'stale', last_reading_at = '2025-03-01' where unit_id = '{silent}'"
    page = visit(draft.change(change))
    *actions, in_service = map(int, page.locator(".figure b").all_inner_texts())
    assert sum(actions) == in_service == 39 and listed(page)[0] == following
    assert "1 unit has stopped reporting" in page.inner_text("#summary")
    page.click("#stale summary")
    assert cells(page, "#stale tbody tr") == [[silent, "2025-03-01 00:00"]]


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
    assert not {"Drift", "Signal ranking", "Health and forecast"} & set(page.locator("h3").all_inner_texts())


def test_tables_that_an_older_release_published_lack_columns_and_are_still_shown(draft, visit):
    page = visit(draft.change("alter table forecast_drivers drop value; alter table forecast_drivers drop effect"))
    assert "sensor_" in cells(page, "#list tbody tr")[0][6]


def test_the_pareto_front_marks_the_chosen_candidate(draft, visit):
    page = visit(draft.change(TUNED))
    dots = page.locator("[aria-label='Pareto front'] [aria-label=dot]")
    assert dots.evaluate_all("layers => layers.map(layer => layer.children.length)") == [4, 3, 1]
    assert "the one chosen: states = wear, K = 20." in page.inner_text("#model")


def test_users_text_is_shown_as_text_everywhere(draft, visit):
    text = literal(MARKUP)
    columns = [(name, "unit_id") for name in (*LISTED_TABLES, *DETAIL_TABLES, "past_health", "history_lives")]
    columns += [("work_plan", "unit_id"), ("work_plan", "reason")]
    columns += [("similar_units", "similar_unit_id"), ("maintenance_actions", "reason"), ("regimes", "centre")]
    columns += [(name, "signal") for name in ("forecast_drivers", "signal_ranking", "drift_checks")]
    columns += [("drift_checks", "detail"), ("model_versions", "reason"), ("check_results", "description")]
    statements = [f"update {name} set {column} = {text} || {column}" for name, column in columns]
    statements += [
        "update drift_checks set is_drifted = true",
        f'alter table units add "<i>site</i>" varchar default {text}',
        f"insert into rejected_rows values ('fleet', {text}, 2, {text}, {text})",
    ]
    page = visit(draft.change(";".join(statements), time_unit="<u>h</u>", site_column="<i>site</i>", notes=[MARKUP]))
    assert page.title() == "Fleet report"
    assert page.locator("main img, main u, main script").count() == 0
    for place in (
        "#jobs .id a",
        "#jobs td.reason",
        "#list .id a",
        "#list .id small",
        ".driver",
        "#list td.reason",
        ".heading",
        ".similar",
        ".drifted",
    ):
        assert MARKUP in page.locator(place).first.text_content(), place
    for chart in ("Health history and forecast", "Drift", "Signal ranking"):
        assert page.locator(f"[aria-label='{chart}'] title").first.text_content().startswith(MARKUP)
    assert "</script><!--<img" in page.locator("[aria-label='Signal ranking'] text").first.text_content()
    assert "Age (<u>h</u>)" in page.text_content("[aria-label='Health history and forecast']")
    assert "<i>site</i>" in page.get_attribute("input", "placeholder")
    page.fill("input", "<img")
    assert page.inner_text("#place") == "Units 1–10 of 40 that match “<img”"


@pytest.mark.parametrize("kept", [(), ("rul_forecasts",)], ids=["nothing", "only forecasts"])
def test_empty_tables_give_sentences_in_place_of_charts(draft, warehouse, visit, kept):
    draft.files["unit_distributions"].unlink()
    page = visit(draft.change(";".join(f"delete from {name}" for name in published_tables() if name not in kept)))
    assert page.locator("svg").count() == 0
    assert ("No unit has a forecast" in page.inner_text("#attention")) == (not kept)
    assert page.locator(".figure b").all_inner_texts() == (["–", "–", "–", "40"] if kept else [])
    assert "has no back-test" in page.inner_text("#trust")


def test_a_method_that_gives_no_forecast_says_why(draft, visit):
    nothing = "rul_p05 = null, rul_p50 = null, rul_p95 = null, status = 'short_history'"
    page = visit(
        draft.change(f"""
            update rul_by_method set {nothing} where method = 'trend';
            update health_history set health_index = null;
            update unit_distributions set quantiles = list_transform(quantiles, lambda value: greatest(value - 3, 0))
        """)
    )
    assert ["trend", "–", "short history"] in cells(page, "#unit tbody tr")
    assert "give no health index" in page.inner_text("#unit")


def test_a_unit_without_a_forecast_shows_no_figure(draft, visit):
    nothing = "rul_p05 = null, rul_p50 = null, rul_p95 = null, status = 'no_failures'"
    page = visit(draft.change(f"update rul_forecasts set {nothing}; update unit_distributions set quantiles = null"))
    first = cells(page, "#list tbody tr")[0]
    assert first[1].endswith("no failures") and first[2:4] == ["–", "–"]
    assert page.locator("#list .range").count() == 0
    assert "no distribution to draw" in page.inner_text("#unit")


def test_a_fleet_of_100_000_gives_a_small_page_that_says_what_it_leaves_out(draft, warehouse, visit):
    """The copies of the most urgent unit fill the detail, so only they need a history."""
    most_urgent = by_urgency(warehouse)["unit_id"][0]
    copies = "select * exclude (range) replace (format('{}/{:04d}', unit_id, range) as unit_id)"
    statements = [
        f"create or replace table {name} as {copies} from {name}, range(2500)"
        + (f" where unit_id = '{most_urgent}'" if name in DETAIL_TABLES else "")
        for name in (*LISTED_TABLES, *DETAIL_TABLES)
    ]
    statements.append(f"create or replace table work_plan as {copies} from work_plan, range(2500)")
    page = visit(draft.change(";".join(statements)))
    assert f"{work.LISTED_JOBS} of " in page.inner_text(
        "#work"
    ) and "All are in the table work_plan" in page.inner_text("#work")
    assert (warehouse / "current" / "report.html").stat().st_size < 4_000_000
    assert page.locator("*").count() < 3000
    assert page.inner_text(".figure.all b") == "100,000"
    assert f"Only the {units.LISTED:,} most urgent of 100,000 units" in page.inner_text("#attention")
    assert listed(page)[0] == f"{most_urgent}/0000"
    for copy, charts in ((units.DETAILED - 1, 2), (units.DETAILED, 0)):
        page.fill("input", f"{most_urgent}/{copy:04d}")
        page.click("#list a")
        assert page.locator("#unit svg").count() == charts
    assert f"holds detail for the {units.DETAILED} most urgent" in page.inner_text("#unit")


def test_print_lists_every_unit_that_needs_an_action_and_the_screen_is_as_it_was(draft, visit):
    page = visit(draft.change("update maintenance_actions set action = 'stop_now' where unit_id < 'pump-0126'"))
    page.evaluate(
        "addEventListener('beforeprint', () => { self.printed = document.querySelectorAll('#list td.id').length })"
    )
    printed = page.pdf(format="A4")
    assert page.evaluate("printed") == draft.sql("from maintenance_actions where action != 'continue'").shape[0] >= 25
    assert 2 <= len(re.findall(rb"/Type /Page\b", printed)) <= 7
    assert len(listed(page)) == 10


def test_nothing_is_wider_than_the_window(simulated, visit):
    page = visit(simulated / "warehouse")
    for width in (1280, 1001, 900, 420):
        page.set_viewport_size({"width": width, "height": 800})
        assert page.evaluate("document.documentElement.scrollWidth") <= width
