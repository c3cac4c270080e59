"""Remaining-useful-life forecasts for a fleet of machines."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from fleetlife import forks  # noqa: F401  (it must be watching before the caller forks)
from fleetlife.errors import CheckFailedError, FleetlifeError, InputError, PartlyPublishedError, WarehouseBusyError

if TYPE_CHECKING:
    from fleetlife.api import (
        Options,
        Publication,
        evaluate,
        fit,
        forget,
        publish,
        read_manifest,
        read_table,
        recall,
        rollback,
        run,
        score,
        sql,
        tune,
    )

__all__ = [
    "CheckFailedError",
    "FleetlifeError",
    "InputError",
    "Options",
    "PartlyPublishedError",
    "Publication",
    "WarehouseBusyError",
    "evaluate",
    "fit",
    "forget",
    "publish",
    "read_manifest",
    "read_table",
    "recall",
    "rollback",
    "run",
    "score",
    "sql",
    "tune",
]


def __getattr__(name: str) -> Any:
    """A scheduler imports its job files every few seconds, so the libraries load only when a function is used."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module("fleetlife.api"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
