"""What the demo publishes, held against what the simulated plant really does."""

import shlex
import shutil
from datetime import timedelta

import polars as pl
import pytest

from fleetlife.demo.plant import DEAD_SENSOR, LOOSE_FOOT, SECOND_NIGHT, SUDDEN_FAULT, simulate_plant
from jobs import FLEET, HISTORY, fleetlife, manifest, saved, table

pytestmark = pytest.mark.long

TRUTH = simulate_plant().truth.rename({"pump": "unit_id"})


@pytest.fixture
def demo(shared):
    def build(folder):
        (folder / "printed.txt").write_text(fleetlife("demo", out=folder / "warehouse").out)

    return shared("demo", build) / "warehouse"


@pytest.fixture
def copy(demo, tmp_path):
    return shutil.copytree(demo, tmp_path / "warehouse", symlinks=True)


def test_the_forecasts_are_near_the_truth(demo):
    parts = table(demo, "part_forecasts").join(TRUTH, on=["unit_id", "part"])
    assert len(parts) == len(TRUTH)
    # The intervals are meant to hold nine in ten, and a hundred parts scatter around that.
    assert parts["rul"].is_between(parts["rul_p05"], parts["rul_p95"]).mean() > 0.75
    soon = parts.filter(pl.col("rul") <= 30)
    assert len(soon) >= 5 and (soon["rul_p50"] - soon["rul"]).abs().mean() < 6


def test_the_plan_reaches_each_part_before_it_fails_and_fits_the_crews(demo):
    plan = table(demo, "work_plan").drop_nulls("due_at")
    soon = TRUTH.filter(pl.col("rul") <= 21).join(plan, on=["unit_id", "part"], how="left")
    assert len(soon) >= 5 and (soon["due_in"] < soon["rul"]).fill_null(False).all()
    most = plan.group_by("site", "period").len().group_by("site").agg(pl.col("len").max())
    assert dict(most.rows()) == dict(pl.read_csv(demo / "demo" / "capacity.csv").rows())
    assert plan["due_at"].dt.weekday().max() <= 5
    assert plan.filter(note="pin")["due_at"].dt.date().to_list() == [SECOND_NIGHT + timedelta(9)]


def test_the_second_night_has_changes_of_every_kind(demo):
    cases = table(demo, "maintenance_cases").filter(changed_run_id=manifest(demo)["run_id"])
    assert {"failed", "repaired"} <= set(cases["outcome"])
    assert SUDDEN_FAULT[:2] in cases.filter(revision=1)["unit_id", "part"].rows()
    assert cases.filter(unit_id=LOOSE_FOOT[0], part=LOOSE_FOOT[1])["advice", "note"].rows() == [("watch", "inspected")]
    assert table(demo, "data_findings")["finding", "unit_id", "subject"].rows() == [("sensor_step", *DEAD_SENSOR[:2])]


def test_it_says_what_is_simulated_and_what_is_estimated(demo):
    printed = (demo.parent / "printed.txt").read_text()
    assert manifest(demo)["is_simulated"] and "32 simulated units and their 96 parts" in printed
    assert "within 30 days" in printed and "include the failures that the crew prevented" in printed
    assert "placeholder" not in printed


def test_the_command_that_it_prints_goes_on_from_the_second_night(demo, copy):
    line = (demo.parent / "printed.txt").read_text().split("yourself: fleetlife ")[1]
    assert "32 simulated units" in fleetlife(*shlex.split(line.replace(str(demo), str(copy)))).out
    assert table(copy, "rul_history")["run_id"].n_unique() >= 2
    assert set(table(demo, "work_plan").filter("is_firm")["case_id"]) <= set(table(copy, "work_plan")["case_id"])


def test_its_truth_can_be_evaluated(copy):
    fleetlife("evaluate", truth=copy / "demo" / "truth.csv", config=copy / "demo" / "fleetlife.toml", out=copy)
    scores = table(copy, "evaluation_metrics").filter(basis="truth", life_seen="all")
    errors = dict(scores["method", "raw_mae"].rows())
    assert errors["ensemble"] < 40


def test_a_real_fleet_takes_its_place_and_inherits_nothing(copy, tmp_path):
    files = {"history": saved(HISTORY.readings, tmp_path / "h.csv"), "fleet": saved(FLEET.readings, tmp_path / "f.csv")}
    assert "held the demo" in fleetlife("run", **files, methods="markov", out=copy).err
    assert not manifest(copy)["is_simulated"] and manifest(copy)["model_version"] == 1
    for name in ("stored_lives", "maintenance_cases", "rul_history"):
        assert table(copy, name)["unit_id"].str.starts_with("pump-").all()
