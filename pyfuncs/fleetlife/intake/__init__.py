"""Turns the files that people have into tidy Parquet files of readings.

DuckDB, NumPy and Polars load only when a file is read, so that `--help` stays instant.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from fleetlife.config.input import InputOptions
from fleetlife.config.limits import Band
from fleetlife.intake.files import SourceFile
from fleetlife.intake.layout import Layout

if TYPE_CHECKING:
    from fleetlife.intake.readings import Intake, take_in
    from fleetlife.intake.report import describe, inspect
    from fleetlife.intake.side_tables.events import read_events
    from fleetlife.intake.side_tables.units import read_truth, read_unit_attributes

__all__ = [
    "Band",
    "InputOptions",
    "Intake",
    "Layout",
    "SourceFile",
    "describe",
    "inspect",
    "read_events",
    "read_truth",
    "read_unit_attributes",
    "take_in",
]

_HOMES = {
    "Intake": "readings",
    "take_in": "readings",
    "describe": "report",
    "inspect": "report",
    "read_events": "side_tables.events",
    "read_truth": "side_tables.units",
    "read_unit_attributes": "side_tables.units",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
