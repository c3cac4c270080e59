"""A register and its log through the whole job."""

import shutil
from datetime import date, timedelta

import polars as pl
import pytest
from benchmarks import mains
from benchmarks.registers import TODAY, Plant
from numpy.testing import assert_allclose

from jobs import fleetlife, manifest, saved, table
from manual import follow
from public_data import public_file

PLANT = Plant(300, unit_spread=0.7, logged=3000)
ASSETS, ORDERS = PLANT.export()
FIRST_NIGHT = TODAY - timedelta(days=365)
OPTIONS = {"attributes": "make,site", "risk_horizons": 365, "planned_cost": 3, "failure_cost": 1}


@pytest.fixture(scope="module")
def plant(shared):
    def run(folder):
        is_dated = pl.col("asset_id") != "A0"
        assets = ASSETS.with_columns(pl.when(is_dated).then("install_date"), site=pl.col("make").str.to_uppercase())
        files = {"units": saved(assets, folder / "assets.csv"), "failures": saved(ORDERS, folder / "orders.csv")}
        fleetlife("run", **files, **OPTIONS, as_of=FIRST_NIGHT, out=folder / "warehouse")

    return shared("register", run)


def test_the_model_of_repairs_is_published_in_days(plant):
    best = table(plant / "warehouse", "repair_effects").filter("is_selected").row(0, named=True)
    assert best["model"] == PLANT.model
    assert_allclose([best[name] for name in ("shape", "time_scale", "age_kept")], [2.5, 1000, 0.6], rtol=0.15)
    assert table(plant / "warehouse", "failure_trend")["trend"].item() == "rising"
    assert table(plant / "warehouse", "mean_cumulative_function").sort("age")["mean_failures"].is_sorted()


def test_every_unit_has_its_true_age_and_one_without_a_date_has_a_status(plant):
    forecasts = table(plant / "warehouse", "rul_forecasts").join(ASSETS, left_on="unit_id", right_on="asset_id")
    assert len(forecasts) == len(ASSETS.filter(pl.col("install_date") <= FIRST_NIGHT))
    assert forecasts.filter(status="unknown_age")["unit_id"].to_list() == ["A0"]
    dated = forecasts.remove(unit_id="A0")
    assert_allclose(dated["age"], (FIRST_NIGHT - dated["install_date"]).dt.total_days())


def test_the_failures_of_the_next_year_are_as_many_as_expected(plant):
    expected = table(plant / "warehouse", "expected_failures").filter(horizon=365)
    seen = ORDERS.filter(pl.col("date") > FIRST_NIGHT, pl.col("asset_id").is_in(expected["unit_id"].implode()))
    assert expected["expected_failures"].sum() == pytest.approx(len(seen), rel=0.15)


def test_the_plan_replaces_the_units_that_are_cheaper_to_replace(plant):
    records = table(plant / "warehouse", "repair_records").join(
        table(plant / "warehouse", "maintenance_actions"), "unit_id"
    )
    agree = records["is_cheaper_to_replace"] == (records["action"] != "continue")
    assert records["fails_more"].any() and 0 < records["is_cheaper_to_replace"].mean() < 1 and agree.mean() > 0.8


def test_groups_have_their_own_lives_and_confounded_attributes_are_named(plant):
    lives = dict(table(plant / "warehouse", "group_life_distributions")["value", "b50_life"].rows())
    assert lives["Ako"] > 1.15 * lives["Brel"]
    assert table(plant / "warehouse", "attribute_effects").filter(attribute="make")["confounded_with"][0] == "site"
    assert any("cannot be told apart" in note for note in manifest(plant / "warehouse")["notes"])


@pytest.mark.long
def test_a_later_night_with_only_the_recent_orders_keeps_the_earlier_ones(plant, tmp_path):
    warehouse = shutil.copytree(plant / "warehouse", tmp_path / "warehouse", symlinks=True)
    recent = ORDERS.filter(pl.col("date") > FIRST_NIGHT - timedelta(days=200))
    fleetlife("run", failures=saved(recent, tmp_path / "orders.csv"), **OPTIONS, as_of=TODAY, out=warehouse)
    assert len(table(warehouse, "fleet_lives").filter(outcome="failed")) == pytest.approx(len(ORDERS), rel=0.03)
    night = table(warehouse, "live_record").row(-1, named=True)
    assert night["failures"] == pytest.approx(night["expected_failures"], rel=0.25)
    learned = table(warehouse, "history_lives").filter(outcome="failed")
    assert len(learned) == pytest.approx(len(ORDERS), rel=0.03) and manifest(warehouse)["model_version"] == 2


@pytest.mark.long
def test_the_water_mains_that_break_are_foreseen_by_following_the_guide(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("Water_Mains.csv", "Water_Main_Breaks.csv"):
        shutil.copy(public_file(f"field/raw/{name}"), name)
    follow("guides/register", "fleetlife run")
    follow("guides/register", "fleetlife sql")
    scores = mains.judge(tmp_path, tmp_path / "warehouse", date(2018, 1, 1))
    assert scores["auc"] >= 0.91 and scores["caught"] >= 0.5 and 0.75 <= scores["expected"] <= 1.3


@pytest.mark.long
def test_the_excavators_run_from_their_work_orders_alone(tmp_path):
    columns, kinds = "unit=Asset,time=BscStartDate,kind=PMType", "PM01=repair,PM02=replacement"
    fleetlife(
        "run", events=public_file("field/raw/excavators.csv"), event_columns=columns, event_kinds=kinds, out=tmp_path
    )
    assert table(tmp_path, "rul_forecasts").remove(status="stale")["unit_id"].to_list() == ["C"]
    assert len(table(tmp_path, "repair_effects")) == 4
