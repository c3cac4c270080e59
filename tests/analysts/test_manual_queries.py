"""Each query in the manual gives what the manual says of it. The answers are worked out here without SQL."""

import re

import duckdb
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import fleetlife
from fleetlife.catalogue import published_tables
from fleetlife.project import PROJECT
from jobs import FLEET, table
from manual import PAGES, block, blocks, text_of

# Each query's page, and words that only it holds there.
QUERIES = {
    "closest": ("tables", "rul_p95, status"),
    "work list": ("tables", "action != 'continue'"),
    "drivers": ("tables", "forecast_drivers"),
    "sites": ("tables", "failure_risk"),
    "spares": ("tables", "fleet_outlook"),
    "moves": ("tables", "rul_history"),
    "disagreement": ("tables", "rul_by_method"),
    "health": ("tables", "health_history"),
    "similar": ("tables", "similar_units"),
    "methods": ("tables", "evaluation_metrics"),
    "columns": ("tables", "duckdb_columns"),
    "plan": ("guides/planning", "work_plan"),
    "sensors": ("reference/findings", "data_quality"),
    "live accuracy": ("guides/nightly", "forecast_outcomes"),
    "sensitivity": ("benchmarks/README", "tuning_candidates"),
    # A dbt model, which test_dbt.py builds.
    "own model": ("guides/sql", "site_risk.sql"),
}


def query(name):
    page, words = QUERIES[name]
    return block(page, "sql", words)


def answer(name, warehouse):
    rows = fleetlife.sql(query(name), out=warehouse)
    assert len(rows) > 0
    return rows


@pytest.fixture
def first(simulated):
    return simulated / "warehouse"


@pytest.fixture
def second(scored):
    return scored / "warehouse"


def by_life_left(warehouse):
    return table(warehouse, "rul_forecasts").sort("rul_p50")


def test_every_query_in_the_manual_is_tested_here():
    assert {code for page in PAGES for code in blocks(page, "sql")} == set(map(query, QUERIES))


def test_the_ten_units_closest_to_failure(first):
    found = answer("closest", first)
    assert found.rows() == by_life_left(first)["unit_id", "rul_p05", "rul_p50", "rul_p95", "status"].rows()[:10]
    truth = FLEET.truth.sort("rul")
    assert found["unit_id"][0] in truth["unit"][:5] and set(found["unit_id"]) <= set(truth["unit"][:20])


def test_the_work_list_has_every_unit_that_needs_an_action_with_the_stops_first(first):
    actions = by_life_left(first).join(table(first, "maintenance_actions"), on="unit_id", maintain_order="left")
    expected = pl.concat(actions.filter(action=action) for action in ("stop_now", "schedule_maintenance"))
    assert answer("work list", first)["unit_id", "action", "reason"].equals(expected["unit_id", "action", "reason"])
    assert len(expected) < len(actions) and expected["reason"].str.len_chars().min() > 0


def test_the_signals_behind_the_shortest_forecasts_have_moved_as_it_says(first):
    found, drivers = answer("drivers", first), table(first, "forecast_drivers").sort("driver_rank")
    assert found["unit_id"].equals(by_life_left(first)["unit_id"][:10])
    for unit, said in found["unit_id", "drivers"].rows():
        assert [each.split()[0] for each in said.split(", ")] == drivers.filter(unit_id=unit)["signal"].to_list()
    # The unit closest to failure, against itself when new at the same load.
    load = (pl.col("setting_load") / 10).round()
    readings = FLEET.readings.filter(unit=found["unit_id"][0])
    for signal, way in map(str.split, found["drivers"][0].split(", ")):
        moved = readings.select(pl.col(signal) - pl.col(signal).head(10).mean().over(load)).tail(10).mean().item()
        assert way == ("up" if moved > 0 else "down")


def test_the_failures_expected_at_each_site_are_those_of_its_units(second):
    found, risks = answer("sites", second), table(second, "failure_risk").sort("horizon")
    assert set(found["site"]) == {"North", "-South", None}
    north = sum(risks.filter(unit_id=unit)["failure_probability"] for unit in ("007", "pump-0104"))
    assert found.filter(site="North")["expected_failures"].to_list() == pytest.approx(north.to_list())
    assert found["expected_failures"].sum() == pytest.approx(risks["failure_probability"].sum()) != 0


def test_the_spares_cover_the_failures_until_the_end_of_each_period(first):
    found = answer("spares", first)
    assert len(found) == 12 and all(column.is_sorted() for column in found)
    came = pl.Series((FLEET.truth["rul"] <= end).sum() for end in found["period_end"])
    assert (found["spares"] >= came).mean() > 0.9 and came[-1] > 10
    assert found["spares"][0] < found["spares"][-1] <= found["cumulative_failures"][-1] + 10


