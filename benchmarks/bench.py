"""What the benchmarks on public data share: their options, their folders, and runs that are made only once."""

import argparse
import os
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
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


def parser_for(module: str, description: str) -> argparse.ArgumentParser:
    """With the options of every benchmark on public data."""
    parser = argparse.ArgumentParser(prog=f"python -m benchmarks.{module}", description=description)
    parser.add_argument("--data", type=_data_folder, default=os.environ.get("FLEETLIFE_DATA", "../shared/data"))
    parser.add_argument("--work", type=Path, help="keep the runs here, and reuse those that are finished")
    return parser


def _data_folder(text: str) -> Path:
    if not Path(text).is_dir():
        raise argparse.ArgumentTypeError(f"{text} is not a folder. Give the public data as --data or FLEETLIFE_DATA.")
    return Path(text)


@contextmanager
def work_folder(given: Path | None) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as scratch:
        work = (given or Path(scratch)).resolve()
        work.mkdir(parents=True, exist_ok=True)
        yield work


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
