"""The same job on fleets unlike the tidy one."""

from datetime import datetime, timedelta

import numpy as np
import polars as pl
import pytest
from benchmarks.scenarios import censored_fleet

from fleetlife.simulator import simulate
from jobs import FLEET, HISTORY, assert_same_rows, fleetlife, manifest, saved, table

pytestmark = pytest.mark.long

SIGNALS = pl.selectors.starts_with("sensor")
FIGURES = ["age", "rul_mean", "rul_restricted_mean", "rul_p05", "rul_p50", "rul_p95"]


def run(tmp_path, history, fleet, **options):
    files = {"history": saved(history, tmp_path / "h.parquet"), "fleet": saved(fleet, tmp_path / "f.parquet")}
    fleetlife("run", **files, out=tmp_path / "w", **options)
    return tmp_path / "w"


def errors(warehouse, truth):
    """The mean absolute error of each method's median."""
    joined = table(warehouse, "rul_by_method").join(truth, left_on="unit_id", right_on="unit")
    return dict(joined.group_by("method").agg((pl.col("rul_p50") - pl.col("rul")).abs().mean()).rows())


def test_seventy_percent_censoring_does_not_bias_the_forecasts_short(tmp_path):
    fleet, truth = censored_fleet(150)
    assert len(truth) / 150 == pytest.approx(0.7, abs=0.04)
    fleetlife("run", fleet=saved(fleet, tmp_path / "fleet.parquet"), failure_column="failed", out=tmp_path / "w")

    forecasts = table(tmp_path / "w", "rul_by_method").drop_nulls("rul_mean")
    joined = forecasts.join(truth, left_on="unit_id", right_on="unit", how="left")
    measured = joined.group_by("method").agg(
        ratio=pl.col("rul_mean").sum() / pl.col("rul").sum(),
        coverage=pl.col("rul").is_between("rul_p05", "rul_p95").mean(),
        units=pl.len(),
    )
    assert measured["ratio"].min() > 0.88
    ratio, coverage, units = measured.filter(method="ensemble").drop("method").row(0)
    assert units == len(truth)
    assert ratio == pytest.approx(1, abs=0.07)
    assert coverage > 0.82


def test_other_units_of_time_and_signal_change_only_the_unit_of_the_answer(simulated, tmp_path):
    start = datetime(2024, 3, 1)

    def converted(readings):
        # A cycle takes six hours, and each unit starts on a day of its own.
        hours = 6 * pl.col("cycle") + 24 * pl.col("unit").str.tail(2).cast(int)
        read_at = (start + pl.duration(hours=hours)).dt.replace_time_zone("UTC").dt.convert_time_zone("Europe/Oslo")
        return readings.with_columns(
            SIGNALS * -1.8 + 32, pl.col("setting_speed") / 60, read_at=read_at, hours=6 * pl.col("cycle")
        ).drop("cycle")

    # The units' last readings lie months apart, and none of them is meant to be stale.
    options = {"time_column": "read_at", "age_column": "hours", "stale_after": "1000d"}
    warehouse = run(tmp_path, converted(HISTORY.readings), converted(FLEET.readings), **options)
    found = table(warehouse, "rul_by_method").with_columns(pl.col(FIGURES) / 6)
    assert_same_rows(found, table(simulated / "warehouse", "rul_by_method"), ["unit_id", "method"], tolerance=1e-3)

    row = table(warehouse, "rul_forecasts").filter(unit_id="pump-0101").row(0, named=True)
    assert row["last_reading_at"] == start + timedelta(hours=24 + row["age"])
    assert (row["expected_failure_at"] - row["last_reading_at"]).total_seconds() == pytest.approx(
        3600 * row["rul_mean"], abs=1
    )


def test_thousands_of_readings_in_a_life_at_fractional_hours(tmp_path):
    shape = {"typical_life": 3000, "signals": 3, "regimes": 1}
    history, fleet = simulate(12, **shape), simulate(20, seed=1, in_service=True, **shape)
    hourly = [part.readings.with_columns(pl.col("cycle") / 7).rename({"cycle": "hours"}) for part in (history, fleet)]
    warehouse = run(tmp_path, *hourly, methods="markov,similarity,survival")
    found = errors(warehouse, fleet.truth.with_columns(pl.col("rul") / 7))
    assert found["ensemble"] < 0.75 * found["survival"]

    # The chart is drawn from single readings, and the forecast made from stretches.
    whole, forecasts = table(warehouse, "rul_by_method"), table(warehouse, "rul_forecasts").sort("unit_id")
    charted = table(warehouse, "health_history").sort("unit_id", "time").group_by("unit_id", maintain_order=True).last()
    assert forecasts["health_index"].to_list() == pytest.approx(charted["health_index"].to_list(), abs=0.005)

    is_new = pl.col("hours") > pl.col("hours").max().over("unit") - 6
    old = saved(hourly[1].remove(is_new), tmp_path / "old.parquet")
    fleetlife("score", fleet=old, trust="earlier_export", out=warehouse)
    fleetlife("score", fleet=saved(hourly[1].filter(is_new), tmp_path / "new.parquet"), append=True, out=warehouse)
    assert manifest(warehouse)["counts"]["scored"]["resumed_shards"] == 1
    assert_same_rows(table(warehouse, "rul_by_method"), whole, ["unit_id", "method"], 1e-4)


def test_hundreds_of_signals_with_gaps_spikes_and_dead_sensors_under_a_continuous_setting_and_a_text_regime(tmp_path):
    def spoiled(readings):
        random = np.random.default_rng(0)
        load = pl.Series(random.uniform(0, 1, len(readings)))
        mode = pl.when(pl.col("cycle") % 3 == 0).then(pl.lit("idle")).otherwise(pl.lit("pumping"))
        loaded = readings.select(SIGNALS + 40 * load + 15 * load**2 + 70 * (mode == "idle"))
        factors = random.choice([1, np.nan, 30], loaded.shape, p=[0.89, 0.1, 0.01])
        values = pl.DataFrame(loaded.to_numpy() * factors, loaded.columns).fill_nan(None)
        values = values.with_columns(sensor_1=0.0, sensor_2=pl.lit(None, pl.Float64))
        return readings.select("unit", "cycle", *values, load=load, mode=mode)

    shape = {"signals": 200, "typical_life": 100, "regimes": 1}
    history, fleet = simulate(14, **shape), simulate(30, seed=1, in_service=True, **shape)
    options = {"settings": "load,mode", "methods": "similarity,survival"}
    warehouse = run(tmp_path, spoiled(history.readings), spoiled(fleet.readings), **options)
    found = errors(warehouse, fleet.truth)
    assert found["similarity"] < 0.7 * found["survival"]
    assert table(warehouse, "signal_ranking")["is_selected"].sum() == 24
    assert set(table(warehouse, "regimes")["label"]) == {"idle", "pumping"}
    assert "unknown_regime" not in table(warehouse, "rul_forecasts")["status"]


@pytest.mark.parametrize("lives", [1, 3])
def test_a_few_failed_lives_give_wide_intervals_and_a_status(tmp_path, lives):
    warehouse = run(tmp_path, simulate(lives, seed=21).readings, FLEET.readings)
    joined = table(warehouse, "rul_forecasts").join(FLEET.truth, left_on="unit_id", right_on="unit")
    assert "ok" not in joined["status"]
    assert joined.select(pl.col("rul").is_between("rul_p05", "rul_p95").mean()).item() >= 0.8
    assert table(warehouse, "rul_by_method").filter(method="boosted")["status"].unique().to_list() == [
        "too_few_failures"
    ]
