"""Whole runs on what intake cannot settle alone: stale units, falling meters, and the table of data quality."""

import shutil
from datetime import timedelta

import polars as pl
import pytest

from jobs import assert_same_rows, fleetlife, saved, table
from plant_data import START, compressors, day, on, where

number = pl.col("machine").str.tail(1).cast(int)
HOURS = 20.0 * day + 9500
PAST = (
    compressors(9, seed=1).filter(day < 31 + number).with_columns(pl.col("machine").str.replace("K", "H"), hours=HOURS)
)
CLEAN = compressors(10, seed=2).filter(day < 30).with_columns(hours=HOURS)
SPOILED = CLEAN.with_columns(
    where(on("K0") & (day >= 15), 3.125, "shake"),
    where(on("K6") & (day % 3 == 0), -9999, "bar"),
    pl.when(on("K1") & (day == 12))
    .then(0)
    .when(on("K2") & (day >= 12))
    .then(HOURS - 9735)
    .when(on("K3"))
    .then(HOURS % 10000)
    .when(on("K4") & day.is_in([5, 6]))
    .then(17)
    .when(on("K4") & (day == 20))
    .then(31000)
    .otherwise(HOURS)
    .alias("hours"),
    # One has been silent for a year, one for three days, and one has a clock that is years ahead.
    pl.col("timestamp") + pl.duration(days=number.replace_strict({7: -365, 8: -3, 9: 4000}, default=0)),
)
OPTIONS = {"age_column": "hours", "outlook_period": 40, "risk_horizons": "480,540"}


@pytest.fixture(scope="module")
def plant(shared):
    def build(folder):
        files = {"history": saved(PAST, folder / "past.csv"), "fleet": saved(SPOILED, folder / "fleet.csv")}
        fleetlife("run", **files, **OPTIONS, methods="markov,survival", out=folder / "warehouse")

    return shared("plant", build) / "warehouse"


def test_a_meter_that_strays_is_reset_or_rolls_over_gives_the_true_age(plant):
    assert table(plant, "rul_forecasts")["age"].to_list() == pytest.approx([9500 + 20 * 29] * 10)


def test_a_stale_unit_keeps_its_row_and_is_told_nothing(plant):
    statuses = dict(table(plant, "rul_forecasts").select("unit_id", "status").rows())
    assert [unit for unit, status in statuses.items() if status == "stale"] == ["K7"]
    assert statuses["K0"] == "frozen_sensor"
    action = table(plant, "maintenance_actions").filter(unit_id="K7").row(0, named=True)
    assert (action["action"], action["lead_time_risk"]) == ("continue", None)
    assert "stopped reporting" in action["reason"]


def test_the_outlook_starts_at_the_fleets_latest_reading_and_leaves_stale_units_out(plant):
    outlook, now = table(plant, "fleet_outlook"), START + timedelta(days=29)
    assert outlook.select("period_starts_at", "period_ends_at").row(0) == (now, now + timedelta(days=2))
    # Twelve periods are 480 hours, and K8 has run 60 more since it was read.
    risks = table(plant, "failure_risk").filter(
        pl.col("unit_id") != "K7", pl.col("horizon") == 480 + 60 * (pl.col("unit_id") == "K8")
    )
    assert outlook["cumulative_failures"][-1] == pytest.approx(risks["failure_probability"].sum())


def test_data_quality_names_the_sensors_to_mend(plant):
    quality = table(plant, "data_quality")
    assert len(quality) == (9 + 10) * 4
    assert quality.drop_nulls("problem").sort("unit_id").select("unit_id", "signal", "problem").rows() == [
        ("K0", "shake", "frozen"),
        *((f"K{n}", "hours", "meter") for n in (1, 2, 3, 4)),
        ("K6", "bar", "sentinel"),
    ]


def test_appended_nights_come_to_the_same_and_a_flag_says_when_a_unit_is_stale(plant, tmp_path):
    options = {**OPTIONS, "stale_after": "2d", "out": shutil.copytree(plant, tmp_path / "warehouse", symlinks=True)}
    is_new = pl.col("hours").cum_count().over("machine") > 25
    fleetlife("score", fleet=saved(SPOILED.remove(is_new), tmp_path / "old.csv"), **options)
    fleetlife("score", fleet=saved(SPOILED.filter(is_new), tmp_path / "new.csv"), append=True, **options)
    forecasts = table(options["out"], "rul_forecasts")
    assert_same_rows(forecasts.drop("status"), table(plant, "rul_forecasts").drop("status"))
    assert sorted(forecasts.filter(status="stale")["unit_id"]) == ["K7", "K8"]
    assert_same_rows(table(options["out"], "data_quality"), table(plant, "data_quality"), ["unit_id", "signal"])
