"""The model of repairs, against published fits, closed forms, lifelines and logs whose truth is known."""

from dataclasses import replace

import lifelines
import numpy as np
import polars as pl
import pytest
from benchmarks.registers import Plant
from numpy.testing import assert_allclose

from fleetlife.intake import InputOptions, take_in
from fleetlife.methods import repairs
from fleetlife.methods.contract import CannotServeError
from fleetlife.methods.repairs import Runs, Standing
from fleetlife.numerics.distribution import LEVELS
from fleetlife.planning.replacing import REPLACEMENT_TIMES, with_repairs
from public_data import public_file


def runs_of(units, attributes=()):
    """Each unit is its age when the log begins, its ages at failure, and its age at the end."""
    steps = [np.diff([entry, *failures, end]) for entry, failures, end in units]
    spell = np.repeat(np.arange(len(units)), list(map(len, steps)))
    entry, end = (np.array([unit[place] for unit in units], float) for place in (0, 2))
    return Runs(spell, np.concatenate(steps), np.diff(spell, append=-1) == 0, entry, -end * entry.any(), attributes)


def simulated(plant, seed=0):
    """In time scales."""
    register, log = plant.simulate(seed)
    failures = dict(log.group_by("asset").agg("ago").rows())
    units = [
        tuple(
            np.array(ages) / plant.time_scale
            for ages in (max(age - plant.logged, 0), age - np.array(failures.get(asset, [])), age)
        )
        for asset, _, age in register.rows()
    ]
    return runs_of(units, (register["make"].to_numpy(),))


def published(name, tmp_path):
    path = public_file(f"field/raw/{name}.csv")
    events = take_in(path, InputOptions(events=path), tmp_path / "readings.parquet").events
    ends = pl.read_parquet(tmp_path / "readings.parquet").group_by("unit_id").agg(pl.col("time").max())
    return runs_of([(0, events.filter(unit_id=unit)["time"], end) for unit, end in ends.rows()])


def candidates(runs):
    return {row["model"]: row for row in repairs.fit(runs)["candidates"]}


def standing(model, shape, age_kept, age, spread=0.0):
    """One unit, new or just repaired to this virtual age, with a time scale of 1."""
    stored = {"model": model, "point": [np.log(shape), 0, age_kept, spread], "failures": 10**9, "oldest_age": 1e9}
    none, one = np.zeros((1, 1)), np.ones((1, 1))
    return Standing(stored, one[0], one[0], none[0], none + age, none, none, one)


def test_the_dump_trucks_have_their_reference_fits(tmp_path):
    fits = candidates(published("dump_trucks", tmp_path))
    assert next(iter(fits)) == "kijima_2"
    assert_allclose(
        [fits["kijima_2"][name] for name in ("shape", "time_scale", "age_kept")], [1.806, 7.594, 0.598], 1e-3
    )
    assert_allclose([fits["minimal"][name] for name in ("shape", "time_scale")], [1.136, 5.922], 1e-3)


def test_the_halfbeak_has_its_reference_fit_and_a_rising_trend(tmp_path):
    runs = published("halfbeak", tmp_path)
    fits = candidates(runs)
    assert_allclose([fits["minimal"][name] for name in ("shape", "time_scale")], [2.760, 5.447], 5e-4)
    ages, end = runs.end_age[runs.failed], runs.end_age[-1]
    assert repairs.laplace_test(runs)[0] == pytest.approx((ages.mean() - end / 2) / end * np.sqrt(12 * len(ages)))
    assert repairs.laplace_test(runs)[1] < 1e-6


def test_the_valve_seats_have_their_published_mean_cumulative_function(tmp_path):
    points = pl.DataFrame(repairs.mean_cumulative_function(published("valve_seats", tmp_path)))
    assert_allclose(points.filter(pl.col("age").is_in([377.0, 653.0]))["mean_failures"], [0.659, 1.543], 1e-3)
    assert points.filter(age=653)["standard_error"].item() == pytest.approx(0.312, abs=5e-4)


@pytest.mark.parametrize(
    "plant",
    [
        Plant(500, "renewal", 2.5, age_kept=0),
        Plant(300, "minimal", 1.8, age_kept=1, unit_spread=0.7),
        Plant(300, "kijima_1", 2.5, age_kept=0.3),
        Plant(400, "kijima_2", 2.5, age_kept=0.6),
        Plant(500, "kijima_2", 2.5, age_kept=0.6, unit_spread=0.7),
    ],
    ids=lambda plant: f"{plant.model}, spread {plant.unit_spread}",
)
def test_a_log_that_starts_late_gives_back_its_model(plant):
    best = repairs.fit(simulated(plant))["candidates"][0]
    assert best["model"] == plant.model
    assert_allclose([best["shape"], best["time_scale"]], [plant.shape, 1], rtol=0.1)
    assert best["age_kept"] == pytest.approx(plant.age_kept, abs=0.06)
    assert best["unit_spread"] == pytest.approx(plant.unit_spread, abs=0.15)
    assert best["shape_p05"] < best["shape"] < best["shape_p95"] < 1.2 * best["shape_p05"]


