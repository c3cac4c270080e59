"""Simulated pumps whose parts wear and are replaced one by one, read daily."""

from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np
import polars as pl

START = datetime(2024, 1, 1, 6)
# The scale and the shape of each part's Weibull life, in days. A casing hardly ever fails.
LIVES = {"seal": (30, 4), "bearing": (55, 4), "casing": (1000, 1)}


def day(number):
    return START + timedelta(days=number)


@dataclass(frozen=True)
class Machines:
    readings: pl.DataFrame
    # Every life of every part, past and future: pump, part, and the days on which it was fitted and on which it fails.
    lives: pl.DataFrame

    def files(self, folder, first, last):
        """The options that give the readings and events of these days. A failed part is replaced at once."""
        folder.mkdir(exist_ok=True)
        tables = {
            "fleet": self.readings,
            "failures": self.lives.select("pump", time=_time("fails"), failure="part"),
            "replacements": self.lives.select("pump", time=_time("fitted"), comp="part"),
        }
        for role, rows in tables.items():
            rows.filter(pl.col("time").is_between(day(first), day(last))).write_csv(folder / f"{role}.csv")
        return {role: folder / f"{role}.csv" for role in tables}

    def truth(self, today):
        running = self.lives.filter(pl.col("fitted") <= today, pl.col("fails") > today)
        return running.select("part", unit_id="pump", true_age=today - pl.col("fitted"), rul=pl.col("fails") - today)


def machines(count=16, days=170, seed=0):
    """A worn seal loses pressure, and a worn bearing shakes."""
    random, today, lives, readings = np.random.default_rng(seed), np.arange(days), [], []
    for pump in (f"P{number:02}" for number in range(count)):
        wear = {}
        for part, (scale, shape) in LIVES.items():
            ends = np.cumsum([-random.integers(1, 9), *(10 + np.round(scale * random.weibull(shape, 12)))]).astype(int)
            lives += [(pump, part, *life) for life in zip(ends[:-1].tolist(), ends[1:].tolist(), strict=True)]
            wear[part] = np.exp((today - ends[np.searchsorted(ends, today)]) / 8)
        signals = {"pressure": 8 - 2 * wear["seal"], "vibration": 2 + 4 * wear["bearing"]}
        noisy = {name: (level + random.normal(0, 0.1, days)).round(3) for name, level in signals.items()}
        readings.append(pl.DataFrame({"pump": pump, "time": today, **noisy}).with_columns(time=_time("time")))
    return Machines(pl.concat(readings), pl.DataFrame(lives, ["pump", "part", "fitted", "fails"], orient="row"))


def _time(days):
    return pl.lit(START) + pl.duration(days=days)
