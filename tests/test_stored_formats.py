"""A warehouse of each released format version opens whole, and gives the forecasts that it gave then.

`python tests/test_stored_formats.py` writes the archive of a new version. Never rewrite that of a released one.
"""

import contextlib
import json
import re
import shutil
import tarfile
import tempfile
from pathlib import Path

import polars as pl
import pytest
from packaging.version import Version

from fleetlife.catalogue import published_tables
from fleetlife.project import PROJECT, registered_methods
from fleetlife.simulator import simulate
from fleetlife.warehouse.folder import FORMAT_VERSION
from jobs import assert_same_rows, fleetlife, manifest, saved, stored, table

ARCHIVES = Path(__file__).parent / "warehouses"


def unpack(name, folder):
    """Returns the archive's warehouse."""
    with tarfile.open(ARCHIVES / f"{name}.tar.xz") as archive:
        archive.extractall(folder, filter="data")
    return folder / "warehouse"


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_a_released_warehouse_keeps_its_tables_and_its_forecasts(version, tmp_path):
    warehouse = unpack(f"format-{version}", tmp_path)
    released = {name: table(warehouse, name) for name in manifest(warehouse)["tables"]}
    assert released.keys() <= published_tables().keys()

    fleetlife("run", fleet=tmp_path / "tonight.csv", append=True, out=warehouse)
    for name, rows in released.items():
        assert rows.schema.items() <= table(warehouse, name).schema.items()
    expected = released["rul_by_method"]
    assert expected["rul_p50"].null_count() < len(expected) / 10
    # Format 1 cut each distribution off at its 0.5% quantile. The tail below that moves a mean or a p05 by up to 0.1%.
    found, tolerance = table(warehouse, "rul_by_method").select(expected.columns), 2e-3 if version == 1 else 1e-4
    assert_same_rows(found, expected, ["unit_id", "method"], tolerance)


@pytest.mark.long
def test_a_warehouse_of_format_1_with_some_nights_behind_it_scores_appends_refits_and_rolls_back(tmp_path):
    """It has two batches, two models, four nights, and a failed unit that has left the fleet."""
    warehouse = unpack("format-1-nights", tmp_path)
    kept = {name: table(warehouse, name) for name in ("model_versions", "rul_history", "forecast_outcomes")}
    forecasts, night = table(warehouse, "rul_forecasts"), {"fleet": tmp_path / "tonight.csv", "append": True}

    def failed_lives():
        return len(table(warehouse, "history_lives").filter(outcome="failed"))

    fleetlife("score", out=warehouse, **night)
    assert table(warehouse, "rul_forecasts").sort("unit_id")["age"].equals(forecasts.sort("unit_id")["age"] + 1)
    assert table(warehouse, "stored_lives").select("standing", "failures").rows() == [("learned", 1)] * 19
    assert json.loads((warehouse / "format.json").read_text()) == {"format_version": FORMAT_VERSION}

    # The second batch is known by its content, and two more lives come with it.
    more = simulate(2, seed=3, first_unit=31, signals=3, regimes=2, typical_life=30).readings
    history = saved(pl.concat([pl.read_csv(tmp_path / "second.csv"), more]), tmp_path / "third.csv")
    # Another chain calls for a refit, whether or not this release has a method that the model lacks.
    fleetlife("run", history=history, chain_bins=30, out=warehouse, **night)
    latest = table(warehouse, "model_versions").row(-1, named=True)
    assert (latest["kind"], latest["decision"], failed_lives()) == ("refit", "promoted", 21)
    assert latest["candidate_error"] > 0
    assert tuple(manifest(warehouse)["methods"]) == tuple(
        method for method in registered_methods() if method != "repairs"
    )

    fleetlife("rollback", 1, out=warehouse)
    assert (set(table(warehouse, "rul_forecasts")["model_version"]), failed_lives()) == ({1}, 12)
    assert table(warehouse, "stored_lives")["failures"].sum() == 21
    for name, rows in kept.items():
        rows = rows.drop("is_active", strict=False)
        assert len(rows) > 0, name
        assert rows.join(table(warehouse, name), on=rows.columns, how="anti", nulls_equal=True).is_empty()


def test_no_allowed_xgboost_is_older_than_the_one_that_saved_a_released_model(tmp_path):
    """An older one reads such a model without complaint, and shifts every prediction."""
    model = stored(unpack("format-1", tmp_path), "boosted_model")
    saved_by = re.search(r"version\W+(\d+),(\d+)", str(model.rows())).groups()
    floors = re.findall(r'"xgboost(?:-cpu)?>=([\d.]+)', (PROJECT / "pyproject.toml").read_text())
    assert floors and all(Version(floor) >= Version(".".join(saved_by)) for floor in floors)


def write_archive():
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        shape = {"signals": 3, "regimes": 2, "typical_life": 30}
        fleet = simulate(4, seed=1, in_service=True, first_unit=101, **shape).readings
        history = saved(simulate(12, **shape).readings, Path("history.csv"))
        saved(fleet.filter(pl.col("cycle") == pl.col("cycle").max().over("unit")), Path("tonight.csv"))
        fleetlife("run", history=history, fleet=saved(fleet, Path("fleet.csv")))
        shutil.rmtree("warehouse/cache")
        # Both are made afresh from the Parquet files at each publication.
        for name in ("report.html", "fleet.duckdb"):
            Path("warehouse/current", name).unlink()
        with tarfile.open(ARCHIVES.resolve() / f"format-{FORMAT_VERSION}.tar.xz", "x:xz") as archive:
            archive.add("warehouse")
            archive.add("tonight.csv")


if __name__ == "__main__":
    write_archive()
