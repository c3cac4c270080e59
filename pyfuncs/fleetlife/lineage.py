"""Builds dbt's documentation site for the project, as one page."""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from fleetlife.errors import FleetlifeError
from fleetlife.project import PROJECT


def build_site(folder: Path) -> Path:
    """Write `index.html` into `folder`. The YAML describes every published column, so no warehouse is read."""
    with tempfile.TemporaryDirectory() as scratch:
        places = {"project-dir": PROJECT, "profiles-dir": PROJECT, "target-path": scratch, "log-path": scratch}
        # Compiling a model would need a fleet, and with --no-compile dbt writes no manifest. So none is selected.
        arguments = ["docs", "generate", "--target=job", "--static", "--exclude=fqn:*", "--empty-catalog"]
        outcome = subprocess.run(
            [
                *(sys.executable, "-P", "-m", "dbt.cli.main", *arguments),
                *(f"--{flag}={place}" for flag, place in places.items()),
                *("--no-send-anonymous-usage-stats", "--quiet", "--no-use-colors"),
            ],
            # A scheduler's DBT_ variables are meant for the user's own project.
            env={name: value for name, value in os.environ.items() if not name.startswith("DBT_")},
            capture_output=True,
            text=True,
        )
        if outcome.returncode:
            raise FleetlifeError(f"dbt could not build the site: {outcome.stdout.strip() or outcome.stderr.strip()}")
        return Path(shutil.copyfile(Path(scratch, "static_index.html"), folder / "index.html"))