def test_a_forecast_has_moved_by_the_change_in_its_age_at_failure(first, second):
    before, now = (
        table(night, "rul_forecasts").filter(unit_id="pump-0106").select(pl.col("age") + pl.col("rul_p50")).item()
        for night in (first, second)
    )
    found = answer("moves", second)
    assert found.filter(unit_id="pump-0106")["moved_by"].to_list() == [None, pytest.approx(now - before)]
    assert found.filter(unit_id="007")["moved_by"].to_list() == [None]


def test_the_units_on_which_the_methods_disagree_most(first):
    opinions = table(first, "rul_by_method").remove(method="ensemble").drop_nulls("rul_p50").sort("rul_p50")
    life = pl.col("rul_p50")
    ranges = opinions.group_by("unit_id").agg(shortest=life.first(), longest=life.last(), gloomiest=pl.first("method"))
    assert_frame_equal(answer("disagreement", first), ranges.sort(pl.col("shortest") - pl.col("longest")).head(10))


def test_the_health_of_the_unit_closest_to_failure_has_fallen_over_its_whole_life(first):
    found, readings = answer("health", first), FLEET.readings.filter(unit=by_life_left(first)["unit_id"][0])
    assert found["age"].to_list() == readings["cycle"].to_list()
    assert found["health_index"].head(20).mean() > 0.8 and found["health_index"][-1] < 0.4


def test_each_similar_life_is_listed_once_with_how_it_ended(first):
    found = answer("similar", first)
    assert len(found) == len(table(first, "similar_units")) and found["unit_id"].n_unique() == 40
    assert set(found["outcome"]) == {"failed"}
    assert found["remaining_life"].is_between(0, found["end_age"]).all()


def test_each_method_is_listed_once_and_the_ensembles_coverage_is_near_what_it_claims(first):
    found = answer("methods", first)
    assert sorted(found["method"]) == sorted(set(table(first, "rul_by_method")["method"]))
    assert found["raw_mae"].drop_nulls().is_sorted() and found["method"][0] != "survival"
    assert found.filter(method="ensemble")["coverage"].item() == pytest.approx(0.9, abs=0.07)


def test_what_a_column_means(first):
    found = answer("columns", first)
    assert found["column_name"].to_list() == [column.name for column in published_tables()["rul_forecasts"].columns]
    assert ("rul_p50", "DOUBLE", "Median remaining life. [time]") in found.rows()


def test_the_plan_starts_with_the_first_periods_job_that_saves_most(first):
    found, plan = answer("plan", first), table(first, "work_plan")
    assert len(found) == 10 and found["period"].is_sorted()
    best = plan.filter(period=1).sort("expected_cost_avoided").row(-1, named=True)
    assert found.row(0, named=True).items() <= best.items() and best["expected_cost_avoided"] > 0


def test_the_sensors_to_mend_start_with_the_one_that_is_still_dead(second):
    read = {unit: len(FLEET.readings.filter(unit=unit)) + 5 for unit in ("pump-0104", "pump-0105")}
    assert answer("sensors", second).rows() == [
        ("pump-0104", "sensor_1", "missing", pytest.approx(5 / read["pump-0104"]), True),
        ("pump-0105", "sensor_2", "missing", pytest.approx(30 / read["pump-0105"]), False),
    ]


def test_live_accuracy_is_that_of_last_nights_forecasts_of_the_units_that_failed_five_cycles_later(first, second):
    past = table(first, "rul_forecasts").filter(pl.col("unit_id").is_in(["pump-0107", "pump-0108"]))
    is_covered = (past["rul_p05"] <= 5) & (past["rul_p95"] >= 5)
    assert answer("live accuracy", second).row(0) == pytest.approx(
        (2, (past["rul_p50"] - 5).abs().mean(), is_covered.mean())
    )


def test_the_default_grid_has_one_candidate_for_each_figure_in_the_table_of_sensitivities():
    """Tuning on that grid takes a minute, so here its candidates have no errors. The long tests tune for real."""
    with duckdb.connect() as connection:
        grid = connection.read_csv(PROJECT / "seeds" / "tuning_grid.csv")
        grid.select("*, null as mae, null as rmse, null as predict_seconds").create("tuning_candidates")
        found = connection.sql(query("sensitivity")).select("setting, value").fetchall()
    shown = re.findall(r"^\| published \| (\S+) \| ([\d, ]+) \|", text_of("benchmarks/README"), re.MULTILINE)
    assert found == [(setting, int(value)) for setting, values in shown for value in values.split(",")] != []
