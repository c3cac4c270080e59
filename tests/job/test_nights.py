"""Failures, drift and bad batches before the real gate, each on a branch from one first night."""

import polars as pl
import pytest

from fleetlife.simulator import simulate
from jobs import FLEET, HISTORY, assert_same_rows, fleetlife, table
from nights import FROM_END, Nights

pytestmark = pytest.mark.long


def month():
    """Readings by `day`. Five units fail by day 20, a sensor then shifts, and five units are delivered on day 5."""
    lives = simulate(45, seed=13, first_unit=301).readings
    number = pl.col("unit").str.tail(3).cast(int) - 300
    day = pl.when(number <= 40).then(2 + 3 * number - FROM_END).otherwise(4 + pl.col("cycle"))
    rows = lives.with_columns(day=day, failed=(FROM_END == 0).cast(int)).filter((number <= 5) | (number > 10))
    return rows.with_columns(pl.col("sensor_2") + 6.0 * (pl.col("day") > 20))


@pytest.fixture
def nights(shared):
    def build(folder):
        nights, rows = Nights(folder), month()

        def play(name, first, last, **options):
            fleet = rows.filter(pl.col("day").is_between(first, last)).drop("day")
            nights.play(name, "run", fleet=fleet, failure_column="failed", methods="markov", **options)

        play("first", -1000, 0, history=HISTORY.readings)
        cut_short = simulate(20, seed=15, first_unit=401).readings.filter(pl.col("cycle") < 70)
        play("bad batch", -1000, 0, after="first", history=cut_short)
        play("failures", 1, 20, after="first", append=True)
        cut_short = simulate(25, seed=15, first_unit=401).readings.filter(pl.col("cycle") < 40 + FROM_END % 30)
        play("drift and a bad batch", 21, 30, after="failures", append=True, history=cut_short)

        moved = pl.col("setting_load").pipe(lambda load: pl.when(load > 90).then(load + 60).otherwise(load))
        history = simulate(30, seed=16, first_unit=201).readings.with_columns(moved)
        fleet = FLEET.readings.with_columns(moved)
        nights.play("drift and its history", "run", after="first", history=history, fleet=fleet, methods="markov")

    return Nights(shared("judged-nights", build))


def test_a_bad_batch_without_drift_is_rejected_and_changes_no_forecast(nights):
    assert nights.last_decision("bad batch") == (2, "count_update", "rejected")
    assert len(table(nights / "bad batch", "stored_lives").filter(standing="declined")) == 20
    assert_same_rows(table(nights / "bad batch", "rul_forecasts"), table(nights / "first", "rul_forecasts"))


def test_the_fleets_failures_are_counted_beside_its_running_lives(nights):
    assert nights.last_decision("failures") == (2, "count_update", "promoted")
    outcomes = table(nights / "failures", "history_lives")["outcome"].value_counts()
    assert dict(outcomes.rows()) == {"failed": 35, "running": 35}


def test_a_shifted_sensor_is_named_and_marks_the_forecasts(nights):
    warehouse = nights / "drift and a bad batch"
    assert table(warehouse, "drift_checks").filter("is_drifted")["signal"].to_list() == ["sensor_2"]
    assert "ok" not in table(warehouse, "rul_forecasts")["status"]


def test_drift_does_not_let_a_bad_batch_in(nights):
    assert nights.last_decision("drift and a bad batch") == (3, "refit", "rejected")
    assert "past the tolerance" in nights.log("drift and a bad batch")
    assert set(table(nights / "drift and a bad batch", "rul_forecasts")["model_version"]) == {2}


def test_a_history_of_the_new_regime_is_refitted_on_and_ends_the_drift(nights):
    assert nights.last_decision("drift and its history") == (2, "refit", "promoted")
    assert "drift in regime" in nights.log("drift and its history")
    assert not table(nights / "drift and its history", "drift_checks")["is_drifted"].any()


def test_a_later_fit_uses_the_tuned_chain(tmp_path):
    history, grid, out = tmp_path / "history.csv", tmp_path / "grid.csv", tmp_path / "warehouse"
    HISTORY.readings.write_csv(history)
    grid.write_text("states,bins,dimensions,window_length,truncation,bandwidth\nwear,7,1,,0.001,0\n")
    # Seven bins forecast far better than two, and how long each takes must not decide.
    fleetlife("tune", history=history, tuning_grid=grid, out=out, chain_bins=2, chain_dimensions=1, time_weight=0)
    chosen = table(out, "tuning_candidates").filter("is_selected")
    fleetlife("fit", history=history, methods="markov", out=out)
    assert chosen["bins"].item() == len(table(out, "markov_state_lives")) == 7
