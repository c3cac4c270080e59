"""What the job remembers of lives, whichever way they come. The graph is stood in for, so these are quick."""

import contextlib
import json
import sqlite3

import duckdb
import polars as pl
import pytest

import fleetlife
import stand_ins
from fleetlife.config import DEFAULT_CHAINS
from fleetlife.lifecycle import recipes, tuning
from fleetlife.lifecycle.store import record_files
from jobs import fingerprint, manifest, saved, table
from jobs import fleetlife as command
from stand_ins import learned, machine, machines

OLD = set(range(1, 13))
RUNNING = machines(range(50, 54)).filter(pl.col("cycle") < 13)


@pytest.fixture(autouse=True)
def gate(monkeypatch):
    return stand_ins.install(monkeypatch)


@pytest.fixture
def out(tmp_path):
    return tmp_path / "warehouse"


@pytest.fixture
def night(tmp_path, out):
    def run(history=None, fleet=RUNNING, **options):
        if isinstance(history, pl.DataFrame):
            history = saved(history, tmp_path / "history.csv")
        fleet = saved(fleet, tmp_path / "fleet.csv")
        return fleetlife.run(history=history, fleet=fleet, out=out, quiet=True, failure_column="failed", **options)

    return run


def decisions(out):
    return table(out, "model_versions").select("kind", "decision").rows()[1:]


def standings(out):
    return dict(table(out, "stored_lives")["standing"].value_counts().rows())


@pytest.mark.parametrize("change", ["tuning", "--methods", "a new method", "--ignore"])
def test_another_recipe_is_fitted_on_all_lives_and_judged(change, night, out, monkeypatch):
    night(machines(OLD))
    if change == "tuning":
        ((out / "current").resolve().parent / "state" / tuning.CHOICE).write_text(
            json.dumps(vars(DEFAULT_CHAINS["published"]))
        )
    if change == "a new method":
        methods = (*recipes.registered_methods(), "oracle")
        monkeypatch.setattr(recipes, "registered_methods", lambda: methods)
    night(
        machines([20, 21]), **{"--methods": {"methods": "markov"}, "--ignore": {"ignore": "sensor_3"}}.get(change, {})
    )
    assert learned(out) == OLD | {20, 21}
    assert decisions(out) == [("refit", "promoted")]
    assert table(out, "model_versions")["candidate_error"][-1] == 1


def test_a_new_default_method_joins_with_the_next_news_and_chosen_methods_stay(night, out, tmp_path, monkeypatch):
    def methods(warehouse):
        [model] = (warehouse / "current").resolve().parent.glob("state/models/2/model.json")
        return json.loads(model.read_text())["model"]["recipe"]["methods"]

    night(machines(OLD))
    chosen = {"out": tmp_path / "chosen", "fleet": tmp_path / "fleet.csv", "failure_column": "failed", "quiet": True}
    fleetlife.run(history=tmp_path / "history.csv", methods="markov", **chosen)
    upgraded = (*recipes.registered_methods(), "oracle")
    monkeypatch.setattr(recipes, "registered_methods", lambda: upgraded)
    assert "The next refit will use other methods" in " ".join(night()["notes"])
    night(fleet=pl.concat([RUNNING, machine(30)]))
    fleetlife.run(**chosen)
    assert (methods(out), methods(chosen["out"])) == (list(upgraded), ["markov"])


def test_a_rejected_recipe_is_not_tried_every_night_and_does_not_take_a_good_batch_with_it(night, out, gate):
    night(machines(OLD))
    gate.bad_methods = ("markov",)
    night(machines([20]), methods="markov")
    assert "--force" in " ".join(night(machines([20]), methods="markov")["notes"])
    assert decisions(out) == [("refit", "rejected"), ("count_update", "promoted")]
    assert learned(out) == OLD | {20}


@pytest.mark.parametrize("export", ["rounded", "cut", "times rounded", "renamed"])
def test_a_fleets_failed_units_outlast_its_exports(export, night, out):
    def again(rows):
        sensors = pl.selectors.starts_with("sensor")
        return rows.with_columns(
            {
                "rounded": sensors.round(2),
                "cut": (sensors * 100).floor() / 100,
                "times rounded": pl.col("cycle").round(1),
                "renamed": "plant-" + pl.col("unit"),
            }[export]
        )

    def timed(rows):
        return rows.with_columns(pl.col("cycle") + 0.02)

    night(fleet=timed(pl.concat([machines(OLD), RUNNING])))
    night(fleet=timed(pl.concat([machines([11, 12]), RUNNING])))
    night(fleet=again(timed(pl.concat([machines([11, 12, 50]), RUNNING.remove(unit="m50")]))))
    assert learned(out) == OLD | {50}
    assert table(out, "stored_lives")["failures"].sum() == 13


def test_where_it_cannot_tell_whether_this_is_another_fleet_it_refuses_and_names_the_flags(night, out):
    night(fleet=machines(OLD))
    before, others = fingerprint(out), pl.concat(machine(20 + serial, f"m{serial}") for serial in OLD)
    with pytest.raises(fleetlife.InputError, match=r"--start-over.*--same-fleet"):
        night(fleet=others)
    assert fingerprint(out) == before

    night(fleet=others, start_over=True)
    assert learned(out) == set(range(21, 33))
    assert standings(out) == {"learned": 12, "set_aside": 12}
    fleetlife.rollback(out=out, quiet=True)
    assert learned(out) == OLD
    assert standings(out) == {"learned": 12, "set_aside": 12}


