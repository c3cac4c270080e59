"""One fleet's appended nights, in which different units play different scenarios."""

import shutil

import polars as pl
import pytest

from fleetlife.job import scoring
from fleetlife.simulator import simulate
from jobs import FLEET, assert_same_rows, blank_the_stored_readings, fleetlife, manifest, saved, table
from nights import FROM_END, Nights

UNIT_TABLES = {
    "rul_forecasts": [],
    "rul_by_method": ["method"],
    "health_history": ["time"],
    "sensor_alerts": ["signal"],
    "forecast_drivers": ["driver_rank"],
    "fleet_lives": ["life_number"],
}
LATE, CORRECTED, DELIVERED, BEGUN, REPAIRED, BACKDATED, BLANK = (f"pump-{number:04}" for number in range(102, 109))
UNIT, CYCLE, NIGHT = pl.col("unit"), pl.col("cycle"), pl.col("night")
IS_WRONG = (UNIT == CORRECTED) & (CYCLE < 12)


def readings():
    """Each with the night that brings it. Night 0 is a snapshot, and night 2 is a single day for most units."""
    usual = pl.when(FROM_END > 30).then(0).when(FROM_END > 10).then(1).when(FROM_END == 10).then(2).otherwise(3)
    # One unit has only begun, so its baseline and its first window are completed by appended rows.
    is_held_back = (UNIT == DELIVERED) | ((UNIT == BEGUN) & (CYCLE > 3))
    night = pl.when(UNIT == LATE, CYCLE == 9).then(2).when(is_held_back).then(usual.clip(1)).otherwise(usual)
    running = FLEET.readings.with_columns(
        pl.when(~((UNIT == BLANK) & FROM_END.is_between(6, 14))).then(pl.selectors.starts_with("sensor")),
        setting_load=pl.when(UNIT > "pump-0130", FROM_END < 10).then(160.0).otherwise("setting_load"),
        night=night,
        failed=0,
    )
    # Five more are 5 to 17 cycles from failure on night 1, and have failed by night 2.
    number = UNIT.str.tail(3).cast(int) - 300
    failing = simulate(45, seed=13, first_unit=301).readings.filter(number <= 5)
    failing = failing.with_columns(night=1 + (2 + 3 * number > FROM_END).cast(int), failed=(FROM_END == 0).cast(int))
    return pl.concat([running, failing], how="vertical_relaxed")


def repairs(*units):
    """Twenty cycles before the last reading of all."""
    return FLEET.readings.filter(UNIT.is_in(units), FROM_END == 20).select("unit", "cycle", kind=pl.lit("repair"))


@pytest.fixture
def nights(shared, simulated):
    def build(folder):
        nights, rows, start = Nights(folder), readings(), simulated / "warehouse"

        def play(name, command, which, **options):
            fleet = options.pop("rows", rows).filter(which).drop("night")
            nights.play(name, command, fleet=fleet, failure_column="failed", keep_runs=3, **options)

        # With one method, so that the others must do with what this night carried.
        wrong = rows.with_columns(pl.col("sensor_1") + 2 * IS_WRONG)
        play("snapshot", "score", NIGHT == 0, after=start, rows=wrong, methods="markov", trust="earlier_export")
        play("first", "run", NIGHT == 1, after="snapshot", append=True, events=repairs(REPAIRED))
        for name, after in (("second", "first"), ("second again", "second")):
            play(name, "score", (NIGHT == 2) | IS_WRONG, after=after, append=True, events=repairs(BACKDATED))
        shutil.copytree(nights / "second", nights / "blanked", symlinks=True)
        blank_the_stored_readings(nights / "blanked")
        play("third", "score", NIGHT == 3, after="blanked", append=True)
        play("whole", "score", NIGHT >= 0, after=start, events=repairs(REPAIRED, BACKDATED))

    return Nights(shared("appended-nights", build))


def assert_same_tables(found, expected):
    for name, keys in UNIT_TABLES.items():
        assert_same_rows(table(found, name), table(expected, name), ["unit_id", *keys], tolerance=1e-4)


def test_appended_nights_equal_the_whole_snapshot_and_do_not_read_the_old_readings_again(nights):
    """The stored readings were blanked before the third night."""
    assert_same_tables(nights / "third", nights / "whole")
    scored = manifest(nights / "third")["counts"]["scored"]
    assert scored == {"rows": len(readings()), "shards": 1, "resumed_shards": 1}


@pytest.mark.parametrize("unit", [LATE, CORRECTED, DELIVERED, BEGUN], ids=["late", "corrected", "delivered", "begun"])
def test_a_unit_whose_rows_came_out_of_turn_is_forecast_as_if_they_had_not(unit, nights, simulated):
    found, expected = (
        table(each, "rul_by_method").filter(unit_id=unit) for each in (nights / "third", simulated / "warehouse")
    )
    assert_same_rows(found.drop("status"), expected.drop("status"), ["method"], tolerance=1e-4)


