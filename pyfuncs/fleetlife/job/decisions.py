"""Gives the decision models their inputs, and merges their fleet-wide results."""

from pathlib import Path
from typing import TYPE_CHECKING

import polars as pl

from fleetlife.config import Config

if TYPE_CHECKING:
    from fleetlife.job.model import StoredModel
    from fleetlife.job.run import Run


def decision_sources(config: Config) -> dict[str, pl.DataFrame]:
    """Further tables for the `intake` schema."""
    return {}


def publish_decisions(run: "Run", model: "StoredModel", parts: dict[str, list[Path]]) -> None:
    """`parts` has each shard's file of every model tagged `exported`."""
