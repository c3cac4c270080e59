"""Seeded fleets that fail in other ways than the smooth wear of `fleetlife.simulator`.

Each life is drawn whole, and a unit in service is then cut at an age that does not depend on its life, so the truth is
what an honest forecast should expect. Lives last about 100 units of time, except those of the drives.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

import numpy as np
import polars as pl

TYPICAL_LIFE = 100
# No life comes near this.
LONGEST = 12 * TYPICAL_LIFE
DRIVE_HORIZON, DRIVE_BUDGET = 7, 0.02

# Draws one whole life: its `time`, which ends at the failure, and its signals.
Life = Callable[[np.random.Generator], dict[str, np.ndarray]]


@dataclass(frozen=True)
class Scenario:
    """`truth` has the `rul` of each `unit` of the fleet, and `options` tell fleetlife how to read the tables."""

    history: pl.DataFrame
    fleet: pl.DataFrame
    truth: pl.DataFrame
    options: dict[str, object] = field(default_factory=dict)

    def saved(self, folder: Path) -> dict[str, object]:
        """Write history.parquet, fleet.parquet and truth.parquet, and give the arguments of `fleetlife.run`."""
        folder.mkdir(parents=True, exist_ok=True)
        for name in ("history", "fleet", "truth"):
            getattr(self, name).write_parquet(folder / f"{name}.parquet")
        columns = {"unit_column": "unit", "time_column": "time", "failure_column": "failed"}
        return {"history": folder / "history.parquet", "fleet": folder / "fleet.parquet"} | columns | self.options


def gamma_process(lives: int = 60, units: int = 60, *, seed: int = 0) -> Scenario:
    """Wear grows by independent gamma steps, with no curve of its own, until it reaches 1."""
    return _scenario(_gamma_life, lives, units, seed)


def shocks(lives: int = 60, units: int = 60, *, seed: int = 0) -> Scenario:
    """Damage comes in about eight blows at random times, and nothing changes in between."""

    def life(random: np.random.Generator) -> dict[str, np.ndarray]:
        blows = random.poisson(8 / TYPICAL_LIFE, LONGEST)
        damage = _until_one(np.cumsum(random.gamma(4 * blows, 1 / 30)))
        return _read(random, damage, noise=0.02) | {"blows": np.cumsum(blows)[: len(damage)].astype(float)}

    return _scenario(life, lives, units, seed)


def knee(lives: int = 60, units: int = 60, *, seed: int = 0) -> Scenario:
    """A slow fade that says nothing of the life, then a steep straight fall of 20 to 35 steps, as in a battery cell."""

    def life(random: np.random.Generator) -> dict[str, np.ndarray]:
        before, after = round(72 * random.lognormal(0, 0.35)), random.integers(20, 36)
        wear = np.interp(
            np.arange(1, before + after + 1), [0, before, before + after], [0, random.uniform(0.1, 0.2), 1]
        )
        return _read(random, wear, noise=0.02)

    return _scenario(life, lives, units, seed)


def late_warning(lives: int = 60, units: int = 150, *, seed: int = 0) -> Scenario:
    """Failure comes at any age, and shows only in the last 5 to 10 steps, as in a bearing."""

    def life(random: np.random.Generator) -> dict[str, np.ndarray]:
        length, warning = 12 + round(TYPICAL_LIFE * random.weibull(1.5)), random.integers(5, 11)
        return _read(random, np.clip(1 - np.arange(length)[::-1] / warning, 0, 1), noise=0.05)

    return _scenario(life, lives, units, seed)


def sudden_failure(lives: int = 60, units: int = 60, *, seed: int = 0) -> Scenario:
    """Weibull lives of shape 3, whose sensors wander and tell nothing. Age alone is the best forecast."""

    def life(random: np.random.Generator) -> dict[str, np.ndarray]:
        length = 3 + round(1.1 * TYPICAL_LIFE * random.weibull(3))
        wandering = np.convolve(random.standard_normal(length + 9), np.ones(10) / 10, "valid")
        return _read(random, np.zeros(length), noise=0.05) | {"humidity": 50 + 10 * wandering}

    return _scenario(life, lives, units, seed)


def sparse_inspections(lives: int = 80, units: int = 60, *, seed: int = 0) -> Scenario:
    """A gamma process that is inspected every 10 to 30 steps. The failure has a row of its own, with no reading."""

    def life(random: np.random.Generator) -> dict[str, np.ndarray]:
        whole = _gamma_life(random)
        last = len(whole["time"]) - 1
        visits = np.cumsum(np.r_[0, random.integers(10, 31, last // 10)])
        visits = visits[visits < last]
        readings = {name: np.r_[values[visits], np.nan] for name, values in whole.items()}
        return readings | {"time": whole["time"][np.r_[visits, last]]}

    return _scenario(life, lives, units, seed)


KINDS = {
    kind.__name__: kind for kind in (gamma_process, shocks, knee, late_warning, sudden_failure, sparse_inspections)
}


def seal(random: np.random.Generator) -> dict[str, np.ndarray]:
    """It ages a little, and then leaks for its last 8 to 12 days."""
    length, leaking = 15 + round(60 * random.weibull(2.5)), random.integers(8, 13)
    leak = np.clip(1 - np.arange(length)[::-1] / leaking, 0, 1)
    return _read(random, 0.15 * np.arange(length) / 70 + 0.85 * leak, noise=0.05)


def gearbox(random: np.random.Generator) -> dict[str, np.ndarray]:
    """Its wear grows in random jumps, for about 75 days."""
    return _read(random, _until_one(np.cumsum(random.gamma(0.5, 1 / (0.5 * 75), LONGEST))), noise=0.05)


def whole_lives(life: Life, count: int, *, seed: int = 0) -> pl.DataFrame:
    random = np.random.default_rng(seed)
    return pl.concat(_drawn(life, random, f"unit-{number:04}") for number in range(count))


def drives(units: int = 20_000, *, days: int = 60, failing: float = 0.01, seed: int = 0) -> Scenario:
    """Drives of any age, read daily. A share `failing` of them fail on record, after 3 to 25 days of new bad sectors.

    Of all drives, 5% have a few old bad sectors and 2% gain one now and then, to no harm. The history is the whole
    record, and the fleet is those of its drives that still run. `age` and `rul` are in days.
    """
    random = np.random.default_rng(seed)
    day = np.arange(days)
    last_day = random.geometric(1 - (1 - failing) ** (1 / days), units) - 1
    is_warning = day > (last_day - random.integers(3, 26, units))[:, None]
    harmless = 0.05 * (random.random(units) < 0.02)
    gained = random.poisson(harmless[:, None] + is_warning * random.lognormal(1.2, 0.7, units)[:, None])
    old = random.geometric(0.15, units) * (random.random(units) < 0.05)
    names = "drive-" + pl.Series(np.arange(units)).cast(pl.String).str.zfill(6)

    drive, day = np.nonzero(day <= last_day[:, None])
    history = pl.DataFrame(
        {
            "unit": names.gather(drive),
            "time": np.datetime64(date(2025, 1, 1)) + day,
            "age": random.integers(30, 1800, units)[drive] + day,
            "bad_sectors": old[drive] + gained.cumsum(axis=1)[drive, day],
            "temperature": (random.normal(32, 3, units)[drive] + random.normal(0, 1, len(day))).round(),
            "read_errors": random.poisson(2, len(day)),
            "failed": (day == last_day[drive]).astype(np.int8),
        }
    )
    truth = pl.DataFrame({"unit": names, "rul": last_day - (days - 1)}).filter(pl.col("rul") > 0)
    fleet = history.join(truth, on="unit", how="semi", maintain_order="left")
    return Scenario(history, fleet, truth, {"age_column": "age", "risk_horizons": DRIVE_HORIZON})


def share_found(risks: pl.DataFrame, truth: pl.DataFrame) -> float:
    """The share of the drives that fail within `DRIVE_HORIZON` days that are among the riskiest `DRIVE_BUDGET`.

    `risks` has `unit_id` and `failure_probability`, as `failure_risk` has at that horizon.
    """
    riskiest = risks.sort("failure_probability", "unit_id", descending=True).head(round(DRIVE_BUDGET * len(truth)))
    coming = truth.filter(pl.col("rul") <= DRIVE_HORIZON)
    return len(coming.join(riskiest, left_on="unit", right_on="unit_id", how="semi")) / len(coming)


def one_line_rule(fleet: pl.DataFrame) -> pl.DataFrame:
    """The drives' rival, for `share_found`: rank them by the bad sectors gained in the last week."""
    gained = pl.col("bad_sectors").diff(7).last()
    return fleet.group_by(unit_id="unit").agg(failure_probability=gained)


