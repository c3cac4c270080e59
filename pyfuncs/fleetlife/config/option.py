"""Declares a setting once, for the command line, `fleetlife.toml` and the Python API alike."""

from dataclasses import Field, field
from typing import Any


def option(default: Any, help: str, *, metavar: str = "VALUE", repeat: bool = False) -> Any:
    """A dataclass field that becomes the flag `--field-name`, parsed by the field's annotation.

    A tuple field takes comma-separated values, or with `repeat` one value for each use of the flag.
    """
    return field(default=default, metadata={"help": help, "metavar": metavar, "repeat": repeat})


def stated_default(declared: Field[Any]) -> str:
    """The default as a user would write it. It is empty for a switch, and where the job works one out."""
    return "" if declared.default in (None, ()) or declared.type is bool else str(declared.default)
