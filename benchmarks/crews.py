"""Fleets whose crews prevent failures, where the lives that would have been are known: FD001, and a simulated one."""

from pathlib import Path

import numpy as np
import polars as pl

import fleetlife
from benchmarks.baselines import CAP
from benchmarks.bench import Bench, is_finished, run_once
from benchmarks.following import COSTS, Night, Shop, by_the_plan
from benchmarks.pages import DETAILS, update
from benchmarks.planner import forecasts_of, open_planner
from fleetlife.simulator import simulate

ENGINE = ["unit", "cycle", *(f"setting_{n}" for n in range(1, 4)), *(f"sensor_{n}" for n in range(1, 22))]
WATCHED, REPLACED_AT = ("sensor_4", "sensor_11", "sensor_15"), 0.55
CYCLE, TRUTH = pl.col("cycle"), pl.col("truth")
# The first history runs to failure. Each generation after it follows the advice, which is given every so many cycles.
FIRST_LIVES, GENERATION, JUDGED_LIVES, ADVICE_EVERY = 30, 100, 300, 4
SHAPE = {"typical_life": 120, "signals": 4, "regimes": 1}


def engines(path: Path) -> pl.DataFrame:
    return pl.DataFrame(np.loadtxt(path), ENGINE).cast({"unit": int, "cycle": int})


def kept_by_a_crew(history: pl.DataFrame, overlooked: int) -> pl.DataFrame:
    """An engine is replaced once its smoothed wear is so far along the way to failure, unless it is overlooked."""
    scores = [(pl.col(name) - pl.col(name).mean()) / pl.col(name).std() for name in WATCHED]
    seen = history.with_columns(wear=pl.mean_horizontal(scores)).with_columns(
        pl.col("wear").ewm_mean(span=10).over("unit")
    )
    is_last = CYCLE.max().over("unit") == CYCLE
    new, worn = seen.filter(CYCLE <= 20)["wear"].mean(), seen.filter(is_last)["wear"].mean()
    is_missed = pl.col("unit").is_in(np.linspace(1, 100, overlooked).round().astype(int))
    is_due = (pl.col("wear") >= new + REPLACED_AT * (worn - new)) & ~is_missed
    is_kept = CYCLE.filter(is_due).min().over("unit").fill_null(CYCLE) >= CYCLE
    return seen.with_columns(failed=(is_last & is_missed).cast(int)).filter(is_kept).drop("wear")


def judge_engines(out: Path, truths: Path) -> dict[str, float]:
    """The figures of a warehouse that forecasts FD001's test engines."""
    truth = pl.DataFrame({"truth": np.loadtxt(truths)}).with_row_index("unit_id", 1).cast({"unit_id": pl.String})
    rows = fleetlife.read_table("rul_forecasts", out=out).join(truth, on="unit_id")
    rows = rows.join(fleetlife.read_table("maintenance_actions", out=out), on="unit_id")
    goes_on = pl.col("action") == "continue"
    return rows.select(
        capped_rmse=((pl.col("rul_restricted_mean") - TRUTH.clip(0, CAP)) ** 2).mean().sqrt(),
        late_ratio=(pl.col("rul_p50") / TRUTH).filter(TRUTH <= 30).median(),
        coverage=TRUTH.is_between("rul_p05", "rul_p95").mean(),
        rank_correlation=pl.corr("rul_p50", "truth", method="spearman"),
        missed=goes_on.filter(TRUTH <= 10).sum(),
        called_early=(~goes_on).filter(TRUTH >= 100).sum(),
    ).row(0, named=True)


def measure_engines(bench: Bench) -> None:
    history, fleet, truths = (bench.data / "cmapss" / f"{part}_FD001.txt" for part in ("train", "test", "RUL"))
    for overlooked in (8, 0):
        kept = kept_by_a_crew(engines(history), overlooked)
        found = judge_engines(run_once(bench.work / f"crew-{overlooked}", kept, engines(fleet), horizon=CAP), truths)
        cells = {
            "capped RMSE": "{capped_rmse:.1f}",
            "median / truth, last 30 cycles": "{late_ratio:.2f}",
            "coverage": "{coverage:.2f}",
            "rank correlation": "{rank_correlation:.2f}",
            "told to continue, 10 left": "{missed}",
            "called, 100 left": "{called_early}",
        }
        update(DETAILS, "crew", {str(overlooked): {name: cell.format(**found) for name, cell in cells.items()}})