def _scenario(life: Life, lives: int, units: int, seed: int) -> Scenario:
    past, present = np.random.default_rng(seed).spawn(2)
    history = pl.concat(_drawn(life, past, f"past-{number:04}") for number in range(lives))
    fleet, truth = [], []
    while len(fleet) < units:
        name = f"unit-{len(fleet):04}"
        whole, cut = _drawn(life, present, name), present.uniform(0.1, 1.5) * TYPICAL_LIFE
        # The unit is seen up to its first reading past the cut, if it lives beyond that reading.
        last = int(whole["time"].search_sorted(int(cut)))
        if last < len(whole) - 1:
            fleet.append(whole.head(last + 1))
            truth.append({"unit": name, "rul": whole["time"][-1] - whole["time"][last]})
    return Scenario(history, pl.concat(fleet), pl.DataFrame(truth))


def _drawn(life: Life, random: np.random.Generator, name: str) -> pl.DataFrame:
    readings = pl.DataFrame(life(random), nan_to_null=True)
    failed = pl.col("time") == pl.col("time").max()
    return readings.select(pl.lit(name).alias("unit"), pl.all(), failed=failed.cast(pl.Int8))


def _gamma_life(random: np.random.Generator) -> dict[str, np.ndarray]:
    """Steps of shape 0.12 give lives a spread of about 30%."""
    wear = np.cumsum(random.gamma(0.12, 1 / (0.12 * TYPICAL_LIFE), LONGEST))
    return _read(random, _until_one(wear), noise=0.02)


def _until_one(wear: np.ndarray) -> np.ndarray:
    return wear[: np.argmax(wear >= 1) + 1]


def _read(random: np.random.Generator, wear: np.ndarray, noise: float) -> dict[str, np.ndarray]:
    """Two sensors that see the wear through noise, and one that does not."""
    errors = random.standard_normal((3, len(wear)))
    return {
        "time": np.arange(1, len(wear) + 1),
        "vibration": 2 + 3 * (wear + noise * errors[0]),
        "efficiency": 90 - 12 * (wear + 2 * noise * errors[1]),
        "voltage": 230 + errors[2],
    }
