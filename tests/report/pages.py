"""Reads the report as the browser shows it."""

import polars as pl

from jobs import table

URGENCY = {"stop_now": 0, "schedule_maintenance": 1, "continue": 2}
# Those with a row or more for each unit: first what the list shows, and then what only a unit's page does.
LISTED_TABLES = ("rul_forecasts", "maintenance_actions", "forecast_drivers", "units", "unit_usage", "failure_risk")
DETAIL_TABLES = (
    *("rul_by_method", "similar_units", "health_history", "unit_distributions", "sensor_traces", "rul_history"),
)


def by_urgency(warehouse):
    both = table(warehouse, "rul_forecasts").join(table(warehouse, "maintenance_actions"), on="unit_id")
    return both.sort(pl.col("action").replace_strict(URGENCY), -pl.col("lead_time_risk").round(3), "rul_p50", "unit_id")


def listed(page):
    return page.locator("#list td.id a").all_inner_texts()


def cells(page, rows):
    return page.locator(rows).evaluate_all("rows => rows.map(row => [...row.cells].map(cell => cell.innerText))")


def panel(page, title):
    return cells(page, f".panel:has(> h3:has-text('{title}')) tbody tr")


def shown_unit(page):
    """The id on the unit's page, which may first have to load its file."""
    page.wait_for_selector("#unit h2")
    return page.inner_text("#unit h2")


def open_unit(page, unit_id):
    page.evaluate("id => { location.hash = addressOf(id) }", unit_id)
    page.wait_for_function("id => document.title === `${id} · Fleet report`.replace(/\\s+/g, ' ')", arg=unit_id)
    return page
