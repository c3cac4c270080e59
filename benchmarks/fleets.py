"""The simulated Parquet files that `benchmarks.speed` times. Each is made once, and kept in a folder.

A large fleet is a smaller one many times over, under other ids. Nothing in the job can gain from that.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cache
from pathlib import Path

import numpy as np
import polars as pl
import pyarrow.parquet as pq

from benchmarks import wind
from benchmarks.registers import UTILITY
from benchmarks.simulators import drives
from fleetlife.simulator import simulate

WIDE = {"signals": 21, "regimes": 6}
DENSE = {"signals": 12, "regimes": 3, "typical_life": 16_200}
TALL = {"signals": 8, "regimes": 1}
# Measured from the simulator: the mean readings of a unit in service, where a typical life has 200.
ROWS_PER_UNIT = 132
PRESENT = datetime(2026, 1, 1)
PARTS, DAYS = {"seal": 70, "bearing": 110, "motor": 160}, 200


@dataclass(frozen=True)
class Fleets:
    folder: Path

    def small(self, lives: int = 36, units: int = 30) -> tuple[Path, Path]:
        """A history and a fleet."""
        fleet = simulate(units, seed=1, in_service=True, first_unit=lives + 65).readings
        history = self._file(f"small_history_{lives}", lambda: simulate(lives).readings)
        return history, self._file(f"small_{units}", lambda: fleet)

    def wide_history(self) -> Path:
        return self._file("wide_history", lambda: simulate(200, **WIDE).readings)

    def wide(self, rows: int) -> Path:
        def some(units: int) -> pl.DataFrame:
            return simulate(units, seed=1, in_service=True, **WIDE).readings

        return self._repeated(f"wide_{rows}", some, rows // ROWS_PER_UNIT, at_most=7_600)

    def dense_history(self) -> Path:
        return self._file("dense_history", lambda: _hourly(simulate(30, **DENSE).readings))

    def dense(self, units: int) -> tuple[Path, Path]:
        """Hourly readings, about 10,000 to a unit, and those of the next day."""

        @cache
        def some(count: int) -> pl.DataFrame:
            return _hourly(simulate(count, seed=1, in_service=True, **DENSE).readings)

        def cut(name: str, rows: pl.Expr) -> Path:
            return self._repeated(f"{name}_{units}", lambda n: some(n).filter(rows), units, at_most=200)

        is_new = pl.col("timestamp") > PRESENT - pl.duration(days=1)
        return cut("dense", ~is_new), cut("dense_day", is_new)

    def tall_history(self) -> Path:
        return self._file("tall_history", lambda: _tall(simulate(60, **TALL).readings))

    def tall(self, rows: int) -> Path:
        """A row for each value."""

        def some(units: int) -> pl.DataFrame:
            return _tall(simulate(units, seed=1, in_service=True, **TALL).readings)

        units = rows // (ROWS_PER_UNIT * TALL["signals"])
        return self._repeated(f"tall_{rows}", some, units, at_most=1_000)

    def parts(self, machines: int) -> tuple[Path, Path]:
        """Daily readings of machines with three parts, and the failures of those."""
        some = cache(machines_with_parts)
        return (
            self._repeated(f"parts_{machines}", lambda n: some(n)[0], machines, at_most=1_000),
            self._repeated(f"parts_failures_{machines}", lambda n: some(n)[1], machines, at_most=1_000),
        )

    def wind(self, turbines: int) -> tuple[Path, Path]:
        """Two years at ten minutes of 40 signals, and the failures in them."""
        some = cache(_wind_farm)
        return (
            self._repeated(f"wind_{turbines}", lambda n: some(n)[0], turbines, at_most=50),
            self._repeated(f"wind_failures_{turbines}", lambda n: some(n)[1], turbines, at_most=50),
        )

    def register(self, assets: int) -> tuple[Path, Path]:
        """The assets of a utility, and about a tenth as many orders."""
        exported = cache(replace(UTILITY, assets=assets).export)
        paths = self.folder / f"assets_{assets}.parquet", self.folder / f"orders_{assets}.parquet"
        for place, path in enumerate(paths):
            if not path.exists():
                exported()[place].write_parquet(path)
        return paths

    def drives(self, units: int) -> Path:
        """Sixty days of drives, of which 1% fail."""
        return self._file(f"drives_{units}", lambda: drives(units).history)

    def _file(self, name: str, rows: Callable[[], pl.DataFrame]) -> Path:
        return self._repeated(name, lambda _: rows(), 1, at_most=1)

    def _repeated(self, name: str, some: Callable[[int], pl.DataFrame], units: int, *, at_most: int) -> Path:
        path, copies = self.folder / f"{name}.parquet", -(-units // at_most)
        if path.exists():
            return path
        rows, unfinished = some(units // copies), path.with_suffix(".unfinished")
        with pq.ParquetWriter(unfinished, rows.to_arrow().schema) as writer:
            for copy in range(copies):
                renamed = rows.with_columns(unit=f"site{copy:03}-" + pl.col("unit"))
                writer.write_table(renamed.to_arrow(), row_group_size=122_880)
        unfinished.replace(path)
        return path


def _hourly(readings: pl.DataFrame) -> pl.DataFrame:
    before = pl.duration(hours=pl.col("cycle").max().over("unit") - pl.col("cycle"))
    return readings.with_columns(cycle=PRESENT - before).rename({"cycle": "timestamp"})


def _tall(readings: pl.DataFrame) -> pl.DataFrame:
    tall = readings.unpivot(pl.selectors.starts_with("sensor"), index=["unit", "cycle"], variable_name="tag")
    return tall.sort("unit", "cycle", maintain_order=True)


def _wind_farm(turbines: int) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Beside the five signals that matter are 35 that only load and weather move."""
    readings, failures = wind.simulate(turbines, wind.LEARNED_DAYS, readings_a_day=144)
    random, (power, air) = np.random.default_rng(turbines), readings["power_kw", "amb_temp"].to_numpy().T
    others = {
        f"gauge_{number}": (50 + by_power * power / 100 + by_air * air + random.normal(0, 1, len(air))).round(2)
        for number, (by_power, by_air) in enumerate(random.uniform(0, 1, (35, 2)))
    }
    failures = failures.filter(pl.col("time") <= readings["time"].max())
    return readings.with_columns(**others).rename({"turbine": "unit"}), failures.rename({"turbine": "unit"})


def machines_with_parts(count: int) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Each part has a sensor that rises as it wears, and is replaced when it fails."""
    random = np.random.default_rng(count)
    machine, day = np.divmod(np.arange(count * DAYS), DAYS)
    readings = pl.DataFrame({"machine": machine, "day": day}).select(
        unit=pl.format("press-{}", "machine"), timestamp=PRESENT + pl.duration(days=pl.col("day") - DAYS)
    )
    failures = []
    for part, typical in PARTS.items():
        lives = np.ceil(typical * random.lognormal(0, 0.2, (count, 8)))
        ends = lives.cumsum(axis=1)
        life = machine, (ends[machine] <= day[:, None]).sum(axis=1)
        left = ends[life] - day - 1
        failures.append(readings.filter(left == 0).select("unit", "timestamp", part=pl.lit(part)))
        wear = 6 * (1 - left / lives[life]) ** 4 + random.normal(20, 1, day.size)
        readings = readings.with_columns(pl.Series(f"{part}_sensor", wear.round(3)))
    return readings, pl.concat(failures)
