"""A fitted model on disk: `model.json`, and a Parquet file for each table that dbt tags as stored.

Beside them are `lives/`, which lists the entries of the store that it learned, and `validation/`, the sample of lives
that it was back-tested on, on which later challengers are judged.
"""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import polars as pl

from fleetlife.config import ChainSettings
from fleetlife.database import read_frame
from fleetlife.intake import Layout
from fleetlife.warehouse.folder import FORMAT_VERSION, check_format, read_json, write_json

FORMAT_1_METHODS = {"markov", "similarity", "canonical", "trend", "survival", "boosted"}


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
    # The options that decided the roles of the columns, as they were given.
    role_options: dict[str, Any]
    # Whether the methods were left to the default, so that a later release's new ones join them.
    wants_every_method: bool = False

    def to_dict(self) -> dict[str, Any]:
        return vars(self) | {"layout": self.layout.to_dict(), "chain": vars(self.chain)}

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> "Recipe":
        values: dict[str, Any] = {key: tuple(item) if isinstance(item, list) else item for key, item in stored.items()}
        values.setdefault("wants_every_method", set(values["methods"]) == FORMAT_1_METHODS)
        return cls(**values | {"layout": Layout.from_dict(stored["layout"]), "chain": ChainSettings(**stored["chain"])})


@dataclass(frozen=True)
class StoredModel:
    folder: Path
    version: int
    recipe: Recipe
    # The failed lives at its last whole fit. Later ones reached only the chain's counts.
    fitted_failures: int = 0
    # Whether it has learned from the fleet's own lives too, beside the history.
    includes_fleet: bool = False
    # The model that its line began with. Models of two lines are of two fleets.
    first_version: int = 1
    # How many times worse than the best before it the ensemble has been let to get, and the chain since its last fit.
    setback: float = 1
    chain_setback: float = 1
    # When the fleet last departed from its forecasts, the failures since then at the last whole fit, and whether older
    # lives were sampled down in their favour.
    changed_since: str | None = None
    recent_failures: int = 0
    leans_on_recent: bool = False

    @classmethod
    def open(cls, folder: Path) -> "StoredModel":
        content = read_json(folder / "model.json")
        check_format(folder, content)
        return cls(folder, **content["model"] | {"recipe": Recipe.from_dict(content["model"]["recipe"])})

    def save(self) -> None:
        model = {name: value for name, value in vars(self).items() if name != "folder"}
        content = {"format_version": FORMAT_VERSION, "model": model | {"recipe": self.recipe.to_dict()}}
        write_json(self.folder / "model.json", content)

    @property
    def entries_path(self) -> Path:
        return self.folder / "lives" / "entries.parquet"

    def entries(self) -> pl.DataFrame:
        return read_frame(self.entries_path)

    def tables(self) -> dict[str, Path]:
        return {path.stem: path for path in sorted(self.folder.glob("*.parquet"))}

    def read(self, table: str) -> pl.DataFrame:
        return read_frame(self.folder / f"{table}.parquet")

    @property
    def typical_life(self) -> float:
        return self.read("time_scale")["typical_life"].item()

    @property
    def failures(self) -> int:
        return len(self.read("history_lives").filter(outcome="failed"))

    @property
    def is_bound(self) -> bool:
        """Whether it forecasts, for any part, only the time until a unit looks as the replaced ones did."""
        return "crew_model" in self.tables() and self.read("crew_model")["is_bound"].any()
