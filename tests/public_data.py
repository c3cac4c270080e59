"""Finds the public data sets, which are not part of the project."""

import os
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
FOLDER = Path(os.environ.get("FLEETLIFE_DATA", ROOT.parent / "shared" / "data")).resolve()


def public_file(name):
    path = FOLDER / name
    if not path.exists():
        pytest.skip(f"{name} is not in {FOLDER}; set FLEETLIFE_DATA to the folder of public data")
    return path
