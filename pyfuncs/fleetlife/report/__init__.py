"""The fleet report."""

from pathlib import Path
from typing import Any


def write_report(tables: Path, state: Path, manifest: dict[str, Any]) -> None:
    """Write `report.html` into `tables`."""