def test_the_same_fleet_under_reused_ids_keeps_both_generations(night, out):
    night(fleet=machines(OLD))
    night(fleet=pl.concat(machine(20 + serial, f"m{serial}") for serial in OLD), same_fleet=True)
    assert learned(out) == OLD | set(range(21, 33))


def test_a_second_table_of_one_file_is_another_batch(night, out, tmp_path):
    with duckdb.connect(tmp_path / "plant.duckdb") as connection:
        connection.from_arrow(machines(OLD).to_arrow()).create("early")
        connection.from_arrow(machines([20, 21]).to_arrow()).create("late")
    night(tmp_path / "plant.duckdb::early")
    night(tmp_path / "plant.duckdb::late")
    assert learned(out) == OLD | {20, 21}


def test_rows_still_in_sqlites_log_are_learned(night, out, tmp_path):
    with contextlib.closing(sqlite3.connect(tmp_path / "plant.db")) as connection:
        connection.execute("pragma journal_mode = wal")
        for serials in (OLD, [20, 21]):
            machines(serials).to_pandas().to_sql("lives", connection, if_exists="append", index=False)
            night(tmp_path / "plant.db")
        assert (tmp_path / "plant.db-wal").stat().st_size
    assert learned(out) == OLD | {20, 21}


@pytest.mark.parametrize("start", [0, stand_ins.life_of(3), 500])
def test_a_repaired_units_second_life_erases_nothing(start, night, out):
    night(machines(OLD).drop("failed"))
    for history in (machine(20, "m3", start), machine(20, "m3", start), machines(OLD)):
        night(history.drop("failed"))
    assert learned(out) == OLD | {20}
    assert len(decisions(out)) == 1


def test_a_growing_export_is_learned_once_and_an_older_copy_takes_nothing_back(night, out):
    early = pl.concat([machines(OLD), machine(20).head(12)])
    for history in (early, machines([*OLD, 20, 21]), early):
        night(history)
    assert learned(out) == OLD | {20, 21}
    assert decisions(out) == [("count_update", "promoted")]


def test_a_blanked_cell_corrects_a_history_once_though_the_fleet_still_has_the_old_value(night, out):
    fleet = pl.concat([RUNNING, machines([3, 30])])
    night(machines(OLD), fleet=fleet)
    is_wrong = (pl.col("unit") == "m3") & (pl.col("cycle") == 5)
    for _ in range(2):
        night(machines(OLD).with_columns(pl.when(~is_wrong).then("sensor_2")), fleet=fleet)
    assert decisions(out) == [("count_update", "promoted"), ("refit", "promoted")]
    assert learned(out) == OLD | {30}


def test_a_failure_that_leaves_a_rolling_window_keeps_its_early_readings(night, out):
    night(machines(OLD), fleet=pl.concat([RUNNING, machine(30)]))
    night(fleet=pl.concat([RUNNING, machine(30).tail(5), machine(31)]))
    assert learned(out) == OLD | {30, 31}


def test_a_good_batch_is_not_blamed_for_the_bad_failures_that_it_came_with(night, out, gate):
    night(machines(OLD))
    gate.bad = {30}
    for _ in range(3):
        night(machines([20, 21]), fleet=pl.concat([RUNNING, machine(30)]))
        assert learned(out) == OLD | {20, 21}
    assert manifest(out)["declined_batches"] == []
    assert standings(out) == {"learned": 14, "waiting": 1}
    night(fleet=pl.concat([RUNNING, machine(30)]), force=True)
    assert learned(out) == OLD | {20, 21, 30}


def test_a_rejected_batch_is_left_out_until_it_is_mended(night, out, gate):
    night(machines(OLD))
    gate.bad = {22}
    night(machines([20, 21, 22]))
    assert "left out" in " ".join(night(machines([20, 21, 22, 23]))["notes"])
    assert (learned(out), manifest(out)["declined_batches"]) == (OLD | {23}, ["2"])
    night(machines([20, 21, 23]))
    assert learned(out) == OLD | {20, 21, 23}


def test_lives_are_listed_forgotten_for_good_and_recalled(night, out, monkeypatch):
    monkeypatch.setattr(record_files, "MOST_FOLDERS", 2)
    for history in (machines(OLD), machine(20, "m3"), machines([21, 22])):
        night(history)
    assert table(out, "stored_lives").filter(unit_id="m3").select("record", "batch").rows() == [(6, 1), (13, 2)]
    assert "records 6, 13" in command("forget", "m3", out=out, exits=2).err
    assert "no unit 'm99'" in command("forget", "m99", out=out, exits=2).err

    fleetlife.forget("m1", records=[13], batches=[3], out=out, quiet=True)
    assert "forgotten" in " ".join(night(machines(OLD), force=True)["notes"])
    assert learned(out) == OLD - {1}
    fleetlife.recall("m1", batches=[3], out=out, quiet=True)
    assert learned(out) == OLD | {21, 22}


def test_fit_uses_its_history_alone_and_keeps_the_rest(night, out, tmp_path):
    night(machines(OLD))
    fleetlife.fit(history=saved(machines(range(10, 22)), tmp_path / "h.csv"), out=out, quiet=True)
    assert learned(out) == set(range(10, 22))
    assert standings(out) == {"learned": 12, "set_aside": 9}
