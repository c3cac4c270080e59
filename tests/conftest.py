"""Fits are slow, so tests share them: each warehouse is built once, whichever worker asks first."""

import gc
import shutil

import pytest
from filelock import FileLock

from jobs import FLEET, HISTORY, fleetlife

# As the command does. Sweeping dbt's objects would otherwise take more of each build than the last.
gc.set_threshold(100_000, 50, 50)


@pytest.fixture(scope="session")
def shared(tmp_path_factory, worker_id):
    """`shared(name, build)` is a folder that `build(folder)` has filled once. Tests must not change it."""
    root = tmp_path_factory.getbasetemp()
    root = root if worker_id == "master" else root.parent

    def get(name, build):
        folder = root / f"shared-{name}"
        with FileLock(root / f"{name}.lock"):
            if not (folder / "built").exists():
                shutil.rmtree(folder, ignore_errors=True)
                folder.mkdir()
                build(folder)
                (folder / "built").touch()
        return folder

    return get


@pytest.fixture(scope="session")
def simulated(shared):
    """A folder with history.csv, fleet.csv, truth.csv and the `warehouse` of one run with every default."""

    def build(folder):
        HISTORY.readings.write_csv(folder / "history.csv")
        FLEET.readings.write_csv(folder / "fleet.csv")
        FLEET.truth.write_csv(folder / "truth.csv")
        fleetlife("run", history=folder / "history.csv", fleet=folder / "fleet.csv", out=folder / "warehouse")

    return shared("simulated", build)


@pytest.fixture
def warehouse(simulated, tmp_path):
    """A copy of the simulated warehouse that the test may change."""
    return shutil.copytree(simulated / "warehouse", tmp_path / "warehouse", symlinks=True)