def test_repeating_a_night_changes_nothing(nights):
    assert_same_tables(nights / "second again", nights / "second")
    for name in ("rul_history", "forecast_outcomes", "stored_lives"):
        again, before = (table(nights / each, name).drop("run_at", strict=False) for each in ("second again", "second"))
        assert_same_rows(again, before, [key for key in ("unit_id", "last_reading_time", "age") if key in before])


def test_the_history_keeps_the_forecasts_of_the_last_runs(nights):
    runs = {manifest(nights / name)["run_id"] for name in ("first", "second", "third")}
    assert set(table(nights / "third", "rul_history")["run_id"]) == runs


def test_a_repair_starts_a_new_life_even_if_it_is_reported_late(nights):
    def ages(night):
        forecasts = table(nights / night, "rul_forecasts").filter(life_number=2)
        return dict(forecasts.select("unit_id", "age").rows())

    assert ages("first") == {REPAIRED: 9}
    assert ages("third") == {REPAIRED: 20, BACKDATED: 20}


def test_a_delivered_unit_joins_the_forecasts_and_a_failed_one_leaves(nights):
    assert DELIVERED not in table(nights / "snapshot", "rul_forecasts")["unit_id"]
    assert [len(table(nights / name, "rul_forecasts")) for name in ("first", "second")] == [45, 40]


def test_a_failed_units_forecasts_are_scored_and_stay(nights):
    assert table(nights / "first", "forecast_outcomes").is_empty()
    outcomes = table(nights / "second", "forecast_outcomes").sort("unit_id")
    assert outcomes["true_rul"].to_list() == [5, 8, 11, 14, 17]
    before = table(nights / "first", "rul_forecasts").join(outcomes, on="unit_id", how="semi").sort("unit_id")
    assert outcomes["error"].to_list() == pytest.approx((before["rul_p50"] - outcomes["true_rul"]).to_list(), abs=1e-4)
    # Unit 302 fails at 102 cycles, half a typical life and younger than any in the history, so it is forecast long.
    assert outcomes.remove(unit_id="pump-0302")["error"].abs().max() < 10
    assert table(nights / "third", "forecast_outcomes").sort("unit_id").equals(outcomes)


def test_the_live_record_has_a_nights_failures_beside_those_expected(nights):
    record = table(nights / "second", "live_record").row(-1, named=True)
    # Of the 45 that were forecast, one turns out to have been repaired before, so its forecast is void.
    assert (record["run_id"], record["units"], record["failures"]) == (manifest(nights / "second")["run_id"], 44, 5)
    assert 5 / 2 < record["expected_failures"] < 5 * 2


def test_score_keeps_the_failed_lives_for_the_next_run_and_changes_no_model(nights):
    new = table(nights / "third", "stored_lives").filter(standing="new", origin="fleet", failures=1)
    assert new.select("unit_id", "readings").sort("unit_id").rows() == (
        readings().filter(UNIT > "pump-0300").group_by("unit").len().sort("unit").rows()
    )
    assert nights.last_decision("third") == (1, "fit", "promoted")


def test_a_new_regime_is_named_and_marks_the_forecasts(nights):
    assert not table(nights / "second", "drift_checks")["is_drifted"].any()
    [(signal, detail)] = table(nights / "third", "drift_checks").filter("is_drifted").select("signal", "detail").rows()
    assert signal == "regime"
    assert "setting_load = 160" in detail
    assert detail in nights.log("third")
    statuses = table(nights / "third", "rul_forecasts")["status"].to_list()
    assert (statuses.count("unknown_regime"), statuses.count("ok")) == (10, 0)


@pytest.mark.long
def test_an_appended_night_starts_over_where_the_papers_chain_needs_more_than_was_carried(simulated, tmp_path):
    nights, old, new = Nights(tmp_path), FLEET.readings.filter(FROM_END > 0), FLEET.readings.filter(FROM_END == 0)
    nights.play("old", "run", history=simulated / "history.csv", fleet=old, chain="published", methods="markov")
    nights.play("appended", "score", after="old", fleet=new, append=True)
    nights.play("whole", "score", after="old", fleet=simulated / "fleet.csv")
    assert_same_tables(nights / "appended", nights / "whole")


@pytest.mark.long
def test_a_large_fleets_thinned_health_gives_the_same_forecasts(warehouse, tmp_path, monkeypatch):
    # One unit's readings are blank across two nights, and another's stay so.
    is_blank = pl.when(unit="pump-0102").then(FROM_END.is_between(3, 14)).when(unit="pump-0103").then(FROM_END < 9)
    rows = FLEET.readings.with_columns(pl.when(~is_blank.otherwise(False)).then(pl.selectors.starts_with("sensor")))
    whole = shutil.copytree(warehouse, tmp_path / "whole", symlinks=True)
    fleetlife("score", fleet=saved(rows, tmp_path / "all.parquet"), out=whole)

    monkeypatch.setattr(scoring, "FULL_HEALTH_HISTORY", 0)
    old = saved(rows.filter(FROM_END > 7), tmp_path / "old.parquet")
    fleetlife("score", fleet=old, trust="earlier_export", out=warehouse)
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
