"""`fleetlife tune`, end to end."""

import json

import polars as pl
import pytest

from fleetlife.lifecycle import tuning
from jobs import HISTORY, fleetlife, saved, table

GRID = "states,bins,dimensions\nwear,4,1\nwear,40,2\npublished,3,2\n"


def test_tuning_the_stored_history_measures_the_chain_as_the_back_test_does_and_keeps_the_choice(warehouse, tmp_path):
    forecasts = table(warehouse, "rul_forecasts")
    (tmp_path / "grid.csv").write_text(GRID)
    fleetlife("tune", out=warehouse, tuning_grid=tmp_path / "grid.csv", error_weight=1, time_weight=0)

    candidates = table(warehouse, "tuning_candidates").sort("candidate_id")
    assert candidates["bins"].to_list() == [40, 4, 3]
    assert candidates["mae"][0] < candidates["mae"][2], "the chain as published does worse than the default"
    assert (candidates["predict_seconds"] > 0).all()
    backtest = table(warehouse, "evaluation_metrics").filter(basis="backtest", method="markov", life_seen="all")
    assert candidates.select("mae", "rmse").row(0) == pytest.approx(
        backtest.select("raw_mae", "raw_rmse").row(0), rel=1e-4
    )
    chosen = candidates.row(by_predicate=pl.col("is_selected"), named=True)
    assert chosen["is_pareto"]
    assert (chosen["mae"], chosen["utility"]) == (candidates["mae"].min(), 0)
    kept = json.loads(((warehouse / "current").resolve().parent / "state" / tuning.CHOICE).read_text())
    assert {"states", "bins", "dimensions"} <= kept.keys() and kept.items() <= chosen.items()
    assert table(warehouse, "rul_forecasts").equals(forecasts)


@pytest.mark.long
def test_a_sample_of_a_large_history_needs_three_failed_units_too(tmp_path, monkeypatch):
    monkeypatch.setattr(tuning, "SAMPLED_READINGS", 0)
    monkeypatch.setattr(tuning, "FEWEST_SAMPLED_UNITS", 2)
    (tmp_path / "grid.csv").write_text("bins\n4\n")
    history = saved(HISTORY.readings, tmp_path / "history.csv")
    told = fleetlife("tune", history=history, out=tmp_path / "out", tuning_grid=tmp_path / "grid.csv", exits=2).err
    assert "a sample of 2 of the 30 units" in told
    assert "at least three failed units" in told
