"""Whole runs on fleets whose crews prevent failures, held against the lives that would have been."""

import polars as pl
import pytest
from benchmarks.crews import engines, judge_engines, kept_by_a_crew

from fleetlife.simulator import simulate
from jobs import fleetlife, saved, stored, table
from public_data import public_file

SHAPE = {"signals": 3, "regimes": 1, "typical_life": 60}
CYCLE = pl.col("cycle")


def test_forecasts_and_their_back_test_are_of_the_lives_that_would_have_been(tmp_path):
    whole, fleet = simulate(48, **SHAPE).readings, simulate(60, seed=1, in_service=True, first_unit=101, **SHAPE)
    lives = whole.group_by("unit").agg(end=CYCLE.max()).sort("unit").with_row_index()
    is_overlooked = pl.col("index") % 8 == 0
    orders = lives.select(
        "unit",
        cycle=pl.when(is_overlooked).then("end").otherwise((0.8 * pl.col("end")).floor()),
        kind=pl.lit("replacement"),
        condition_found=pl.when(is_overlooked).then(pl.lit("Seized")).otherwise(pl.lit("Worn impeller")),
    )
    history = whole.join(orders.select("unit", until="cycle"), on="unit").filter(pl.col("until") >= CYCLE).drop("until")
    files = {"history": history, "history_events": orders, "fleet": fleet.readings}
    out = tmp_path / "warehouse"
    files = {name: saved(rows, tmp_path / f"{name}.csv") for name, rows in files.items()}
    told = fleetlife("run", out=out, methods="markov,hazard", **files)

    assert "42 lives were replaced as worn, and that follows wear" in told.err
    assert table(out, "replacement_evidence").select("ending", "treatment").rows() == [("worn", "completed")]
    found = table(out, "rul_forecasts").join(fleet.truth, left_on="unit_id", right_on="unit")
    past_the_crew = found.filter(pl.col("rul") <= 10)
    assert past_the_crew["rul_p50"].mean() == pytest.approx(past_the_crew["rul"].mean(), rel=0.3)
    judged = (
        stored(out, "backtest_forecasts").drop_nulls("completed_age").join(lives, left_on="unit_id", right_on="unit")
    )
    completed, recorded = ((judged[age] - judged["end"]).abs().mean() for age in ("completed_age", "end_age"))
    assert completed < recorded / 2
    costs = dict(table(out, "policy_costs").select("policy", "cost_rate").rows())
    assert costs["run_to_failure"] == pytest.approx(10 / lives["end"].mean(), rel=0.1)
    assert costs["optimal"] < costs["fixed_age"]


def run_on_fd001(tmp_path, overlooked):
    history, fleet, truths = (public_file(f"cmapss/{part}_FD001.txt") for part in ("train", "test", "RUL"))
    files = {"history": kept_by_a_crew(engines(history), overlooked), "fleet": engines(fleet)}
    files = {name: saved(rows, tmp_path / f"{name}.parquet") for name, rows in files.items()}
    fleetlife("run", **files, horizon=125, out=tmp_path / "warehouse")
    return judge_engines(tmp_path / "warehouse", truths)


@pytest.mark.long
def test_fd001_is_forecast_from_the_eight_engines_that_a_crew_overlooked(tmp_path):
    found = run_on_fd001(tmp_path, 8)
    assert found["capped_rmse"] <= 12.5 and 0.7 <= found["late_ratio"] <= 1.3
    assert found["coverage"] >= 0.8 and found["missed"] == 0


@pytest.mark.long
def test_fd001_with_no_failure_gets_a_bound_from_below(tmp_path):
    found = run_on_fd001(tmp_path, 0)
    assert found["rank_correlation"] >= 0.85 and found["missed"] == found["called_early"] == 0
    # An engine that is far more worn than any of the history may have a graver status.
    statuses = table(tmp_path / "warehouse", "rul_forecasts")["status"]
    assert "ok" not in statuses and (statuses == "lower_bound").mean() > 0.8
