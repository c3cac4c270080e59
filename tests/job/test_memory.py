"""What the job remembers of lives and decides about them. The graph is stood in for; test_revising.py has it whole."""

import contextlib
import json
import shutil
import sqlite3

import duckdb
import polars as pl
import pytest

import fleetlife
import stand_ins
from fleetlife.config import DEFAULT_CHAINS
from fleetlife.lifecycle import recipes, tuning
from jobs import fingerprint, manifest, saved, table
from stand_ins import learned, life_of, machine, machines

OLD = set(range(1, 13))
RUNNING = machines(range(50, 54)).filter(pl.col("cycle") < 13)
SENSORS = pl.selectors.starts_with("sensor")


def run_night(out, history=None, fleet=RUNNING, **options):
    if isinstance(history, pl.DataFrame):
        history = saved(history, out.with_name("history.csv"))
    fleet = saved(fleet, out.with_name("fleet.csv"))
    return fleetlife.run(history=history, fleet=fleet, out=out, quiet=True, failure_column="failed", **options)


@pytest.fixture(autouse=True)
def gate(monkeypatch):
    return stand_ins.install(monkeypatch)


@pytest.fixture
def out(gate, shared, tmp_path):
    """A warehouse that has learned the history `OLD`."""
    first = shared("stood-in", lambda folder: run_night(folder / "warehouse", machines(OLD)))
    return shutil.copytree(first / "warehouse", tmp_path / "warehouse", symlinks=True)


def decisions(out):
    return table(out, "model_versions").select("kind", "decision").rows()[1:]


def standings(out):
    return dict(table(out, "stored_lives")["standing"].value_counts().rows())


def state(out):
    return (out / "current").resolve().parent / "state"


def recipe(out):
    model = state(out) / "models" / str(manifest(out)["model_version"]) / "model.json"
    return json.loads(model.read_text())["model"]["recipe"]


def add_a_method(monkeypatch):
    methods = (*recipes.registered_methods(), "oracle")
    monkeypatch.setattr(recipes, "registered_methods", lambda: methods)
    return [method for method in methods if method != "repairs"]  # which only a register has


def assert_refitted_on_all_lives_and_judged(out):
    assert learned(out) == OLD | {20, 21}
    assert decisions(out) == [("refit", "promoted")]
    assert table(out, "model_versions")["candidate_error"][-1] == 1


def test_a_tuned_chain_is_fitted_on_all_lives_and_judged(out):
    (state(out) / tuning.CHOICE).write_text(json.dumps(vars(DEFAULT_CHAINS["published"])))
    run_night(out, machines([20, 21]))
    assert_refitted_on_all_lives_and_judged(out)
    assert recipe(out)["chain"]["states"] == "published"


def test_other_roles_for_the_columns_are_fitted_on_all_lives_and_judged(out):
    run_night(out, machines([20, 21]), ignore="sensor_3")
    assert_refitted_on_all_lives_and_judged(out)
    assert recipe(out)["layout"]["signals"] == ["sensor_1", "sensor_2", "sensor_4"]


def test_chosen_methods_are_fitted_on_all_lives_and_stay_when_a_release_adds_one(out, monkeypatch):
    run_night(out, machines([20, 21]), methods="markov")
    assert_refitted_on_all_lives_and_judged(out)
    add_a_method(monkeypatch)
    run_night(out, fleet=pl.concat([RUNNING, machine(30)]))
    assert (recipe(out)["methods"], learned(out)) == (["markov"], OLD | {20, 21, 30})


def test_a_new_default_method_joins_with_the_next_news(out, monkeypatch):
    methods = add_a_method(monkeypatch)
    assert "The next refit will use other methods" in " ".join(run_night(out)["notes"])
    run_night(out, fleet=pl.concat([RUNNING, machines([20, 21])]))
    assert_refitted_on_all_lives_and_judged(out)
    assert recipe(out)["methods"] == methods


def test_a_rejected_recipe_is_not_tried_every_night_and_does_not_take_a_good_batch_with_it(out, gate):
    gate.bad_methods = ("markov",)
    run_night(out, machines([20]), methods="markov")
    assert "was rejected or rolled back before" in " ".join(run_night(out, machines([20]), methods="markov")["notes"])
    assert decisions(out) == [("refit", "rejected"), ("count_update", "promoted")]
    assert learned(out) == OLD | {20}


def test_drift_is_only_recorded_until_a_new_life_comes_to_refit_on(out, gate):
    gate.drifted = "sensor_2"
    run_night(out)
    run_night(out, machines([20]))
    assert decisions(out) == [("drift", "kept"), ("refit", "promoted")]


def test_a_fleets_failed_units_outlast_its_exports(tmp_path):
    def timed(serials, running=RUNNING):
        return pl.concat([machines(serials), running]).with_columns(pl.col("cycle") + 0.02)

    exports = {
        "m8": lambda rows: rows.with_columns(SENSORS.round(2)),
        "m9": lambda rows: rows.with_columns((SENSORS * 100).floor() / 100),
        "m10": lambda rows: rows.with_columns(pl.col("cycle").round(1)),
        "m11": lambda rows: rows.with_columns(unit="plant-" + pl.col("unit")),
        "m12": lambda rows: rows.tail(5),
    }
    out, last = tmp_path / "warehouse", timed([8, 9, 10, 11, 12, 50], RUNNING.remove(unit="m50"))
    run_night(out, fleet=timed(OLD))
    again = [exports.get(unit, lambda rows: rows)(rows) for (unit,), rows in last.group_by("unit")]
    run_night(out, fleet=pl.concat(again).sort("unit", "cycle"))
    assert learned(out) == OLD | {50}
    assert table(out, "stored_lives")["failures"].sum() == 13


