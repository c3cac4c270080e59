"""Plays a sequence of commands once, and keeps the warehouse as each left it, for many small tests to read."""

import shutil
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from jobs import fleetlife, saved, table

# How many readings of its unit follow a row.
FROM_END = pl.col("cycle").max().over("unit") - pl.col("cycle")


@dataclass(frozen=True)
class Nights:
    """`nights / name` is the warehouse after the night of that name."""

    folder: Path

    def __truediv__(self, name):
        return self.folder / name

    def play(self, name, *words, after=None, **options):
        """Run the command on a copy of the warehouse `after`. An option that is a frame is given as a file."""
        if after:
            shutil.copytree(self / after, self / name, symlinks=True)
        for option, value in options.items():
            if isinstance(value, pl.DataFrame):
                options[option] = saved(value, self.folder / f"{name}-{option}.csv")
        (self.folder / f"{name}.log").write_text(fleetlife(*words, out=self / name, **options).err)

    def log(self, name):
        return (self.folder / f"{name}.log").read_text()

    def last_decision(self, name):
        return table(self / name, "model_versions").select("model_version", "kind", "decision").row(-1)
