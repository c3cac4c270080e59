"""One fit on pumps with three parts, as of a past day, and the nights after it."""

import shutil

import polars as pl
import pytest

from fleetlife.numerics.distribution import MEDIAN
from fleetlife.planning.new_parts import new_part_lives
from fleetlife.warehouse.model import StoredModel
from jobs import assert_same_rows, fleetlife, manifest, stored, table
from machines import day, machines

PUMPS, TODAY, LATER = machines(), 150, 158
PART = ["unit_id", "part"]
OPTIONS = {"risk_horizons": "3,10", "shard_rows": 1000}
# Of pumps that have no other event on the later days.
SURPRISES = f"""pump,time,kind,part
P00,{day(LATER)},failure,casing
P01,{day(LATER - 3)},failure,belt
P02,{day(LATER - 2)},replacement,
"""


@pytest.fixture(scope="module")
def fitted(shared):
    def build(folder):
        files = PUMPS.files(folder, -99, 169)
        methods = "survival,hazard"
        fleetlife("run", by_part=True, as_of=day(TODAY), methods=methods, out=folder / "out", **files, **OPTIONS)

    return shared("parts", build) / "out"


@pytest.fixture(scope="module")
def later(shared, fitted):
    """The next eight days, appended to three shards in `appended`, and as a whole snapshot in one in `whole`."""

    def build(folder):
        appended, whole = (shutil.copytree(fitted, folder / name, symlinks=True) for name in ("appended", "whole"))
        (events := folder / "events.csv").write_text(SURPRISES)
        new, every = PUMPS.files(folder / "new", TODAY + 1, LATER), PUMPS.files(folder / "all", -99, LATER)
        fleetlife("score", append=True, out=appended, events=events, **new, **OPTIONS)
        fleetlife("score", out=whole, events=events, risk_horizons="3,10", **every)

    return shared("parts-later", build)


def test_each_part_has_its_own_age_and_its_own_forecast(fitted):
    parts = table(fitted, "part_forecasts").join(PUMPS.truth(TODAY), on=PART)
    assert len(parts) == 48
    assert set(table(fitted, "rul_forecasts").columns) < set(parts.columns)
    # Most casings are those fitted before the first reading.
    assert parts["age"].to_list() == pytest.approx(parts["true_age"].to_list())
    near = parts.filter(pl.col("rul") <= 12, pl.col("part") != "casing")
    assert set(near["part"]) == {"seal", "bearing"}
    assert (near["rul_p50"] - near["rul"]).abs().mean() < 2.5
    assert parts.filter(pl.col("rul") > 25)["rul_p50"].min() > 15


def test_a_part_with_few_failures_borrows_but_is_not_taken_for_the_others(fitted):
    assert 0 < len(table(fitted, "history_lives").filter(part="casing", outcome="failed")) < 3
    casings = table(fitted, "part_forecasts").filter(pl.col("age") > 0, part="casing")
    assert set(casings["status"]) <= {"few_failures", "beyond_experience"}
    assert table(fitted, "part_risk").filter(part="casing", horizon=10)["failure_probability"].mean() < 0.05

    truth = casings.join(PUMPS.truth(TODAY), on=PART)
    assert truth.select(pl.col("rul").is_between("rul_p05", "rul_p95").mean()).item() > 0.75

    model = StoredModel.open((fitted / "current").resolve().parent / "state" / "models" / "1")
    new = new_part_lives(model.read("survival_model"), model.typical_life)
    medians = {part: life[MEDIAN] for part, life in new.items()}
    assert (medians["seal"], medians["bearing"]) == pytest.approx((37.4, 60.2), rel=0.1)
    assert medians["casing"] > 300


def test_a_machine_fails_when_its_first_part_does(fitted):
    parts = table(fitted, "part_forecasts").group_by("unit_id")
    firsts = parts.agg(
        soonest=pl.col("rul_p50").min(), first=pl.col("part").sort_by("first_to_fail").last(), youngest=pl.min("age")
    )
    units = table(fitted, "rul_forecasts").join(firsts, on="unit_id")
    assert len(units) == 16
    assert units.select((pl.col("rul_p50") / pl.col("soonest")).is_between(0.6, 1).all()).item()
    assert units["likeliest_part"].to_list() == units["first"].to_list()
    assert units["age"].to_list() == units["youngest"].to_list()
    risks = table(fitted, "part_risk").group_by("unit_id", "horizon")
    combined = risks.agg(failure_probability=1 - (1 - pl.col("failure_probability")).product())
    assert_same_rows(table(fitted, "failure_risk"), combined, ("unit_id", "horizon"))
    lives = table(fitted, "part_forecasts").group_by("unit_id").agg(life_number=1 + (pl.col("life_number") - 1).sum())
    assert dict(units.select("unit_id", "life_number").rows()) == dict(lives.rows())


