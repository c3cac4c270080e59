"""Appended nights, new history, drift and rollback."""

import shutil

import polars as pl
import pytest

from fleetlife.job import scoring
from fleetlife.simulator import simulate
from jobs import (
    FLEET,
    HISTORY,
    assert_same_rows,
    blank_the_stored_readings,
    counted_in_numpy,
    fleetlife,
    manifest,
    saved,
    stored,
    table,
)

FROM_END = pl.col("cycle").max().over("unit") - pl.col("cycle")
UNIT_TABLES = {
    "rul_forecasts": [],
    "rul_by_method": ["method"],
    "health_history": ["time"],
    "sensor_alerts": ["signal"],
    "forecast_drivers": ["driver_rank"],
    "fleet_lives": ["life_number"],
}


def assert_same_fleet_tables(found, expected):
    for name, keys in UNIT_TABLES.items():
        assert_same_rows(table(found, name), table(expected, name), ["unit_id", *keys], tolerance=1e-4)


def last_decision(warehouse):
    return table(warehouse, "model_versions").select("model_version", "kind", "decision").row(-1)


def test_appended_nights_with_late_and_corrected_rows_equal_the_whole_snapshot(warehouse, simulated, tmp_path):
    rows = FLEET.readings.with_columns(from_end=FROM_END)
    is_late = (pl.col("unit") == "pump-0102") & (pl.col("cycle") == 9)
    is_wrong = (pl.col("unit") == "pump-0103") & (pl.col("cycle") < 12)
    is_new_unit = pl.col("unit") == "pump-0104"
    # One unit has only begun, so its baseline and its first window are completed by appended rows.
    first = (
        (pl.col("from_end") > 20) & ~is_late & ~is_new_unit & ((pl.col("unit") != "pump-0105") | (pl.col("cycle") < 4))
    )
    nights = [
        rows.filter(first).with_columns(sensor_1=pl.col("sensor_1") + 2 * is_wrong),
        rows.filter(~first, ~is_late, pl.col("from_end") > 1),
        rows.filter(is_late | is_wrong | (pl.col("from_end") == 1)),
        rows.filter(from_end=0),
    ]
    for number, night in enumerate(nights):
        path = saved(night.drop("from_end"), tmp_path / "night.csv")
        fleetlife("run", fleet=path, out=warehouse, keep_runs=3, **({"append": True} if number else {}))
    assert manifest(warehouse)["counts"]["scored"] == {"rows": len(rows), "shards": 1, "resumed_shards": 1}
    assert_same_fleet_tables(warehouse, simulated / "warehouse")

    history = table(warehouse, "rul_history").drop("run_at")
    assert history["run_id"].n_unique() == 3
    fleetlife("run", fleet=path, append=True, keep_runs=3, out=warehouse)
    assert_same_fleet_tables(warehouse, simulated / "warehouse")
    assert_same_rows(table(warehouse, "rul_history").drop("run_at"), history, ["unit_id", "age"])


def test_appended_nights_do_not_read_the_old_readings_again(warehouse, simulated, tmp_path):
    fleetlife("score", fleet=saved(FLEET.readings.filter(FROM_END > 1), tmp_path / "old.csv"), out=warehouse)
    for back in (1, 0):
        night = saved(FLEET.readings.filter(back == FROM_END), tmp_path / "new.csv")
        fleetlife("score", fleet=night, append=True, out=warehouse)
        # The first appended night cuts its tail from the snapshot, so that a whole score need not write one.
        blank_the_stored_readings(warehouse)
    assert_same_fleet_tables(warehouse, simulated / "warehouse")


@pytest.mark.parametrize("change", ["published chain", "more methods"])
def test_an_appended_night_starts_over_where_too_little_was_carried(change, warehouse, simulated, tmp_path):
    if change == "published chain":
        fleetlife("fit", history=simulated / "history.csv", chain="published", methods="markov", out=warehouse)
    fleetlife(
        "score", fleet=saved(FLEET.readings.filter(FROM_END > 0), tmp_path / "old.csv"), methods="markov", out=warehouse
    )
    night = saved(FLEET.readings.filter(FROM_END == 0), tmp_path / "new.csv")
    fleetlife("score", fleet=night, append=True, out=warehouse)
    appended = table(warehouse, "rul_by_method")
    fleetlife("score", fleet=simulated / "fleet.csv", out=warehouse)
    assert_same_rows(appended, table(warehouse, "rul_by_method"), ["unit_id", "method"])