@pytest.mark.parametrize(("model", "age_kept"), [("renewal", 0), ("minimal", 1)])
def test_the_two_plain_models_equal_lifelines_weibull(model, age_kept):
    runs = replace(simulated(Plant(60, model, 1.6, age_kept=age_kept, oldest=2500, logged=2500)), attributes=())
    ours, end = candidates(runs)[model], runs.end_age if age_kept else runs.length
    theirs = lifelines.WeibullFitter().fit(end, runs.failed, entry=end - runs.length)
    assert ours["unit_spread"] == 0 or ours["log_likelihood"] > theirs.log_likelihood_
    assert_allclose(
        [ours["shape"], ours["time_scale"]], [theirs.rho_, theirs.lambda_], 0.08 if ours["unit_spread"] else 1e-3
    )


def test_the_mean_cumulative_function_with_late_entry_is_lifelines_nelson_aalen():
    runs = simulated(Plant(40))
    ours = repairs.mean_cumulative_function(runs)
    theirs = lifelines.NelsonAalenFitter(nelson_aalen_smoothing=False)
    theirs.fit(runs.end_age.round(9), runs.failed, entry=(runs.end_age - runs.length).round(9))
    assert_allclose(ours["mean_failures"], theirs.cumulative_hazard_at_times(ours["age"]), rtol=0.02)


def test_a_units_own_record_raises_its_risk_and_nothing_later_is_used():
    model = repairs.fit(replace(simulated(Plant(200, "minimal", 1.2, age_kept=1, unit_spread=1)), attributes=()))
    runs = runs_of([(0, [], 3), (0, [1, 1.5, 2, 2.5], 3), (0, [3.1, 3.2, 3.3], 4)])
    quiet, busy, later = Standing.of(model, runs, np.array([0, 5, 6]), np.array([3, 0.5, 3])).quantiles()
    assert (busy < quiet / 2).all()
    assert_allclose(later, quiet)


def test_the_time_to_the_next_failure_has_its_closed_form():
    assert_allclose(standing("minimal", 2, 1, age=3).quantiles()[0], np.sqrt(9 - np.log1p(-LEVELS)) - 3, rtol=1e-6)


def test_the_failures_ahead_follow_the_renewal_theorem_and_a_poisson_rate():
    times = np.array([0.1, 1, 20])
    assert_allclose(standing("renewal", 1, 0, age=0, spread=0.5).failures_by(times)[0], times, rtol=0.06)
    mean, variance = np.sqrt(np.pi) / 2, 1 - np.pi / 4
    expected = 20 / mean + (variance / mean**2 - 1) / 2
    assert standing("renewal", 2, 0, age=0).failures_by(times)[0, -1] == pytest.approx(expected, rel=0.01)
    assert standing("renewal", 2, 0, age=0).failures_when_new(times)[0, -1] == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize(("units", "status"), [([(0, [1], 2)], "too_few_failures"), ([(0, [1], 1)] * 5, "no_repairs")])
def test_a_log_with_nothing_to_learn_says_so(units, status):
    with pytest.raises(CannotServeError, match=status):
        repairs.fit(runs_of(units))


def test_a_unit_is_replaced_at_its_economic_life_and_named_if_it_fails_more_than_its_like():
    """At a rate of 2t, a replacement that costs 4 repairs is due at the age of 2, and costs 4 a unit of time."""
    times, ages = 4 * REPLACEMENT_TIMES, {"young": 1.0, "old": 3.0}
    outlooks = pl.DataFrame(
        {"unit_id": name, "part": "", "failures": failures, "failures_of_its_like": age**2, "horizons": 0}
        | {"failures_if_any": 0, "oldest_age": 4, "failures_if_new": list(times**2)}
        | {"failures_if_kept": list((age + times) ** 2 - age**2)}
        for (name, age), failures in zip(ages.items(), (6, 9), strict=True)
    )
    parts = outlooks.select("unit_id", part=pl.lit(None, pl.String), planned_cost=4.0, failure_cost=1.0, cost_rate=9.0)
    parts, records = with_repairs(parts.with_row_index("row"), outlooks.lazy())
    assert records["unit_id", "fails_more", "is_cheaper_to_replace"].rows() == [
        ("young", True, False),
        ("old", False, True),
    ]
    assert_allclose(records["replace_in", "replacement_cost_rate"], [[1, 4], [0, 4]])
    assert_allclose(parts["failure_cost", "cost_rate"], [[5, 4], [5, 4]])
