"""What a run would find in a history and a fleet, without fitting or publishing anything."""

import shutil
import tempfile
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Any

from fleetlife import intake
from fleetlife.config import Config
from fleetlife.engine.cluster import Cluster
from fleetlife.intake.findings import as_json
from fleetlife.intake.formats.fetching import keeping_copies
from fleetlife.job.consistency import examine_fleet, examined
from fleetlife.job.inputs import take
from fleetlife.job.reading import past_units, read_files
from fleetlife.lifecycle.fleet_lives import store_fleet
from fleetlife.lifecycle.store import LifeStore
from fleetlife.lifecycle.store.upgrade import upgrade
from fleetlife.warehouse.fleet_store import FleetStore
from fleetlife.warehouse.folder import Warehouse, link_or_copy
from fleetlife.warehouse.run import Run


def inspect_inputs(config: Config) -> dict[str, Any]:
    """The report of the fleet, or else of the history, with the findings of both. It reads a copy of the warehouse."""
    with tempfile.TemporaryDirectory(prefix="fleetlife-") as folder:
        copy = Path(folder, "warehouse")
        if Warehouse(config.out).latest():
            passed_over = shutil.ignore_patterns("work", "cache", "lock", "fleet.duckdb")
            shutil.copytree(config.out, copy, symlinks=True, ignore=passed_over, copy_function=_link)
        warehouse, quiet = Warehouse(copy), replace(config, out=copy, quiet=True, workers=None, scheduler=None)
        with warehouse.held(), keeping_copies(warehouse.work), closing(Run(quiet, "inspect", warehouse)) as run:
            layout = _examine(run)
            findings = run.read("data_findings").filter(run_id=run.id)
            report = intake.inspect(str(config.fleet or config.history), config, layout)
    # The cautions are about a fleet that has no history to go with it.
    cautions = [] if config.fleet and config.history else report["cautions"]
    return report | {"findings": as_json(findings), "cautions": cautions}


def _examine(run: Run) -> intake.Layout:
    """As a night does, up to the fit."""
    if run.config.fleet is None:
        return examined(run, "history", take(run, "history", None)).layout
    upgrade(run)
    store, fleet = LifeStore(run), FleetStore(run)
    files = read_files(run, store, fleet)
    store_fleet(run, store, fleet, files.fleet, 1)
    examine_fleet(run, fleet, files.fleet, past_units(store, files), Cluster())
    return files.fleet.layout


def _link(source: str, destination: str) -> None:
    link_or_copy(Path(source), Path(destination))
