"""Keeps the demo's simulated plant and a real fleet apart, though both may be given the same warehouse.

A user's files may well have the demo's columns. Nothing else would then stop a model from learning real pumps together
with simulated ones, or the demo's cases and notes from turning up in a real plan.
"""

from fleetlife.config import Config
from fleetlife.demo.files import is_demo_file
from fleetlife.errors import InputError
from fleetlife.warehouse.folder import Warehouse


def reads_demo(config: Config) -> bool:
    """Whether the readings are the demo's own, or are to be added to them under the demo's log."""
    if config.append and is_demo_file(config.events):
        return True
    readings = [place for place in (config.fleet, config.history) if place]
    return bool(readings) and all(map(is_demo_file, readings))


def replaces_demo(warehouse: Warehouse, config: Config, command: str) -> bool:
    """Whether this run learns from a user's own files in a warehouse that holds the demo."""
    return command in ("run", "fit") and bool(warehouse.manifest().get("is_simulated")) and not reads_demo(config)


def refuse_real_fleet(warehouse: Warehouse) -> None:
    manifest = warehouse.manifest()
    if manifest and not manifest.get("is_simulated"):
        raise InputError(f"{warehouse.root} holds a real fleet, which the demo would replace. Choose another --out.")
