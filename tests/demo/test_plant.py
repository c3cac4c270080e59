"""The demo's plant and its files, without a run."""

import json
import shutil
from dataclasses import replace
from datetime import timedelta

import polars as pl
import pytest

from fleetlife.config import Config
from fleetlife.config.loading import configure
from fleetlife.demo.files import METHODS, SETTINGS_FILE, is_demo_file, write_files
from fleetlife.demo.plant import FIRST_NIGHT, PARTS, SECOND_NIGHT, SENSORS, simulate_plant
from fleetlife.errors import InputError
from fleetlife.job.simulation import reads_demo, refuse_real_fleet, replaces_demo
from fleetlife.warehouse.folder import Warehouse
from jobs import fingerprint, fleetlife

PLANT = simulate_plant()


@pytest.fixture
def folder(tmp_path):
    write_files(tmp_path / "demo")
    return tmp_path / "demo"


def holding(root, *, is_simulated):
    warehouse = Warehouse(root)
    with warehouse.held():
        draft = warehouse.start_draft()
        (draft / "tables" / "manifest.json").write_text(json.dumps({"publication": "1", "is_simulated": is_simulated}))
        warehouse.publish(draft, "1")
    return warehouse


def test_the_plant_has_dated_readings_two_sites_and_a_crew_that_prevents_most_failures():
    assert PLANT.readings.columns == ["pump", "date", *SENSORS] and PLANT.readings["date"].max() == SECOND_NIGHT
    assert set(PLANT.pumps["site"]) == {"North", "South"} and set(PLANT.work_orders["part"]) == set(PARTS)
    ended = PLANT.work_orders.drop_nulls("as_found")
    assert 0.1 < (ended["kind"] == "failure").mean() < 0.33
    assert set(ended.filter(pl.col("date") > FIRST_NIGHT)["kind"]) == {"failure", "replacement"}
    assert len(PLANT.truth) == len(PLANT.pumps) * len(PARTS) and PLANT.truth["rul"].min() > 0


@pytest.mark.parametrize("part", PARTS)
def test_a_parts_sensors_show_its_wear_until_the_day_of_its_work_order(part):
    failures = PLANT.work_orders.filter(part=part, kind="failure")
    before, after = (
        failures.with_columns(pl.col("date") + timedelta(days)).join(PLANT.readings, on=["pump", "date"])
        for days in (0, 1)
    )
    for name, effect in PARTS[part].effects.items():
        assert before[name].median() - SENSORS[name].healthy == pytest.approx(effect, rel=0.15)
        assert abs(after[name].median() - SENSORS[name].healthy) < 0.15 * abs(effect)


def test_a_copy_of_the_folder_stands_alone_and_is_still_known_as_simulated(folder, tmp_path):
    copy = shutil.move(folder, tmp_path / "mine")
    config = configure({}, copy / SETTINGS_FILE)
    for file in (config.fleet, config.events, config.units, config.costs, config.capacity, config.notes):
        assert file.parent == copy and is_demo_file(file)


def test_the_files_are_the_same_each_time_and_an_edited_one_is_never_replaced(folder):
    written = {file: file.read_bytes() for file in folder.iterdir()}
    (folder / "pumps.csv").unlink()
    write_files(folder)
    assert {file: file.read_bytes() for file in folder.iterdir()} == written
    (folder / "costs.csv").write_text("mine")
    assert "costs.csv is not as the demo wrote it" in fleetlife("demo", out=folder.parent, exits=2).err
    assert (folder / "costs.csv").read_text() == "mine"


def test_the_settings_name_the_methods_that_were_fitted_so_that_a_later_run_is_not_refused(folder):
    assert configure({}, folder / SETTINGS_FILE).methods == METHODS
    write_files(folder, ("trend",))
    assert configure({}, folder / SETTINGS_FILE).methods == ("trend",)


def test_a_file_in_the_way_of_the_folder_is_bad_input(tmp_path):
    (tmp_path / "demo").write_text("mine")
    assert "Choose another --out" in fleetlife("demo", out=tmp_path, exits=2).err


def test_only_learning_from_other_readings_takes_the_demos_place(folder, tmp_path):
    demo, real = holding(tmp_path / "a", is_simulated=True), holding(tmp_path / "b", is_simulated=False)
    config = configure({}, folder / SETTINGS_FILE)
    own = replace(config, fleet=tmp_path / "mine.csv")
    assert replaces_demo(demo, own, "run") and replaces_demo(demo, Config(history=own.fleet), "fit")
    assert replaces_demo(demo, Config(fleet=own.fleet, events=tmp_path / "log.csv", append=True), "run")
    assert not replaces_demo(demo, replace(config, planned_cost=5), "run")
    assert not replaces_demo(demo, replace(own, append=True), "run")
    assert not replaces_demo(demo, own, "score") and not replaces_demo(real, own, "run")
    assert reads_demo(config)
    config.fleet.write_text("pump,date,vibration_mm_s\n")
    assert not reads_demo(config)


def test_the_demo_and_its_files_are_kept_out_of_a_real_fleets_warehouse(folder, tmp_path):
    refuse_real_fleet(Warehouse(tmp_path / "empty"))
    real = holding(tmp_path / "real", is_simulated=False)
    with pytest.raises(InputError, match="holds a real fleet"):
        refuse_real_fleet(real)
    before = fingerprint(real.root)
    for words in (["demo"], ["run", "--config", folder / SETTINGS_FILE]):
        assert "holds a real fleet" in fleetlife(*words, out=real.root, exits=2).err
    assert fingerprint(real.root) == before and not (real.root / "demo").exists()
