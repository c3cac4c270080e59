"""The same job on fleets unlike the tidy one."""

from datetime import datetime, timedelta

import numpy as np
import polars as pl
import pytest
from benchmarks.scenarios import censored_fleet

from fleetlife.simulator import simulate
from jobs import FLEET, HISTORY, assert_same_rows, fleetlife, saved, table

SIGNALS = pl.selectors.starts_with("sensor")
LIFE = pl.col("cycle").max().over("unit")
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


def test_one_signal_at_irregular_gappy_dates_without_settings(tmp_path):
    def sparse(readings):
        kept = readings.filter(
            (pl.struct("unit", "cycle").hash(1) % 3 > 0) & ~pl.col("cycle").is_between(60, 80)
            | (pl.col("cycle") == LIFE)
        )
        minutes = 1440 * pl.col("cycle") + (37 * pl.col("cycle")) % 600
        return kept.select("unit", "sensor_1", date=datetime(2020, 1, 1) + pl.duration(minutes=minutes))

    history, fleet = simulate(30, signals=1, regimes=1), simulate(40, seed=1, signals=1, regimes=1, in_service=True)
    warehouse = run(tmp_path, sparse(history.readings), sparse(fleet.readings))
    found = errors(warehouse, fleet.truth)
    assert found["ensemble"] < 0.85 * found["survival"]
    assert table(warehouse, "rul_forecasts")["expected_failure_at"].null_count() == 0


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
    fleetlife("score", fleet=saved(hourly[1].remove(is_new), tmp_path / "old.parquet"), out=warehouse)
    fleetlife("score", fleet=saved(hourly[1].filter(is_new), tmp_path / "new.parquet"), append=True, out=warehouse)
    assert_same_rows(table(warehouse, "rul_by_method"), whole, ["unit_id", "method"], 1e-4)


def test_hundreds_of_signals_with_gaps_spikes_and_dead_sensors(tmp_path):
    def spoiled(readings):
        random = np.random.default_rng(0)
        factors = random.choice([1, np.nan, 30], (len(readings), 200), p=[0.89, 0.1, 0.01])
        values = pl.DataFrame(readings.select(SIGNALS).to_numpy() * factors, readings.select(SIGNALS).columns)
        return readings.with_columns(values.fill_nan(None)).with_columns(
            sensor_1=0.0, sensor_2=pl.lit(None, pl.Float64)
        )

    shape = {"signals": 200, "typical_life": 100}
    history, fleet = simulate(14, **shape), simulate(30, seed=1, in_service=True, **shape)
    warehouse = run(tmp_path, spoiled(history.readings), spoiled(fleet.readings), methods="similarity,survival")
    found = errors(warehouse, fleet.truth)
    assert found["similarity"] < 0.7 * found["survival"]
    assert table(warehouse, "signal_ranking")["is_selected"].sum() == 24


def test_a_continuous_setting_and_a_text_regime_are_both_taken_out_of_the_signals(tmp_path):
    def loaded(readings):
        load = pl.Series(np.random.default_rng(len(readings)).uniform(0, 1, len(readings)))
        mode = pl.when(pl.col("cycle") % 3 == 0).then(pl.lit("idle")).otherwise(pl.lit("pumping"))
        signals = SIGNALS + 40 * load + 15 * load**2 + 70 * (mode == "idle")
        return readings.select("unit", "cycle", signals, load=load, mode=mode)

    history, fleet = simulate(25, regimes=1), simulate(40, seed=1, regimes=1, in_service=True)
    warehouse = run(
        tmp_path, loaded(history.readings), loaded(fleet.readings), settings="load,mode", methods="similarity,survival"
    )
    found = errors(warehouse, fleet.truth)
    assert found["similarity"] < 0.7 * found["survival"]
    assert set(table(warehouse, "regimes")["label"]) == {"idle", "pumping"}
    assert set(table(warehouse, "rul_forecasts")["status"]) <= {"ok", "beyond_experience"}


@pytest.mark.parametrize("lives", [1, 3])
def test_a_few_failed_lives_give_wide_intervals_and_a_status(tmp_path, lives):
    warehouse = run(tmp_path, simulate(lives, seed=21).readings, FLEET.readings)
    joined = table(warehouse, "rul_forecasts").join(FLEET.truth, left_on="unit_id", right_on="unit")
    assert "ok" not in joined["status"]
    assert joined.select(pl.col("rul").is_between("rul_p05", "rul_p95").mean()).item() >= 0.8
    assert table(warehouse, "rul_by_method").filter(method="boosted")["status"].unique().to_list() == [
        "too_few_failures"
    ]


def test_the_chain_as_published_runs_and_does_worse_than_the_default(simulated, tmp_path):
    options = {"chain_bins": 3, "chain_dimensions": 0, "chain_window": 50, "health_index": "published"}
    warehouse = run(tmp_path, HISTORY.readings, FLEET.readings, methods="markov", chain="published", **options)
    bins = table(warehouse, "markov_state_lives")["bins"].str.split(", ")
    assert set(bins.explode()) == {"0", "1", "2"}
    assert bins.list.len().min() > 2
    assert errors(warehouse, FLEET.truth)["markov"] > errors(simulated / "warehouse", FLEET.truth)["markov"]
