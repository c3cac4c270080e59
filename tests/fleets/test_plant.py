"""One fit on a plant's dated export: stale units, falling meters, faulty sensors, and two modes of failure."""

import shutil
from datetime import timedelta

import numpy as np
import polars as pl
import pytest

from jobs import assert_same_rows, fleetlife, saved, stored, table
from plant_data import START, compressors, day, on, where

number = pl.col("machine").str.slice(1).cast(int)
HOURS = 20.0 * day + 9500
MODE = (number % 2).replace_strict({0: "leak", 1: "seizure"})


def failing_on(last_day, readings):
    """A leak shows as moisture, and a seizure as heat."""
    wear, noise = ((day - last_day) / 6).exp(), np.random.default_rng(len(readings)).normal(0, 0.05, (2, len(readings)))
    signs = {"moisture": wear * (MODE == "leak") + noise[0], "heat": wear * (MODE == "seizure") + noise[1]}
    return readings.with_columns(**signs, hours=HOURS).filter(day <= last_day)


PAST = failing_on(25 + number // 2, compressors(28, seed=1)).with_columns(pl.col("machine").str.replace("K", "H"))
FAILURES = PAST.group_by("machine").agg(pl.max("timestamp")).with_columns(failure_mode=MODE)
CLEAN = failing_on(33, compressors(10, seed=2)).filter(day < 30)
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
AS_PUBLISHED = {
    "chain": "published",
    "chain_bins": 3,
    "chain_dimensions": 2,
    "chain_window": 20,
    "health_index": "published",
}


@pytest.fixture(scope="module")
def plant(shared):
    def build(folder):
        files = {"history": saved(PAST, folder / "past.csv"), "fleet": saved(SPOILED, folder / "fleet.csv")}
        files["failures"] = saved(FAILURES, folder / "failures.csv")
        fleetlife("run", **files, **OPTIONS, **AS_PUBLISHED, methods="markov,survival,hazard", out=folder / "warehouse")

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
    assert len(quality) == (28 + 10) * 6
    assert quality.drop_nulls("problem").sort("unit_id").select("unit_id", "signal", "problem").rows() == [
        ("K0", "shake", "frozen"),
        *((f"K{n}", "hours", "meter") for n in (1, 2, 3, 4)),
        ("K6", "bar", "sentinel"),
    ]


def test_a_failure_is_expected_on_the_date_at_which_the_unit_will_have_run_its_hours(plant):
    row = table(plant, "rul_forecasts").filter(unit_id="K5").row(0, named=True)
    assert row["last_reading_at"] == START + timedelta(days=29)
    assert (row["expected_failure_at"] - row["last_reading_at"]) / timedelta(days=1) == pytest.approx(
        row["rul_mean"] / 20, abs=1e-4
    )


def test_the_signals_tell_which_mode_is_coming(plant):
    risks = table(plant, "mode_risk").with_columns(machine="unit_id")
    coming = risks.filter(pl.col("mode") == MODE)
    assert coming["unit_id"].n_unique() == 10
    assert coming["eventual_share"].min() > 0.8
    summed = risks.group_by("unit_id", "horizon").agg(pl.sum("failure_probability"))
    assert_same_rows(summed, table(plant, "failure_risk"), ("unit_id", "horizon"))
    modes = table(plant, "history_lives").select("unit_id", "mode")
    assert sorted(modes.rows()) == sorted(FAILURES.select("machine", "failure_mode").rows())
    assert table(plant, "part_forecasts").is_empty()


def test_the_flags_of_the_chain_as_published_shape_its_states(plant):
    bins = table(plant, "markov_state_lives")["bins"].str.split(", ")
    assert set(bins.explode()) == {"0", "1", "2"}
    assert set(bins.list.len()) == {2}
    assert stored(plant, "markov_axes")["window_length"].item() == 20


def test_the_chain_gives_no_forecast_from_records_of_only_the_last_weeks_of_each_life(plant):
    forecasts = table(plant, "rul_by_method").filter(method="markov")
    assert forecasts.select("status", "rul_p50").rows() == [("short_paths", None)] * 10


@pytest.mark.long
def test_appended_nights_come_to_the_same_and_a_flag_says_when_a_unit_is_stale(plant, tmp_path):
    options = {**OPTIONS, "stale_after": "2d", "out": shutil.copytree(plant, tmp_path / "warehouse", symlinks=True)}
    is_new = pl.col("hours").cum_count().over("machine") > 25
    fleetlife("score", fleet=saved(SPOILED.remove(is_new), tmp_path / "old.csv"), trust="earlier_export", **options)
    fleetlife("score", fleet=saved(SPOILED.filter(is_new), tmp_path / "new.csv"), append=True, **options)
    forecasts = table(options["out"], "rul_forecasts")
    assert_same_rows(forecasts.drop("status"), table(plant, "rul_forecasts").drop("status"))
    assert sorted(forecasts.filter(status="stale")["unit_id"]) == ["K7", "K8"]
    assert_same_rows(table(options["out"], "data_quality"), table(plant, "data_quality"), ["unit_id", "signal"])
