"""The demo: two nights of the job on a simulated plant, whose files are left in the warehouse as examples."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from fleetlife.config import Config
from fleetlife.config.loading import configure
from fleetlife.demo.files import SETTINGS_FILE, write_files
from fleetlife.demo.plant import FIRST_NIGHT, SECOND_NIGHT, SITES
from fleetlife.job.nightly import run_night, score_night
from fleetlife.job.publishing import open_run
from fleetlife.job.simulation import refuse_real_fleet
from fleetlife.warehouse.folder import Warehouse

# Of the user's options, only these and `methods` reach the demo. The others describe the user's own files.
OPTIONS = ("out", "horizon", "quiet")


def settings_file(config: Config) -> Path:
    return config.out / "demo" / SETTINGS_FILE


def run_demo(given: Config) -> dict[str, Any]:
    """Returns the second night's manifest."""
    warehouse, file = Warehouse(given.out), settings_file(given)
    with warehouse.held():
        refuse_real_fleet(warehouse)
        write_files(file.parent, given.methods)
    config = configure({name: getattr(given, name) for name in OPTIONS}, file)
    with open_run(replace(config, as_of=str(FIRST_NIGHT)), "demo", afresh=True) as run:
        run.progress.note(f"This fleet of {len(SITES)} pumps is simulated. The first night is {FIRST_NIGHT}.")
        run_night(run)
    with open_run(config, "demo") as run:
        run.progress.note(f"This fleet of {len(SITES)} pumps is simulated. The second night is {SECOND_NIGHT}.")
        # The week's failures would start a second fit, and double the wait. The next `run` learns them.
        score_night(run)
    return run.manifest
