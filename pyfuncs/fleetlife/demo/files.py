"""The demo's input files: what they hold, writing them without harm to a user's own, and knowing them again."""

import hashlib
import json
from pathlib import Path

from fleetlife.address import Place
from fleetlife.demo.plant import simulate_plant
from fleetlife.errors import InputError

SETTINGS_FILE = "fleetlife.toml"
# Lists the digest of each file as it was written. It goes along when the folder is copied.
DIGESTS_FILE = ".simulated.json"
# `hazard` forecasts these parts best. The methods that are left out would add to the wait, and not to the accuracy.
METHODS = ("hazard", "markov", "survival")

SETTINGS = """\
# The options of the demo's simulated plant. `fleetlife run` reads this file when it is run in this folder.
# To forecast your own machines, copy it and put in your own files and figures. Paths are relative to this file.

# The daily readings of every pump, and the log of its failures and replacements.
fleet = "readings.csv"
events = "work_orders.csv"
# Each part that the log names has its own age and forecast.
by_part = true
# The site of each pump.
units = "pumps.csv"

# What a job, an emergency stop and a failure cost for each part, with lost output.
costs = "costs.csv"
# The time from booking a job until it is done.
lead_time = "3d"
# The plan goes by weeks, and each site's crew can do so many jobs in one.
outlook_period = "1w"
capacity = "capacity.csv"
working_days = "mon-fri"
# The planner's answers to earlier plans.
notes = "notes.csv"

# Publish the chance of failure within a week, a month and three months.
risk_horizons = [7, 30, 90]

# The demo uses only some of the forecasting methods, so that you need not wait long. For your own machines, delete
# this line. The job then tries them all, and believes each as far as it forecasts your past failures.
methods = {methods}

# truth.csv holds the days that each part really has left, which only a simulation can know. The job does not read it.
# To score the forecasts against it, run: fleetlife evaluate --truth truth.csv
"""
COSTS = """\
part,planned_cost,stop_cost,failure_cost
bearing,2400,6500,21000
impeller,3800,8000,17000
seal,1200,3500,9000
"""
CAPACITY = """\
site,capacity
North,3
South,2
"""


def write_files(folder: Path, methods: tuple[str, ...] = ()) -> None:
    """A file is replaced only if it is as a demo left it."""
    plant = simulate_plant()
    texts = {f"{name}.csv": rows.write_csv() for name, rows in vars(plant).items()}
    settings = SETTINGS.format(methods=json.dumps(methods or METHODS))
    texts |= {"costs.csv": COSTS, "capacity.csv": CAPACITY, SETTINGS_FILE: settings}
    contents = {folder / name: text.encode() for name, text in texts.items()}
    try:
        for file, content in contents.items():
            if file.exists() and not is_demo_file(file) and file.read_bytes() != content:
                raise InputError(
                    f"{file} is not as the demo wrote it, and the demo would replace it. "
                    "Move it elsewhere, or choose another --out."
                )
        folder.mkdir(exist_ok=True)
        for file, content in contents.items():
            file.write_bytes(content)
        digests = {file.name: _digest(file) for file in contents}
        (folder / DIGESTS_FILE).write_text(json.dumps(digests, indent=2) + "\n", encoding="utf-8")
    except (FileExistsError, IsADirectoryError, PermissionError) as error:
        raise InputError(f"{error.filename} cannot be written ({error.strerror}). Choose another --out.") from None


def is_demo_file(place: Place | None) -> bool:
    """Whether a demo wrote this file, and nobody has changed it since."""
    if not isinstance(place, Path):
        return False
    try:
        return json.loads((place.parent / DIGESTS_FILE).read_bytes())[place.name] == _digest(place)
    except (OSError, ValueError, KeyError):
        return False


def _digest(file: Path) -> str:
    with file.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()
