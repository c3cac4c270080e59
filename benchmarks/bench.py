"""What the sections of the accuracy benchmark share: their folders, and runs that are made only once."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import polars as pl

import fleetlife

COLUMNS = {"unit_column": "unit", "time_column": "time", "failure_column": "failed"}


@dataclass(frozen=True)
class Bench:
    data: Path
    work: Path
    fleets: Sequence[str]
    folds: Sequence[int]
    rivals_only: bool

    def chosen(self, names: Sequence[str]) -> list[str]:
        """Those of a section's fleets that were asked for, in the order asked."""
        return [name for name in self.fleets or names if name in names]


def is_finished(warehouse: Path) -> bool:
    return (warehouse / "current" / "rul_forecasts.parquet").exists()


def run_once(folder: Path, history: Path | pl.DataFrame, fleet: Path | pl.DataFrame, **options: object) -> Path:
    """The warehouse in `folder`, which is made unless a finished one is there."""
    out = folder / "warehouse"
    if not is_finished(out):
        folder.mkdir(parents=True, exist_ok=True)
        for name, readings in {"history": history, "fleet": fleet}.items():
            options[name] = readings if isinstance(readings, Path) else folder / f"{name}.parquet"
            if isinstance(readings, pl.DataFrame):
                readings.write_parquet(options[name])
        fleetlife.run(out=out, quiet=True, **options)
    return out
