"""Follows the plan, and a foreman's rules, on lives that the model has not seen. Fills in docs/accuracy.md."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import polars as pl

from benchmarks import simulators
from benchmarks.bench import COLUMNS, parser_for, run_once, work_folder
from benchmarks.crews import engines
from benchmarks.following import COSTS, Outcome, Pool, Shop, by_the_plan, follow, past
from benchmarks.pages import ACCURACY, update
from benchmarks.planner import forecasts_of, open_planner

TIME = pl.col("time")
# The foreman tries the limits that these shares of the other lives' readings exceed.
SHARES = np.geomspace(0.004, 0.8, 60)


@dataclass(frozen=True)
class Trial:
    """`lives` have `unit`, `time`, `failed` and signals. The foreman watches `level`, which rises with wear."""

    lives: Callable[[Path], pl.DataFrame]
    level: pl.Expr
    shop: Shop
    # Of every five lives, so many are held out.
    held_out: int = 2


def _fd002(data: Path) -> pl.DataFrame:
    rows = engines(data / "cmapss" / "train_FD002.txt").rename({"cycle": "time"})
    return rows.with_columns(failed=(TIME.max().over("unit") == TIME).cast(int))


def _public(name: str) -> Callable[[Path], pl.DataFrame]:
    return lambda data: pl.read_parquet(data / "fleets" / f"{name}.parquet")


_HOT = pl.col("sensor_11")
TRIALS = {
    "seals": Trial(lambda _: simulators.whole_lives(simulators.seal, 750), pl.col("vibration"), Shop(300, 2, 2, 12)),
    "gearboxes": Trial(
        lambda _: simulators.whole_lives(simulators.gearbox, 750), pl.col("vibration"), Shop(300, 2, 2, 12)
    ),
    "FD002": Trial(
        _fd002,
        (_HOT - _HOT.mean()).over(pl.col("setting_1").round()).ewm_mean(span=10).over("unit"),
        Shop(300, 5, 10, 11),
    ),
    "azure_components": Trial(
        _public("azure_components"), pl.sum_horizontal("^error.*$"), Shop(300, 1, 2, 8), held_out=1
    ),
    "severson": Trial(
        _public("severson"), -pl.col("capacity_ah").rolling_median(5).over("unit"), Shop(300, 20, 40, 11)
    ),
}


def pool_of(lives: pl.DataFrame, level: pl.Expr, every: int) -> Pool:
    """At each decision a life shows its latest reading. Those that were not seen at their first are left out."""
    lives = lives.filter(TIME.min().over("unit") <= every).sort("unit", "time")
    lives = lives.with_columns(level=level.cast(float).fill_nan(None))
    ends = lives.group_by("unit", maintain_order=True).agg(end=TIME.max().cast(float), failed=pl.col("failed").max())
    ends = ends.filter(pl.col("end") > every).with_row_index("life")
    ages = pl.int_ranges(every, pl.col("end").ceil().cast(int), every).cast(pl.List(float))
    moments = ends.select("life", "unit", age=ages).explode("age")
    readings = lives.select("unit", pl.col("level").forward_fill().over("unit"), age=TIME.cast(float))
    moments = moments.join_asof(readings, on="age", by="unit", check_sortedness=False)
    return Pool(
        moments.with_columns(pl.col("level").fill_null(-np.inf)), ends["end"].to_numpy(), ends["failed"].to_numpy() > 0
    )


def forecast(history: pl.DataFrame, lives: pl.DataFrame, pool: Pool, shop: Shop, folder: Path) -> tuple[Pool, Path]:
    """One run forecasts every moment, as a unit of its own whose record ends there."""
    moments = pool.moments.with_columns(unit_id=pl.format("{}@{}", "unit", pl.col("age").cast(int)))
    cuts = lives.join(moments.select("unit", "unit_id", cut="age"), on="unit").filter(pl.col("cut") >= TIME)
    cuts = cuts.with_columns(unit="unit_id").select(lives.columns)
    out = run_once(folder, history, cuts, lead_time=shop.lead_time, **COSTS, **COLUMNS)
    forecasts = forecasts_of(out).select("unit_id", "quantiles")
    moments = moments.join(forecasts, on="unit_id", how="left", maintain_order="left")
    return Pool(moments, pool.end_age, pool.has_failed), out


def outcomes(trial: Trial, data: Path, folder: Path) -> dict[str, Outcome]:
    lives, shop = trial.lives(data).cast({"unit": str}), trial.shop
    is_held_out = pl.col("unit").rank("dense") % 5 < trial.held_out
    history, held_out = lives.remove(is_held_out), lives.filter(is_held_out)
    others, pool = (pool_of(rows, trial.level, shop.every) for rows in (history, held_out))
    pool, out = forecast(history, held_out, pool, shop, folder)

    def best_rule(column: str) -> Outcome:
        limits = np.unique(np.quantile(others.moments[column], 1 - SHARES, method="nearest"))
        rules = [past(column, limit, wait, shop) for limit in limits for wait in (shop.lead_time, 0)]
        return follow(min(rules, key=lambda rule: follow(rule, others, shop, seed=1).cost), pool, shop)

    with open_planner(out) as planner:
        return {
            "run to failure": follow(past("age", np.inf, 0, shop), pool, shop),
            "fixed age": best_rule("age"),
            "one level": best_rule("level"),
            "the plan": follow(by_the_plan(planner, shop), pool, shop),
        }


def main() -> None:
    parser = parser_for("closed_loop", __doc__)
    parser.add_argument("--only", nargs="+", choices=TRIALS, default=list(TRIALS), help="the fleets to measure")
    arguments = parser.parse_args()
    with work_folder(arguments.work) as work:
        for name in arguments.only:
            found = outcomes(TRIALS[name], arguments.data, work / name)
            cells = {rule: "{:.2f} ({:,} / {} / {})".format(*outcome) for rule, outcome in found.items()}
            plan, *rivals = (outcome.cost for outcome in reversed(found.values()))
            update(ACCURACY, "closed-loop", {name: cells | {"plan / best rival": f"{plan / min(rivals):.2f}"}})


if __name__ == "__main__":
    main()
