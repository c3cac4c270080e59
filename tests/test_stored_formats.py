"""A warehouse of each released format version opens whole, and gives the forecasts that it gave then.

`python tests/test_stored_formats.py` writes the archive of a new version. Never rewrite that of a released one.
"""

import contextlib
import shutil
import tarfile
import tempfile
from pathlib import Path

import polars as pl
import pytest

from fleetlife.catalogue import published_tables
from fleetlife.simulator import simulate
from fleetlife.warehouse.folder import FORMAT_VERSION
from jobs import assert_same_rows, fleetlife, manifest, saved, table

ARCHIVES = Path(__file__).parent / "warehouses"


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_a_released_warehouse_keeps_its_tables_and_its_forecasts(version, tmp_path):
    with tarfile.open(ARCHIVES / f"format-{version}.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    warehouse = tmp_path / "warehouse"
    released = {name: table(warehouse, name) for name in manifest(warehouse)["tables"]}
    assert released.keys() <= published_tables().keys()

    fleetlife("run", fleet=tmp_path / "tonight.csv", append=True, out=warehouse)
    for name, rows in released.items():
        assert rows.schema.items() <= table(warehouse, name).schema.items()
    expected = released["rul_by_method"]
    assert expected["rul_p50"].null_count() < len(expected) / 10
    assert_same_rows(table(warehouse, "rul_by_method").select(expected.columns), expected, ["unit_id", "method"], 1e-4)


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