def measure_generations(bench: Bench) -> None:
    history = _whole_lives(FIRST_LIVES, 0, 1)
    judged = _whole_lives(JUDGED_LIVES, 99, 9001)
    for generation in range(4):
        folder, following = (
            bench.work / f"generation-{generation}",
            _whole_lives(GENERATION, generation + 1, 1000 * generation + 1001),
        )
        is_last = generation == 3
        out = folder / "warehouse"
        if not is_finished(out):
            run_once(folder, history, _cuts(judged if is_last else pl.concat([judged, following])))
        lengths = pl.concat([judged, following]).group_by("unit").agg(end=CYCLE.max())
        forecasts = forecasts_of(out).with_columns(unit=pl.col("unit_id").str.replace("@.*", ""))
        forecasts = forecasts.join(lengths, on="unit")
        ends = _followed(forecasts, out)
        own, errors = (rows.join(judged, on="unit", how="semi") for rows in (ends, forecasts))
        cells = {
            "lives / failed": f"{history['unit'].n_unique()} / {history['failed'].sum()}",
            "MAE": f"{(errors['rul_p50'] - errors['end'] + errors['age']).abs().mean():.2f}",
            "cost for 1,000 cycles": f"{1000 * own['cost'].sum() / own['ended'].sum():.2f}",
            "failures / emergency stops": f"{own['has_failed'].sum()} / {own['was_stopped'].sum()}",
        }
        update(DETAILS, "generations", {str(generation): cells})
        lived = following.join(ends, on="unit").filter(pl.col("ended") >= CYCLE)
        history = pl.concat(
            [history, lived.with_columns(pl.col("failed") * pl.col("has_failed")).select(history.columns)]
        )


def _whole_lives(count: int, seed: int, first_unit: int) -> pl.DataFrame:
    readings = simulate(count, seed=seed, first_unit=first_unit, **SHAPE).readings
    return readings.with_columns(failed=(CYCLE.max().over("unit") == CYCLE).cast(int))


def _cuts(lives: pl.DataFrame) -> pl.DataFrame:
    """Each life as it stood at each time of advice, as a unit of its own."""
    times = lives.filter(CYCLE % ADVICE_EVERY == 0, failed=0).select("unit", cut="cycle")
    seen = lives.join(times, on="unit").filter(pl.col("cut") >= CYCLE)
    return seen.with_columns(unit=pl.format("{}@{}", "unit", "cut")).drop("cut")


def _followed(forecasts: pl.DataFrame, out: Path) -> pl.DataFrame:
    """When each life `ended` if the plan was followed from its first day, and at what `cost`."""
    lead_time = fleetlife.read_table("decision_settings", out=out)["lead_time"].item()
    lives, age = forecasts.select("unit", "end").unique().with_columns(booked=None, job=None), pl.col("age")
    with open_planner(out) as planner:
        rule = by_the_plan(planner, Shop(len(lives), ADVICE_EVERY, lead_time, capacity=len(lives)))
        for (now,), seen in forecasts.sort("age").group_by("age", maintain_order=True):
            seen = seen.join(lives.remove(pl.col("job") <= now), on="unit").with_columns(place="unit")
            if len(seen):
                told = seen.with_columns(job=age + pl.Series(rule(Night(now, seen, [])), nan_to_null=True))
                booked = pl.when(pl.col("job").is_not_null()).then(pl.coalesce("booked", age))
                told = told.select("unit", "end", booked=booked, job="job")
                lives = pl.concat([lives.join(told, on="unit", how="anti"), told], how="vertical_relaxed")
    has_failed = (pl.col("end") <= pl.col("job")).fill_null(True)
    was_stopped = ~has_failed & (pl.col("job") < pl.col("booked") + lead_time - 1e-6)
    cost = pl.when(has_failed).then(COSTS["failure_cost"]).when(was_stopped).then(COSTS["stop_cost"])
    return lives.select(
        "unit",
        ended=pl.min_horizontal("end", "job"),
        has_failed=has_failed,
        was_stopped=was_stopped,
        cost=cost.otherwise(COSTS["planned_cost"]),
    )