def test_a_fleet_of_other_machines_under_the_same_ids_is_refused_until_a_flag_says_what_it_is(tmp_path):
    out, others = tmp_path / "warehouse", pl.concat(machine(20 + serial, f"m{serial}") for serial in OLD)
    run_night(out, fleet=machines(OLD))
    before = fingerprint(out)
    with pytest.raises(fleetlife.InputError, match=r"--start-over.*--same-fleet"):
        run_night(out, fleet=others)
    assert fingerprint(out) == before

    same = shutil.copytree(out, tmp_path / "same", symlinks=True)
    run_night(same, fleet=others, same_fleet=True)
    assert learned(same) == OLD | set(range(21, 33))

    run_night(out, fleet=others, start_over=True)
    assert (learned(out), standings(out)) == (set(range(21, 33)), {"learned": 12, "set_aside": 12})
    fleetlife.rollback(out=out, quiet=True)
    assert (learned(out), standings(out)) == (OLD, {"learned": 12, "set_aside": 12})


def test_a_history_far_outside_the_stored_range_starts_over_unasked(out):
    def foreign(rows):
        return rows.with_columns(pl.col("sensor_2", "sensor_3", "sensor_4") + 500)

    run_night(out, foreign(machines(range(20, 28))), fleet=foreign(RUNNING))
    assert decisions(out) == [("fit", "promoted")]
    assert (learned(out), standings(out)) == (set(range(20, 28)), {"learned": 8, "set_aside": 12})


@pytest.mark.long
def test_a_second_table_of_one_file_and_rows_still_in_sqlites_log_are_learned(out, tmp_path):
    with duckdb.connect(tmp_path / "plant.duckdb") as connection:
        connection.from_arrow(machines([20]).to_arrow()).create("early")
        connection.from_arrow(machines([21]).to_arrow()).create("late")
    run_night(out, tmp_path / "plant.duckdb::early")
    run_night(out, tmp_path / "plant.duckdb::late")
    with contextlib.closing(sqlite3.connect(tmp_path / "plant.db")) as connection:
        connection.execute("pragma journal_mode = wal")
        for serial in (22, 23):
            machine(serial).to_pandas().to_sql("lives", connection, if_exists="append", index=False)
            run_night(out, tmp_path / "plant.db")
        assert (tmp_path / "plant.db-wal").stat().st_size
    assert learned(out) == OLD | {20, 21, 22, 23}


def test_repaired_units_second_lives_erase_nothing_and_an_older_export_takes_nothing_back(out):
    # Their clocks start again, run on, or jump. With no flag, each life ran to failure.
    second_lives = pl.concat([machine(20, "m3"), machine(21, "m4", life_of(4)), machine(22, "m5", 500)])
    for history in (second_lives.drop("failed"), second_lives.drop("failed"), machines(OLD)):
        run_night(out, history)
    assert (learned(out), len(decisions(out))) == (OLD | {20, 21, 22}, 1)
    # The first life's failure is no news for being told in another way.
    run_night(out, machines(OLD).drop("failed"))
    assert learned(out) == OLD | {20, 21, 22}


def test_a_blanked_cell_corrects_a_history_once_though_the_fleet_still_has_the_old_value(out):
    is_wrong = (pl.col("unit") == "m3") & (pl.col("cycle") == 5)
    for failed in ([3], [3, 30]):
        history = machines(OLD).with_columns(pl.when(~is_wrong).then("sensor_2"))
        run_night(out, history, fleet=pl.concat([RUNNING, machines(failed)]))
    assert decisions(out) == [("refit", "promoted"), ("count_update", "promoted")]
    assert learned(out) == OLD | {30}


def test_a_good_batch_is_not_blamed_for_the_bad_failures_that_it_came_with(out, gate):
    gate.bad, fleet = {30}, pl.concat([RUNNING, machine(30)])
    for _ in range(2):
        run_night(out, machines([20, 21]), fleet)
        assert learned(out) == OLD | {20, 21}
    assert manifest(out)["declined_batches"] == []
    assert standings(out) == {"learned": 14, "waiting": 1}
    run_night(out, fleet=fleet, force=True)
    assert learned(out) == OLD | {20, 21, 30}


def test_a_rejected_batch_is_left_out_until_it_is_mended(out, gate):
    gate.bad = {22}
    run_night(out, machines([20, 21, 22]))
    assert "left out" in " ".join(run_night(out, machines([20, 21, 22, 23]))["notes"])
    assert (learned(out), manifest(out)["declined_batches"]) == (OLD | {23}, ["2"])
    run_night(out, machines([20, 21, 23]))
    assert learned(out) == OLD | {20, 21, 23}


def test_forgotten_lives_stay_out_though_a_later_export_holds_them_and_is_forced(out):
    run_night(out, machines([21, 22]))
    fleetlife.forget("m1", batches=[2], out=out, quiet=True)
    assert "forgotten" in " ".join(run_night(out, machines(OLD), force=True)["notes"])
    assert learned(out) == OLD - {1}
    fleetlife.recall("m1", "m21", out=out, quiet=True)
    assert learned(out) == OLD | {21}


def test_fit_uses_its_history_alone_and_keeps_the_rest(out, tmp_path):
    fleetlife.fit(history=saved(machines(range(10, 22)), tmp_path / "h.csv"), out=out, quiet=True)
    assert learned(out) == set(range(10, 22))
    assert standings(out) == {"learned": 12, "set_aside": 9}
