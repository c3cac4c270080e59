import hashlib
import subprocess
import sys

import pytest
from polars.testing import assert_frame_equal

import fleetlife
from fleetlife.warehouse.folder import Warehouse
from jobs import fingerprint, table
from manual import block, text_of


def test_importing_the_package_loads_no_library():
    code = "import sys, fleetlife; assert not {'duckdb', 'polars', 'numpy', 'yaml', 'dbt'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_every_public_name_exists_and_no_other():
    assert all(callable(getattr(fleetlife, name)) for name in fleetlife.__all__)
    assert not hasattr(fleetlife, "configure")


def test_keywords_are_the_options_of_the_job(scored):
    forecasts = fleetlife.read_table("rul_forecasts", out=scored / "warehouse")
    assert sorted(forecasts["unit_id"])[:4] == ["007", "=1+1", "pump 3", "pump-0104"]
    assert set(forecasts["horizon"]) == {50}
    assert_frame_equal(forecasts, table(scored / "warehouse", "rul_forecasts"))


def test_the_manifest_names_the_run_its_inputs_and_its_checks(scored):
    manifest = fleetlife.read_manifest(out=scored / "warehouse")
    assert {manifest["run_id"]} == set(table(scored / "warehouse", "rul_forecasts")["run_id"])
    assert manifest["inputs"]["fleet"][0]["sha256"] == hashlib.sha256((scored / "fleet.csv").read_bytes()).hexdigest()
    assert manifest["counts"]["fleet"]["units"] == 8 and manifest["tables"]["rul_forecasts"] == 6
    assert manifest["checks"] and all(check["success"] for check in manifest["checks"])


def test_the_manual_describes_every_key_of_the_manifest(scored):
    page = text_of("tables")
    assert not [key for key in fleetlife.read_manifest(out=scored / "warehouse") if f"`{key}`" not in page]


def test_the_configuration_file_serves_the_api_as_it_does_the_command(scored, tmp_path, monkeypatch):
    (tmp_path / "fleetlife.toml").write_text(f"out = '{scored / 'warehouse'}'")
    assert len(fleetlife.read_table("units", config=tmp_path / "fleetlife.toml")) == 8
    monkeypatch.chdir(tmp_path)
    assert fleetlife.sql("select count(*) from units").item() == 8


@pytest.mark.parametrize(
    ("call", "arguments", "says"),
    [
        ("run", {"fleet": "fleet.csv", "horizn": 5}, "Did you mean 'horizon'"),
        ("run", {"fleet": "fleet.csv", "horizon": "soon"}, "is no span of time"),
        ("run", {}, "Give --fleet"),
        ("fit", {"history": "nowhere.csv"}, "nowhere.csv"),
        ("score", {"fleet": "fleet.csv", "history": "history.csv"}, "would ignore 'history'"),
        ("evaluate", {"truth": "nowhere.csv"}, "nowhere.csv"),
        ("tune", {"history": "nowhere.csv"}, "nowhere.csv"),
        ("rollback", {"version": 99}, "no such model"),
        ("forget", {"records": [99]}, "no record .?99"),
        ("recall", {"batches": [99]}, "no batch .?99"),
        ("publish", {}, "Give --publish-to"),
        ("read_table", {"name": "forecasts"}, "The tables are .*rul_forecasts"),
        ("sql", {"statement": "drop table units"}, "The query failed"),
    ],
)
def test_bad_input_raises_with_exit_code_2_and_changes_nothing(warehouse, call, arguments, says):
    before = fingerprint(warehouse)
    with pytest.raises(fleetlife.InputError, match=says) as raised:
        getattr(fleetlife, call)(out=warehouse, **arguments)
    assert raised.value.exit_code == 2
    assert fingerprint(warehouse) == before


def test_recalling_a_life_that_is_learned_leaves_it_learned(warehouse):
    published = fleetlife.recall("pump-0003", out=warehouse, quiet=True)
    assert (published["command"], published["model_version"]) == ("recall", 1)
    assert set(table(warehouse, "stored_lives")["standing"]) == {"learned"}


def test_a_busy_warehouse_refuses_a_run_and_can_still_be_read(warehouse):
    with Warehouse(warehouse).held():
        with pytest.raises(fleetlife.WarehouseBusyError) as raised:
            fleetlife.score(fleet="fleet.csv", out=warehouse)
        assert len(fleetlife.read_table("rul_forecasts", out=warehouse)) == 40
    assert raised.value.exit_code == 4


def test_the_manuals_reading_example_runs(warehouse, monkeypatch):
    monkeypatch.chdir(warehouse.parent)
    names = {}
    exec(block("guides/sql", "python", "read_table"), names)
    assert len(names["soon"]) == (names["forecasts"]["rul_p05"] < 30).sum() > 0