def test_new_history_is_added_to_the_counts_as_if_counted_at_once(warehouse, simulated, tmp_path):
    more = simulate(15, seed=12, first_unit=201).readings
    night = {"history": saved(more, tmp_path / "more.csv"), "fleet": simulated / "fleet.csv", "out": warehouse}
    fleetlife("run", **night)
    assert last_decision(warehouse) == (2, "count_update", "promoted")
    assert stored(warehouse, "markov_thresholds").equals(stored(simulated / "warehouse", "markov_thresholds"))
    counts = stored(warehouse, "markov_counts")

    fleetlife("run", **night)
    assert len(table(warehouse, "model_versions")) == 2

    fleetlife(
        "score", fleet=saved(pl.concat([HISTORY.readings, more]), tmp_path / "all.csv"), methods="markov", out=warehouse
    )
    assert_same_rows(counts.drop("candidate_id", "fold"), counted_in_numpy(warehouse), ["from_state", "to_state"])


def test_a_new_regime_is_named_and_marks_the_forecasts(warehouse, tmp_path):
    is_moved = (pl.col("unit") > "pump-0130") & (FROM_END < 10)
    fleet = FLEET.readings.with_columns(setting_load=pl.when(is_moved).then(160.0).otherwise("setting_load"))
    printed = fleetlife("run", fleet=saved(fleet, tmp_path / "f.csv"), out=warehouse)
    [(signal, detail)] = table(warehouse, "drift_checks").filter("is_drifted").select("signal", "detail").rows()
    assert signal == "regime"
    assert "setting_load = 160" in detail
    assert detail in printed.err
    assert dict(table(warehouse, "rul_forecasts")["status"].value_counts().rows())["unknown_regime"] == 10
    assert "ok" not in table(warehouse, "rul_forecasts")["status"]


def test_a_month_of_new_units_failures_a_repair_a_sensor_shift_and_a_bad_batch(warehouse, tmp_path):
    lives = simulate(45, seed=13, first_unit=301).readings
    # Units 301 to 340 start the month between 5 and 125 days from failure. The last five are delivered on day 5.
    number = pl.col("unit").str.tail(3).cast(int) - 300
    day = pl.when(number <= 40).then(2 + 3 * number - FROM_END).otherwise(4 + pl.col("cycle"))
    shift = 6.0 * (pl.col("day") > 20)
    month = lives.with_columns(day=day, failed=(FROM_END == 0).cast(int)).with_columns(pl.col("sensor_2") + shift)
    # The last failure comes before the sensor shifts.
    month = month.filter((number <= 5) | (number > 10))

    def night(first, last, **options):
        rows = month.filter(pl.col("day").is_between(first, last)).drop("day")
        return fleetlife(
            "run", fleet=saved(rows, tmp_path / "night.csv"), failure_column="failed", out=warehouse, **options
        )

    night(-1000, 0)
    assert len(at_start := table(warehouse, "rul_forecasts")) == 35
    assert table(warehouse, "forecast_outcomes").is_empty()

    repaired_at = month.filter(unit="pump-0311", day=10)["cycle"].item()
    renewed = simulate(1, seed=14).readings.with_columns(unit=pl.lit("pump-0311"), day=pl.col("cycle") + 10, failed=0)
    renewed = renewed.with_columns(pl.col("cycle") + repaired_at, pl.col("sensor_2") + shift)
    month = pl.concat([month.remove(pl.col("day") > 10, unit="pump-0311"), renewed], how="diagonal_relaxed")
    events = pl.DataFrame({"unit": ["pump-0311"], "cycle": [repaired_at], "kind": ["repair"]})
    night(1, 20, append=True, events=saved(events, tmp_path / "events.csv"))
    forecasts = table(warehouse, "rul_forecasts")
    assert len(forecasts) == 35
    assert forecasts.filter(unit_id="pump-0311").select("age", "life_number").row(0) == (10, 2)
    assert last_decision(warehouse) == (2, "count_update", "promoted")
    outcomes = table(warehouse, "forecast_outcomes").sort("unit_id")
    assert outcomes["true_rul"].to_list() == [5, 8, 11, 14, 17]
    assert outcomes["rul_p50"].equals(at_start.join(outcomes, on="unit_id", how="semi").sort("unit_id")["rul_p50"])
    # Unit 302 fails at 102 cycles, half a typical life and younger than any in the history, so it is forecast long.
    assert outcomes.remove(unit_id="pump-0302")["error"].abs().max() < 10

    night(21, 25, append=True)
    assert table(warehouse, "drift_checks").filter("is_drifted")["signal"].to_list() == ["sensor_2"]
    assert last_decision(warehouse) == (2, "drift", "kept")
    assert "ok" not in table(warehouse, "rul_forecasts")["status"]

    cut_short = simulate(25, seed=15, first_unit=401).readings.filter(pl.col("cycle") < 40 + FROM_END % 30)
    printed = night(26, 30, append=True, history=saved(cut_short, tmp_path / "bad.csv"))
    assert last_decision(warehouse) == (3, "refit", "rejected")
    assert "past the tolerance" in printed.err
    assert set(table(warehouse, "rul_forecasts")["model_version"]) == {2}
    assert table(warehouse, "forecast_outcomes").sort("unit_id").equals(outcomes)
    assert table(warehouse, "rul_history")["run_id"].n_unique() == 5

    fleetlife("rollback", out=warehouse)
    assert set(table(warehouse, "rul_forecasts")["model_version"]) == {1}
    listed = pl.read_csv(fleetlife("models", format="csv", out=warehouse).out.encode())
    assert listed.filter("is_active").select("model_version", "decision").rows() == [(1, "restored")]
    assert "versions: 2" in fleetlife("rollback", 7, out=warehouse, exits=2).err


