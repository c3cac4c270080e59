"""Real equipment. The benchmark page reports the same runs."""

from datetime import datetime

import polars as pl
import pytest
from benchmarks.scenarios import BATTERY_LIMIT, DRIVE_COLUMNS, LASER_LIMIT, held_out_cracks

from jobs import fleetlife, manifest, saved, table
from public_data import public_file


@pytest.mark.long
def test_cracks_are_forecast_far_better_than_by_age_alone(tmp_path):
    history, fleet, truth = held_out_cracks(pl.read_csv(public_file("measured/virkler_cracks.csv")))
    history, fleet = saved(history, tmp_path / "h.csv"), saved(fleet, tmp_path / "f.csv")
    fleetlife("run", history=history, fleet=fleet, out=tmp_path / "w")
    fleetlife("evaluate", truth=saved(truth, tmp_path / "t.csv"), out=tmp_path / "w")

    metrics = table(tmp_path / "w", "evaluation_metrics").filter(basis="truth", life_seen="all")
    ensemble, by_age = (metrics.row(by_predicate=pl.col("method") == m, named=True) for m in ("ensemble", "survival"))
    assert ensemble["units"] == 22
    assert ensemble["raw_mae"] <= 0.6 * by_age["raw_mae"]
    assert ensemble["coverage"] >= 0.75


@pytest.mark.long
def test_three_lasers_have_failed_and_twelve_are_forecast(tmp_path):
    fleetlife("run", fleet=public_file("measured/gaas_lasers.csv"), threshold=LASER_LIMIT, out=tmp_path)

    failed = table(tmp_path, "fleet_lives").filter(outcome="failed").sort("unit_id")
    assert failed["unit_id"].to_list() == ["101", "106", "110"]
    assert all(age % 250 for age in failed["end_age"]), "a crossing lies between two readings"
    forecasts = table(tmp_path, "rul_forecasts")
    assert len(forecasts) == 12
    assert "ok" not in forecasts["status"]


@pytest.mark.long
def test_before_any_laser_fails_the_three_that_will_rank_most_at_risk(tmp_path):
    early = pl.read_csv(public_file("measured/gaas_lasers.csv")).filter(pl.col("time") <= 2000)
    fleetlife("run", fleet=saved(early, tmp_path / "f.csv"), threshold=LASER_LIMIT, out=tmp_path / "w")

    forecasts = table(tmp_path / "w", "rul_forecasts").sort("rul_p50")
    assert set(forecasts["unit_id"][:3]) == {"101", "106", "110"}
    assert forecasts["status"].to_list() == ["no_failures"] * 15
    assert table(tmp_path / "w", "rul_by_method").filter(method="markov")["rul_p50"].is_null().all()


@pytest.mark.long
def test_cells_that_start_past_the_limit_are_reported(tmp_path):
    path = public_file("measured/nasa_batteries.csv")
    printed = fleetlife("run", fleet=path, threshold=BATTERY_LIMIT, out=tmp_path)

    first = pl.read_csv(path).drop_nulls("capacity_ah").sort("time").group_by("unit").first()
    past_limit = set(first.filter(pl.col("capacity_ah") <= 1.4)["unit"])
    lives = table(tmp_path, "fleet_lives")
    assert len(lives) == 34
    assert set(lives.filter(outcome="started_past_limit")["unit_id"]) == past_limit
    assert past_limit and all(cell in printed.err for cell in past_limit)
    ends = dict(lives.select("unit_id", pl.col("end_age").ceil()).iter_rows())
    assert [ends[cell] for cell in ("B0005", "B0006", "B0018")] == [125, 109, 97]
    assert set(table(tmp_path, "rul_forecasts")["unit_id"]) == set(lives.filter(outcome="running")["unit_id"])


def test_the_drives_that_did_not_fail_are_forecast_in_hours(tmp_path):
    fleetlife(
        "run", fleet=public_file("measured/backblaze_drives.csv"), risk_horizons=960, out=tmp_path, **DRIVE_COLUMNS
    )

    forecasts = table(tmp_path, "rul_forecasts")
    assert len(forecasts) == 731
    assert manifest(tmp_path)["time_unit"] == "smart_9_raw"
    assert forecasts["age"].median() > 10_000
    assert forecasts["expected_failure_at"].min() > datetime(2013, 5, 1)
    # Twenty failed in the 960 hours on record, so about as many should in the next 960.
    assert table(tmp_path, "failure_risk").filter(horizon=960)["failure_probability"].sum() == pytest.approx(20, abs=12)