def test_the_back_test_holds_out_whole_machines_and_judges_each_part(fitted):
    folds = stored(fitted, "backtest_forecasts").group_by("unit_id").agg(pl.n_unique("held_out_in", "part"))
    assert set(folds.drop("unit_id").rows()) == {(1, 3)}
    judged = table(fitted, "part_metrics").filter(pl.col("part") != "casing", horizon=10)
    assert len(judged) == 2
    assert judged["auc"].min() > 0.97


def test_appended_nights_in_shards_give_the_forecasts_of_a_snapshot(later):
    appended, whole = later / "appended", later / "whole"
    assert manifest(appended)["counts"]["scored"]["resumed_shards"] == 3
    assert manifest(whole)["counts"]["scored"]["shards"] == 1
    for name, keys in {"part_forecasts": PART, "rul_forecasts": PART[:1], "part_risk": [*PART, "horizon"]}.items():
        assert_same_rows(table(appended, name), table(whole, name), keys, tolerance=1e-3)
    parts = table(appended, "part_forecasts").remove(unit_id="P02").join(PUMPS.truth(LATER), on=PART)
    assert parts["age"].to_list() == pytest.approx(parts["true_age"].to_list())


def test_a_part_that_is_down_a_part_that_is_new_and_an_overhaul(later):
    parts, units = (table(later / "appended", name) for name in ("part_forecasts", "rul_forecasts"))
    assert sorted(parts.filter(unit_id="P00")["part"]) == ["bearing", "seal"]
    assert units.filter(status="failed_part")["unit_id"].to_list() == ["P00"]
    assert parts.filter(part="belt").select("unit_id", "age", "status").rows() == [("P01", 3, "few_failures")]
    assert parts.filter(unit_id="P02")["age"].to_list() == [2, 2, 2]


def test_failures_are_held_against_their_own_parts_forecasts(later, fitted):
    due = PUMPS.truth(TODAY).filter(pl.col("rul") <= LATER - TODAY).select("unit_id", "rul")
    due = pl.concat([due, pl.DataFrame({"unit_id": ["P00", "P01"], "rul": [8, 5]})])
    night = table(later / "appended", "live_record").row(-1, named=True)
    # The belt had no forecast.
    assert night["failures"] == len(due) - 1
    assert night["expected_failures"] == pytest.approx(len(due), abs=2 * len(due) ** 0.5)
    firsts = due.join(table(fitted, "rul_forecasts").filter(pl.col("age") > 0), on="unit_id", how="semi")
    outcomes = table(later / "appended", "forecast_outcomes").select("unit_id", "true_rul")
    assert_same_rows(outcomes, firsts.group_by("unit_id").agg(true_rul=pl.min("rul").cast(float)))


@pytest.mark.parametrize("keys", [PART, PART[:1]])
def test_the_truth_may_be_of_parts_or_of_machines(fitted, tmp_path, keys):
    out = shutil.copytree(fitted, tmp_path / "out", symlinks=True)
    truth = PUMPS.truth(TODAY).group_by(keys).agg(pl.min("rul"))
    truth.write_csv(tmp_path / "truth.csv")
    fleetlife("evaluate", truth=tmp_path / "truth.csv", out=out)
    paired = table(out, "part_forecasts" if "part" in keys else "rul_forecasts").join(truth, on=keys)
    errors = table(out, "evaluation_metrics").filter(basis="truth", method="ensemble", life_seen="all")
    assert errors["raw_mae"].item() == pytest.approx((paired["rul_p50"] - paired["rul"]).abs().mean())


@pytest.mark.parametrize(("command", "as_of"), [("run", LATER - 1), ("score", LATER - 1), ("score", TODAY - 1)])
def test_a_replay_is_refused_where_later_days_are_known(later, tmp_path, command, as_of):
    out = shutil.copytree(later / "whole", tmp_path / "out", symlinks=True)
    refusal = fleetlife(command, as_of=day(as_of), out=out, exits=2, **PUMPS.files(tmp_path, -99, 169))
    assert "a warehouse of its own" in refusal.err