def test_a_bad_batch_without_drift_is_rejected_once_and_then_left_out(warehouse, simulated, tmp_path):
    cut_short = simulate(20, seed=15, first_unit=401).readings.filter(pl.col("cycle") < 70)
    night = {"history": saved(cut_short, tmp_path / "bad.csv"), "fleet": simulated / "fleet.csv", "out": warehouse}
    fleetlife("run", **night)
    assert last_decision(warehouse) == (2, "count_update", "rejected")
    assert "left out" in fleetlife("run", **night).err
    assert_same_fleet_tables(warehouse, simulated / "warehouse")


def test_drift_with_new_history_refits_and_another_fleet_starts_over(tmp_path):
    def run(history, fleet):
        paths = saved(history, tmp_path / "h.csv"), saved(fleet, tmp_path / "f.csv")
        fleetlife("run", history=paths[0], fleet=paths[1], methods="markov", out=tmp_path / "w")

    run(HISTORY.readings, FLEET.readings)
    moved = pl.col("setting_load").pipe(lambda load: pl.when(load > 90).then(load + 60).otherwise(load))
    run(simulate(30, seed=16, first_unit=201).readings.with_columns(moved), FLEET.readings.with_columns(moved))
    assert last_decision(tmp_path / "w") == (2, "refit", "promoted")
    assert not table(tmp_path / "w", "drift_checks")["is_drifted"].any()

    run(
        simulate(8, seed=1, regimes=2).readings,
        simulate(8, seed=2, regimes=2, in_service=True, first_unit=101).readings,
    )
    assert last_decision(tmp_path / "w") == (3, "fit", "promoted")
    assert len(table(tmp_path / "w", "history_lives")) == 8


def test_a_later_fit_uses_the_tuned_chain(simulated, tmp_path):
    grid = tmp_path / "grid.csv"
    grid.write_text("states,bins,dimensions,window_length,truncation,bandwidth\nwear,7,1,,0.001,0\n")
    # Seven bins forecast far better than two, and how long each takes must not decide.
    options = {"chain_bins": 2, "chain_dimensions": 1, "time_weight": 0}
    fleetlife("tune", history=simulated / "history.csv", tuning_grid=grid, out=tmp_path / "w", **options)
    chosen = table(tmp_path / "w", "tuning_candidates").filter("is_selected")
    fleetlife("fit", history=simulated / "history.csv", methods="markov", out=tmp_path / "w")
    assert chosen["bins"].item() == len(table(tmp_path / "w", "markov_state_lives")) == 7


def test_a_large_fleets_thinned_health_gives_the_same_forecasts(warehouse, tmp_path, monkeypatch):
    # One unit's readings are blank across two nights, and another's stay so.
    is_blank = pl.when(unit="pump-0102").then(FROM_END.is_between(3, 14)).when(unit="pump-0103").then(FROM_END < 9)
    rows = FLEET.readings.with_columns(pl.when(~is_blank.otherwise(False)).then(pl.selectors.starts_with("sensor")))
    whole = shutil.copytree(warehouse, tmp_path / "whole", symlinks=True)
    fleetlife("score", fleet=saved(rows, tmp_path / "all.parquet"), out=whole)

    monkeypatch.setattr(scoring, "FULL_HEALTH_HISTORY", 0)
    fleetlife("score", fleet=saved(rows.filter(FROM_END > 7), tmp_path / "old.parquet"), out=warehouse)
    for night in (FROM_END.is_between(2, 7), FROM_END < 2):
        fleetlife("score", fleet=saved(rows.filter(night), tmp_path / "new.parquet"), append=True, out=warehouse)
    assert_same_rows(table(warehouse, "sensor_alerts"), table(whole, "sensor_alerts"), ["unit_id", "signal"])
    assert_same_rows(table(warehouse, "rul_by_method"), table(whole, "rul_by_method"), ["unit_id", "method"], 1e-4)
    thinned, full = table(warehouse, "health_history"), table(whole, "health_history")
    assert len(thinned) < len(full) / 4
    # Five even weights, where the smoothing would fade by a tenth each, move the health by 0.3 of what a reading does.
    paired = thinned.join(full, on=["unit_id", "time", "age"])
    one_reading = full.sort("time").select(pl.col("health_index").diff().over("unit_id").abs().mean()).item()
    assert len(paired) == len(thinned)
    assert (paired["health_index"] - paired["health_index_right"]).abs().mean() < one_reading / 2
