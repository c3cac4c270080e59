"""Fleets that fail in other ways than the smooth curve that `boosted` fits. Each is run with every default."""

import numpy as np
import polars as pl
import pytest
from benchmarks import simulators

from jobs import fleetlife, saved, table


def run(scenario, folder, **options):
    return fleetlife("run", **scenario.saved(folder) | options, out=folder / "w")


def with_truth(rows, scenario):
    return rows.join(scenario.truth, left_on="unit_id", right_on="unit")


def judged(scenario, folder):
    """Each method's mean absolute error, and the share of the truths inside the ensemble's 90% interval."""
    rows = with_truth(table(folder / "w", "rul_by_method"), scenario)
    errors = dict(rows.group_by("method").agg((pl.col("rul_p50") - pl.col("rul")).abs().mean()).rows())
    return errors, rows.filter(method="ensemble").select(pl.col("rul").is_between("rul_p05", "rul_p95").mean()).item()


# The sparse inspections are of a gamma process.
@pytest.mark.parametrize("kind", ["shocks", "knee", "sparse_inspections"])
@pytest.mark.long
def test_wear_that_follows_no_curve_is_forecast_better_than_by_age_with_honest_intervals(tmp_path, kind):
    # The spread of 60 lives may be a third off, and then no interval holds, not even that of age alone.
    scenario = simulators.KINDS[kind](lives=120, units=200)
    run(scenario, tmp_path)
    errors, coverage = judged(scenario, tmp_path)
    assert errors["ensemble"] < 0.85 * errors["survival"]
    assert 0.82 <= coverage <= 0.98
    assert table(tmp_path / "w", "signal_skill")["beats_age_alone"].item()
    kinds = dict(table(tmp_path / "w", "signal_ranking").select("signal", "kind").rows())
    assert {signal for signal, found in kinds.items() if found != "gauge"} == ({"blows"} if kind == "shocks" else set())


@pytest.mark.long
def test_a_late_warning_is_learned_and_raises_the_near_risk_of_just_the_units_that_show_it(tmp_path):
    scenario = simulators.late_warning(units=400)
    run(scenario, tmp_path, risk_horizons=5)
    risks = with_truth(table(tmp_path / "w", "failure_risk").filter(horizon=5), scenario)
    assert risks.filter(pl.col("rul") <= 3)["failure_probability"].mean() > 0.7
    assert risks.filter(pl.col("rul") > 10)["failure_probability"].mean() < 0.01
    assert table(tmp_path / "w", "signal_skill")["warning_time"].item() < 10
    assert 0.82 <= judged(scenario, tmp_path)[1] <= 0.98


@pytest.mark.long
def test_sensors_that_tell_nothing_do_no_harm_and_are_said_to(tmp_path):
    scenario = simulators.sudden_failure(units=200)
    printed = run(scenario, tmp_path)
    errors, coverage = judged(scenario, tmp_path)
    assert errors["ensemble"] < 1.05 * errors["survival"]
    assert 0.82 <= coverage <= 0.98
    statuses = table(tmp_path / "w", "rul_forecasts")["status"]
    assert "ok" not in statuses and (statuses == "no_better_than_age").mean() > 0.9
    assert "age alone" in printed.out


@pytest.mark.long
def test_rare_failures_among_many_drives_are_found_by_their_counter(tmp_path):
    scenario = simulators.drives(12_000, days=30, failing=0.012)
    run(scenario, tmp_path)
    risks = table(tmp_path / "w", "failure_risk").filter(horizon=simulators.DRIVE_HORIZON)
    assert simulators.share_found(risks, scenario.truth) >= 0.7
    # The thirty or so that really come vary by a fifth, so this is the simulator's own rate.
    assert risks["failure_probability"].sum() == pytest.approx(len(risks) * 0.012 * 7 / 30, rel=0.25)
    assert risks["failure_probability"].median() < 0.001

    riskiest = risks.top_k(10, by="failure_probability").select("unit_id")
    drivers = table(tmp_path / "w", "forecast_drivers").filter(driver_rank=1).join(riskiest, on="unit_id")
    assert drivers["signal"].to_list() == ["bad_sectors"] * 10 and drivers["effect"].min() > 0
    assert set(table(tmp_path / "w", "rul_forecasts").join(riskiest, on="unit_id")["status"]) <= {
        "short_records",
        "beyond_experience",
    }


def test_lifetimes_with_late_entry_give_the_true_weibull_of_each_make(tmp_path):
    random = np.random.default_rng(0)
    make, entry = random.choice(["brief", "lasting"], 4000), random.uniform(0, 40, 4000).round(1)
    scale = np.where(make == "brief", 50, 80)
    life = (scale * random.weibull(3, 4000)).round(1)
    age = np.minimum(life, entry + random.uniform(5, 30, 4000).round(1))
    lives = pl.DataFrame({"id": np.arange(4000), "make": make, "entry": entry, "age": age, "failed": life == age})
    lives = lives.filter(pl.col("age") > pl.col("entry")).with_columns(pl.format("unit-{}", "id").alias("id"))
    fleetlife("run", fleet=saved(lives, tmp_path / "lives.csv"), failure_column="failed", out=tmp_path / "w")

    rows = table(tmp_path / "w", "rul_forecasts").join(lives, left_on="unit_id", right_on="id")
    own_scale = pl.col("make").replace_strict({"brief": 50, "lasting": 80})
    median = (pl.col("age") ** 3 + np.log(2) * own_scale**3) ** (1 / 3) - pl.col("age")
    assert len(rows) == len(lives.remove("failed"))
    assert rows.select((pl.col("rul_p50") / median).log().abs().mean()).item() < 0.1
    effects = dict(table(tmp_path / "w", "attribute_effects").select("value", "life_ratio").rows())
    assert effects["lasting"] / effects["brief"] == pytest.approx(1.6, rel=0.07)
    drivers = table(tmp_path / "w", "forecast_drivers")
    assert set(drivers.select("signal", "kind", "value", pl.col("effect") > 0).rows()) == {
        ("make", "attribute", "brief", True),
        ("make", "attribute", "lasting", False),
    }
