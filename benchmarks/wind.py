"""A simulated wind farm, in which load and season move a bearing's temperature by more than its fault does."""

from datetime import datetime, timedelta

import numpy as np
import polars as pl
from scipy.signal import lfilter
from sklearn.metrics import average_precision_score

import fleetlife
from benchmarks.bench import Bench, is_finished
from benchmarks.pages import DETAILS, update

START, HORIZON = datetime(2023, 1, 1), 30
TURBINES, LEARNED_DAYS, LATER_DAYS = 50, 730, 300
# The later readings are cut every so many days, and each cut is scored as a turbine of its own.
CUT_DAYS = 30
DAY = (pl.col("time") - START).dt.total_seconds() / 86_400


def simulate(turbines: int, days: int, *, readings_a_day: int = 1, seed: int = 0) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The readings and the failures. A bearing runs 7 to 11 °C warmer over its last weeks. No age is known."""
    random, day = np.random.default_rng(seed), np.arange(days * readings_a_day) / readings_a_day
    times = pl.Series([START + timedelta(days=each) for each in day])

    def weather(days_of_memory: float) -> np.ndarray:
        kept = np.exp(-1 / days_of_memory / readings_a_day)
        return lfilter([np.sqrt(1 - kept**2)], [1, -kept], random.normal(size=len(day)))

    season = np.cos(2 * np.pi * day / 365)
    outside, gusts, readings, failures = 11 - 9 * season + 3 * weather(4), weather(1.5), [], []
    for number in range(turbines):
        wind = np.maximum(7.5 + season + 2.3 * gusts + 0.8 * weather(1), 0)
        power = np.clip((wind - 3) / 9, 0.02, 1) ** 2
        ends = np.cumsum(700 * random.weibull(2, 12) + 90) - random.uniform(0, 600)
        ends, fault = np.round(ends[ends > 60]), np.zeros(len(day))
        for end in ends:
            fault += random.uniform(7, 11) * np.clip(1 - (end - day) / random.uniform(25, 50), 0, None) * (day <= end)
        air = outside + random.normal(0, 0.5, len(day))
        columns = {
            "wind_ms": wind,
            "power_kw": 2000 * power,
            "amb_temp": air,
            "bearing_temp": 30 + random.normal(0, 2) + 0.7 * air + 24 * power + fault + random.normal(0, 1, len(day)),
            "winding_temp": 45 + random.normal(0, 3) + 0.5 * air + 45 * power + random.normal(0, 2, len(day)),
        }
        name = f"T{number:02}"
        readings.append(pl.DataFrame({"turbine": name, "time": times} | {k: v.round(2) for k, v in columns.items()}))
        failures += [(name, START + timedelta(days=end)) for end in ends]
    return pl.concat(readings), pl.DataFrame(failures, ["turbine", "time"], orient="row")


def measure(bench: Bench) -> None:
    for seed in bench.folds:
        folder = bench.work / f"wind-{seed}"
        readings, failures = simulate(TURBINES, LEARNED_DAYS + LATER_DAYS, seed=seed)
        cuts = pl.DataFrame({"cut": range(LEARNED_DAYS, LEARNED_DAYS + LATER_DAYS, CUT_DAYS)})
        named = pl.format("{} {}", "turbine", "cut").alias("turbine")
        seen, logged = (rows.join(cuts, how="cross").with_columns(named) for rows in (readings, failures))
        is_known, is_coming = pl.col("cut") > DAY, (DAY - pl.col("cut")).is_between(0, HORIZON - 1)
        if not is_finished(out := folder / "warehouse"):
            folder.mkdir(exist_ok=True)
            files = {name: folder / f"{name}.parquet" for name in ("fleet", "failures")}
            options = {"out": out, "quiet": True, "risk_horizons": [HORIZON], "stale_after": "9999d"} | files
            for rows, path in zip((readings, failures), files.values(), strict=True):
                rows.filter(DAY < LEARNED_DAYS).write_parquet(path)
            fleetlife.run(**options)
            for rows, path in zip((seen, logged), files.values(), strict=True):
                rows.filter(is_known).drop("cut").write_parquet(path)
            fleetlife.score(**options)
        risks = fleetlife.read_table("failure_risk", out=out).filter(horizon=HORIZON)
        risks = risks.select(turbine="unit_id", risk="failure_probability")
        cases = risks.join(_residuals(readings, failures, seen.filter(is_known)), on="turbine")
        # A bearing that failed only days ago has no week of readings of its own.
        cases = cases.join(logged.filter((pl.col("cut") - DAY).is_between(1, 7)), on="turbine", how="anti")
        fails = cases["turbine"].is_in(logged.filter(is_coming)["turbine"].implode())
        cells = {
            "coming failures": str(fails.sum()),
            "fleetlife": f"{average_precision_score(fails, cases['risk']):.2f}",
            "the residual": f"{average_precision_score(fails, cases['residual']):.2f}",
        }
        update(DETAILS, "wind", {str(seed): cells})


def _residuals(readings: pl.DataFrame, failures: pl.DataFrame, seen: pl.DataFrame) -> pl.DataFrame:
    """The last days' mean of what air and power leave unexplained, less what is usual for the turbine."""
    ends = failures.select("turbine", "time", end="time").sort("time")
    past = readings.filter(DAY < LEARNED_DAYS).sort("time")
    past = past.join_asof(ends, on="time", by="turbine", strategy="forward", check_sortedness=False)
    healthy = past.filter(pl.col("end") - pl.col("time") > timedelta(days=60))
    causes = healthy.select(pl.col("amb_temp", "power_kw") - pl.col("amb_temp", "power_kw").mean()).to_numpy()
    by_air, by_power = np.linalg.lstsq(causes, healthy["bearing_temp"].to_numpy())[0]
    residual = pl.col("bearing_temp") - by_air * pl.col("amb_temp") - by_power * pl.col("power_kw")
    return seen.sort("time").group_by("turbine").agg(residual=residual.tail(5).mean() - residual.median())
