"""The model follows a fleet whose lives change."""

import polars as pl
import pytest

from fleetlife.simulator import simulate
from jobs import fleetlife, saved, table

FROM_END = pl.col("cycle").max().over("unit") - pl.col("cycle")
METHODS = "markov,survival"


@pytest.mark.long
def test_when_lives_halve_the_job_says_so_and_does_better_than_a_fresh_fit_on_all_lives(tmp_path):
    old = simulate(36, seed=20).readings.with_columns(failed=(FROM_END == 0).cast(int))
    # Fifteen units fail before each of two nights, thirty days apart, and ten more run on.
    number = pl.col("unit").str.tail(2).cast(int)
    new = simulate(40, seed=21, first_unit=101, typical_life=100).readings
    new = new.with_columns(day=2 * number - FROM_END, failed=(FROM_END == 0).cast(int))
    later = simulate(60, seed=22, first_unit=201, typical_life=100, in_service=True)

    def error(warehouse):
        fleetlife("score", fleet=saved(later.readings, tmp_path / "later.csv"), out=warehouse)
        forecasts = table(warehouse, "rul_forecasts").join(later.truth, left_on="unit_id", right_on="unit")
        return (forecasts["rul_p50"] - forecasts["rul"]).abs().mean()

    options = {"failure_column": "failed", "methods": METHODS}
    history, out, said = saved(old, tmp_path / "old.csv"), tmp_path / "nightly", []
    for day in (0, 30, 60):
        fleet = new.filter(pl.col("day") <= day).drop("day")
        said.append(
            fleetlife("run", history=history, fleet=saved(fleet, tmp_path / "fleet.csv"), out=out, **options).err
        )
    fleetlife("fit", history=saved(pl.concat([old, fleet]), tmp_path / "all.csv"), out=tmp_path / "fresh", **options)

    assert ["departs from its forecasts" in log for log in said[:2]] == [False, True]
    assert table(out, "live_record")["departure"][0]
    assert table(out, "model_versions").select("kind", "decision").rows()[1:] == [("refit", "promoted")] * 2
    assert len(table(out, "history_lives").filter(outcome="failed")) == 66
    assert error(out) < 0.8 * error(tmp_path / "fresh")
