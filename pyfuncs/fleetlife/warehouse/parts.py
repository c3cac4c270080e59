"""The forecasts of each part, as the job keeps them. Without --by-part, a unit is its one part, which has no name."""

import json
from pathlib import Path

import numpy as np
import polars as pl

from fleetlife.methods.survival.method import quantiles_at
from fleetlife.numerics.credibility import blend
from fleetlife.numerics.lists import as_lists
from fleetlife.warehouse.folder import distribution_files
from fleetlife.warehouse.model import StoredModel


def part_distributions(state: Path) -> pl.DataFrame:
    """The last scoring's ensemble: `unit_id`, `part`, `age`, `status` and `quantiles`."""
    by_part = _ensemble_in(distribution_files(state, "part_distributions"))
    return by_part if len(by_part) else _ensemble_in(distribution_files(state))


def new_part_lives(model: StoredModel) -> pl.DataFrame:
    """The `quantiles` of the life of a new `part`, by age alone. The row of a null part is that of any part."""
    fitted = model.read("survival_model").filter(fold=0).row(0, named=True)

    def life(stored: str) -> np.ndarray:
        return model.typical_life * quantiles_at(json.loads(stored), np.zeros(1))

    shared, own = life(fitted["model"]), fitted.get("parts") or []
    lives = [shared, *(blend(life(each["model"]), shared, each["credibility"]) for each in own)]
    parts = pl.Series([None, *(each["part"] for each in own)], dtype=pl.String)
    return pl.DataFrame({"part": parts, "quantiles": as_lists(np.vstack(lives))})


def _ensemble_in(files: list[Path]) -> pl.DataFrame:
    columns = {"unit_id": pl.String, "part": pl.String, "age": pl.Float64, "status": pl.String}
    empty = pl.DataFrame(schema=columns | {"quantiles": pl.List(pl.Float64)})
    rows = [pl.scan_parquet(file, glob=False, hive_partitioning=False).filter(method="ensemble") for file in files]
    return pl.concat([empty.lazy(), *rows], how="diagonal_relaxed").select(empty.columns).collect()
