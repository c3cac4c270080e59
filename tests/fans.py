"""Simulated fans, read daily, whose three sensors wear together. Tests spoil them as a plant's exports do."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import polars as pl

START, LIFE = date(2024, 1, 1), 70
FAN, DAY = pl.col("fan"), (pl.col("date") - START).dt.total_days()
FROM_END = DAY.max().over("fan") - DAY


def day(number):
    """On the scale of the readings' time."""
    return float((START + timedelta(number) - date(1970, 1, 1)).days)


def dated(number):
    return pl.lit(START) + pl.duration(days=number)


def where(condition, value, column):
    return pl.when(condition).then(value).otherwise(column).alias(column)


def _readings(fan, days, spent, random):
    wear = 0.3 * spent + 0.7 * spent**4
    signals = {"shake": (2.5, 6, 0.12), "oil_c": (55, 18, 0.7), "flow": (40, -7, 0.35)}
    noisy = {name: random.normal(new + by * wear, noise).round(3) for name, (new, by, noise) in signals.items()}
    return pl.DataFrame({"fan": fan, "date": days, **noisy}).with_columns(date=dated("date"))


def past_lives(count=24, seed=0):
    random = np.random.default_rng(seed)
    lives = random.normal(LIFE, 8, count).astype(int)
    return pl.concat(
        _readings(f"H{number:02}", np.arange(-life, 0), np.arange(life) / (life - 1), random)
        for number, life in enumerate(lives)
    )


def in_service(count=20, seed=1):
    """All are last read on day 100. Fan n is then 12 + 2.6 n days old, so the last has some nine days left."""
    random = np.random.default_rng(seed)
    ages = np.linspace(12, LIFE - 9, count).astype(int)
    return pl.concat(
        _readings(f"F{number:02}", np.arange(100 - age, 101), np.arange(age + 1) / LIFE, random)
        for number, age in enumerate(ages)
    )


@dataclass(frozen=True)
class Plant:
    readings: pl.DataFrame
    failures: pl.DataFrame


def plant(count=12, days=400, seed=2):
    """Each fan is new on day 0, and is renewed on the day after each failure."""
    random, today, readings, failures = np.random.default_rng(seed), np.arange(days), [], []
    for fan in (f"P{number:02}" for number in range(count)):
        ends = np.cumsum([-1, *random.normal(LIFE, 10, 12).astype(int)])
        # No failure lies so near today that the readings since could not show it.
        ends[(days - 15 < ends) & (ends < days)] = days + 1
        life = np.searchsorted(ends, today)
        readings.append(_readings(fan, today, (today - ends[life - 1]) / (ends[life] - ends[life - 1]), random))
        failures += [(fan, int(end)) for end in ends[1:] if end < days]
    logged = pl.DataFrame(failures, ["fan", "date"], orient="row")
    return Plant(pl.concat(readings), logged.with_columns(date=dated("date")))
