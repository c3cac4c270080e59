"""A fitted model on disk: `model.json`, and a Parquet file for each table that dbt tags as stored."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import polars as pl

from fleetlife.config import ChainSettings
from fleetlife.intake import Layout
from fleetlife.job.warehouse import FORMAT_VERSION, check_format, read_json, write_json


@dataclass(frozen=True)
class Recipe:
    """The choices that a model is fitted with, and that scoring with it must repeat."""

    layout: Layout
    methods: tuple[str, ...]
    chain: ChainSettings
    health_index: str
    clock: str
    horizon: float | None
    smoothing_spans: tuple[float, ...]
    # Whether the history was the fleet's own table, and whether a life without a recorded end counts as failed.
    learned_from_fleet: bool
    history_ran_to_failure: bool

    def to_dict(self) -> dict[str, Any]:
        return vars(self) | {"layout": self.layout.to_dict(), "chain": vars(self.chain)}

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> "Recipe":
        values: dict[str, Any] = {key: tuple(item) if isinstance(item, list) else item for key, item in stored.items()}
        return cls(**values | {"layout": Layout.from_dict(stored["layout"]), "chain": ChainSettings(**stored["chain"])})


@dataclass(frozen=True)
class StoredModel:
    folder: Path
    version: int
    recipe: Recipe

    @classmethod
    def open(cls, folder: Path) -> "StoredModel":
        content = read_json(folder / "model.json")
        check_format(folder, content)
        return cls(folder, content["version"], Recipe.from_dict(content["recipe"]))

    def save(self) -> None:
        content = {"format_version": FORMAT_VERSION, "version": self.version, "recipe": self.recipe.to_dict()}
        write_json(self.folder / "model.json", content)

    def tables(self) -> dict[str, Path]:
        return {path.stem: path for path in sorted(self.folder.glob("*.parquet"))}

    def read(self, table: str) -> pl.DataFrame:
        return pl.read_parquet(self.folder / f"{table}.parquet", glob=False, hive_partitioning=False)

    @property
    def typical_life(self) -> float:
        return self.read("time_scale")["typical_life"].item()
