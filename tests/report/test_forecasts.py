"""The report's figures are those of the tables: the list of units, the supply, and each unit's forecast."""

import polars as pl
import pytest

from jobs import table
from report.pages import URGENCY, by_urgency, cells, listed, open_unit, panel, shown_unit


def test_a_run_publishes_a_report_that_answers_the_planners_questions_in_order(simulated, visit):
    warehouse = simulated / "warehouse"
    page, fleet = visit(warehouse), by_urgency(warehouse)
    sections = page.locator("section:has(h2)").evaluate_all("all => all.map(section => section.id)")
    assert sections == [
        "changes",
        "work",
        "statuses",
        "ledger",
        "supply",
        "attention",
        "outlook",
        "life",
        "trust",
        "model",
    ]
    assert "simulated" not in page.inner_text("#summary")
    counts = [str((fleet["action"] == action).sum()) for action in URGENCY]
    assert page.locator(".figure b").all_inner_texts() == [*counts, "40"]

    first, shown = fleet.row(0, named=True), cells(page, "#list tbody tr")[0]
    drivers = table(warehouse, "forecast_drivers").filter(unit_id=first["unit_id"]).sort("driver_rank")
    assert listed(page) == fleet["unit_id"][:10].to_list()
    assert shown[2:4] == [f"{first['rul_p50']:.0f}", f"{first['rul_p05']:.0f}–{first['rul_p95']:.0f}"]
    assert shown[6].splitlines() == [
        f"{name}\u00a0{'↑' if up > 0 else '↓'}{' (safer)' if round(effect, 2) < 0 else ''}"
        for name, up, effect in drivers["signal", "change", "effect"].rows()
    ]
    assert shown[7] == first["reason"].partition(" The forecast is weaker")[0]

    last = table(warehouse, "fleet_outlook").sort("period").row(-1, named=True)
    assert cells(page, "#outlook tbody tr")[1][-1] == f"{last['cumulative_p05']}–{last['cumulative_p95']}"
    overall = table(warehouse, "evaluation_metrics").filter(method="ensemble", life_seen="all").row(0, named=True)
    assert panel(page, "Error of remaining life")[0][3:] == [f"{overall['raw_mae']:.0f}", f"{overall['coverage']:.0%}"]
    assert "in use" in page.inner_text("#ledger")
    charts = page.locator("svg[aria-label]").evaluate_all("all => all.map(chart => chart.ariaLabel)")
    assert charts == [
        *("Expected failures in each period", "Expected failures in all"),
        *("Weibull probability plot", "Survival curve"),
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
    page.fill("#attention input", chosen.upper())
    assert listed(page) == [chosen]
    page.click("#list a")
    assert shown_unit(page) == chosen
    opinions = table(warehouse, "rul_by_method").filter(unit_id=chosen).drop_nulls("rul_p50")
    shown = {tuple(row[:2]) for row in cells(page, "#unit tbody tr")}
    assert {(method, f"{median:.0f}") for method, median in opinions["method", "rul_p50"].rows()} <= shown
    matches = table(warehouse, "similar_units").filter(unit_id=chosen).sort("similarity_rank")
    assert page.locator("#unit svg path > title").all_text_contents() == matches["similar_unit_id"].to_list()

    page.go_back()
    page.fill("#attention input", "no such unit")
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
    risks = table(warehouse, "failure_risk").filter(unit_id=shown_unit(page)).sort("horizon")["failure_probability"]
    [(_, *shown)] = panel(page, "Health and forecast")
    assert [float(cell.strip("<>%")) / 100 for cell in shown] == pytest.approx(risks.to_list(), abs=0.01)
    page.click("#unit .back")
    page.wait_for_selector("#list")

    costs = table(warehouse, "policy_costs")["cost_rate"].sort(descending=True).to_list()
    assert [float(row[1]) for row in panel(page, "What each policy")] == pytest.approx(costs, rel=0.01)
    ranked = table(warehouse, "signal_ranking").sort("signal_rank")["signal"].to_list()
    assert page.locator("[aria-label='Signal ranking'] title").all_text_contents() == ranked

    moves = pl.DataFrame(page.evaluate("data.transitions"), infer_schema_length=None)
    rows = moves.group_by("origin").agg(pl.sum("probability"))["probability"]
    assert rows.to_list() == pytest.approx([1] * len(rows), abs=1e-4)
    assert moves.filter(target=len(rows) + 1).sort("probability")["origin"][-1] > 0.75 * len(rows)


def test_a_unit_that_stopped_reporting_is_named_but_not_listed_or_counted(draft, warehouse, visit):
    silent, following = by_urgency(warehouse)["unit_id"][:2]
    change = f"update rul_forecasts set status = 'stale', last_reading_at = '2025-03-01' where unit_id = '{silent}'"
    page = visit(draft.change(change))
    *actions, in_service = map(int, page.locator(".figure b").all_inner_texts())
    assert sum(actions) == in_service == 39 and listed(page)[0] == following
    assert "1 unit has stopped reporting" in page.inner_text("#summary")
    assert page.locator("#statuses li:has-text('stopped reporting') a").all_inner_texts() == [silent]
    text = open_unit(page, silent).inner_text("#unit")
    assert "Last read 2025-03-01 00:00" in text and "gets no advice" in text
    assert page.locator("#unit .badge, #unit .tile").count() == 0


def test_tables_that_an_older_release_published_lack_columns_and_are_still_shown(draft, visit):
    page = visit(draft.change("alter table forecast_drivers drop value; alter table forecast_drivers drop effect"))
    assert "sensor_" in cells(page, "#list tbody tr")[0][6]


def test_a_method_that_gives_no_forecast_says_why(draft, warehouse, visit):
    nothing = "rul_p05 = null, rul_p50 = null, rul_p95 = null, status = 'short_history'"
    page = visit(
        draft.change(f"""
            update rul_by_method set {nothing} where method = 'trend';
            update health_history set health_index = null;
            update unit_distributions set quantiles = list_transform(quantiles, lambda value: greatest(value - 3, 0))
        """)
    )
    open_unit(page, by_urgency(warehouse)["unit_id"][0])
    assert ["trend", "–", "few readings"] in cells(page, "#unit tbody tr")
    assert "give no health index" in page.inner_text("#unit")


def test_a_unit_without_a_forecast_shows_no_figure(draft, visit):
    nothing = "rul_p05 = null, rul_p50 = null, rul_p95 = null, status = 'no_failures'"
    page = visit(draft.change(f"update rul_forecasts set {nothing}; update unit_distributions set quantiles = null"))
    first = cells(page, "#list tbody tr")[0]
    assert first[1].endswith("no failure on record") and first[2:4] == ["–", "–"]
    assert page.locator("#list .range").count() == 0
    assert "no distribution to draw" in open_unit(page, listed(page)[0]).inner_text("#unit")
