"""Loads the libraries that only some users install."""

from importlib import import_module
from typing import Any

from fleetlife.errors import InputError

_MODULES = {"postgres": "adbc_driver_postgresql.dbapi", "s3": "s3fs", "delta": "deltalake"}


def load_extra(extra: str, needed_by: str) -> Any:
    """The extra's module. `needed_by` starts the sentence that says it is missing."""
    try:
        return import_module(_MODULES[extra])
    except ImportError as error:
        raise InputError(
            f"{needed_by} needs fleetlife's {extra} extra ({error}). "
            f"In fleetlife's folder, run: pip install '.[{extra}]'"
        ) from None
