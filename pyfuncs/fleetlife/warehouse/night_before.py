"""Keeps the tables of the night before, against which the report tells what has changed.

state/night_before/<table>.parquet    links to the files that it published
"""

import shutil
from datetime import datetime, timedelta
from pathlib import Path

from fleetlife.database import parquet
from fleetlife.warehouse.folder import link_or_copy, read_json
from fleetlife.warehouse.run import Run

TABLES = (
    *("rul_forecasts", "maintenance_actions", "maintenance_cases", "ledger_entries"),
    *("data_findings", "data_quality", "drift_checks"),
)
# A run on the same readings so soon after the last, as with new notes or costs, is of the same night.
SAME_NIGHT = timedelta(hours=12)


def night_before_files(state: Path) -> dict[str, Path]:
    """Those of the `TABLES` that its release published. There are none on a fleet's first night."""
    return {path.stem: path for path in (state / "night_before").glob("*.parquet")}


def keep_night_before(run: Run) -> None:
    """The manifest's `night_before` gets that night's `run_at` and `latest_time`, or is null."""
    last, folder = run.warehouse.latest(), run.state / "night_before"
    earlier = read_json(last / "tables" / "manifest.json") if last else {}
    is_same_fleet = "scored" in earlier.get("counts", {}) and run.manifest.get("fleet_since") != run.id
    if last and is_same_fleet and _is_repeat(run, last, earlier):
        return
    shutil.rmtree(folder, ignore_errors=True)
    run.manifest["night_before"] = None
    if last and is_same_fleet:
        folder.mkdir()
        for file in filter(Path.exists, (last / "tables" / f"{table}.parquet" for table in TABLES)):
            link_or_copy(file, folder / file.name)
        run_at = f"{_start_of(earlier['run_id']):%Y-%m-%d %H:%M}"
        run.manifest["night_before"] = {"run_at": run_at, "latest_time": earlier.get("latest_time")}


def _is_repeat(run: Run, last: Path, earlier: dict) -> bool:
    if run.moment - _start_of(earlier["run_id"]) > SAME_NIGHT:
        return False
    summary = "select count(*), sum(hash(unit_id, last_reading_time)) from {}"
    files = run.path_of("rul_forecasts"), last / "tables" / "rul_forecasts.parquet"
    tonight, before = (run.connection.sql(summary.format(parquet(file))).fetchall() for file in files)
    return tonight == before


def _start_of(run_id: str) -> datetime:
    return datetime.fromisoformat(run_id.partition("Z")[0])
