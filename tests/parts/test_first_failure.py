import duckdb
import numpy as np
import polars as pl
import pytest

from fleetlife.bridge.parts import first_failures
from fleetlife.numerics.credibility import blend, credibility
from fleetlife.numerics.distribution import LEVELS, probability_by
from fleetlife.numerics.first_failure import first_failure

HAZARDS = -np.log1p(-LEVELS)


@pytest.mark.parametrize("shape", [1, 3])
def test_weibull_parts_of_one_shape_give_a_weibull_machine(shape):
    rates = np.array([1.0, 3.0, 0.5, 0.01])
    quantiles, chances = first_failure((HAZARDS / rates[:, None])[None] ** (1 / shape))
    assert quantiles[0] == pytest.approx((HAZARDS / rates.sum()) ** (1 / shape), rel=0.05)
    assert chances[0] == pytest.approx(rates / rates.sum(), abs=0.005)


def test_parts_of_other_shapes_agree_with_a_simulation():
    parts = np.array([100 * HAZARDS, 40 * HAZARDS**0.2, np.where(LEVELS < 0.3, 3 * LEVELS, 500 * LEVELS)])
    draws = np.array(
        [np.interp(np.random.default_rng(n).random(200_000), LEVELS, part) for n, part in enumerate(parts)]
    )
    quantiles, chances = first_failure(parts[None])
    times = np.array([0.5, 5, 20, 35, 45])
    found = probability_by(np.repeat(quantiles, len(times), axis=0), times)
    assert found == pytest.approx((draws.min(axis=0) <= times[:, None]).mean(axis=1), abs=0.015)
    assert chances[0] == pytest.approx(np.bincount(draws.argmin(axis=0)) / draws.shape[1], abs=0.01)


def test_a_machine_of_one_part_is_that_part():
    quantiles, chances = first_failure(HAZARDS[None, None])
    assert quantiles[0] == pytest.approx(HAZARDS)
    assert chances.tolist() == [[1]]


def test_a_method_that_cannot_serve_one_part_cannot_serve_its_machine():
    rows = [
        ("a", "trend", "belt", "ok", (9 * HAZARDS).tolist()),
        ("a", "trend", "seal", "late_start", HAZARDS.tolist()),
        ("b", "trend", "belt", "no_readings", None),
        ("b", "trend", "seal", "ok", HAZARDS.tolist()),
    ]
    parts = pl.DataFrame(rows, ["unit_id", "method", "part", "status", "quantiles"], orient="row")
    found = first_failures(duckdb.connect().from_arrow(parts.to_arrow())).sort("unit_id")
    described = found.select("status", "likeliest_part", pl.col("quantiles").is_null())
    assert described.rows() == [("late_start", "seal", False), ("no_readings", "belt", True)]


def test_a_part_with_few_failures_mixes_its_own_forecast_with_the_shared():
    own, shared = np.array([HAZARDS, HAZARDS * np.nan]), np.array([10 * HAZARDS] * 2)
    risks = probability_by(blend(own, shared, credibility(5)), np.ones(2))
    assert risks == pytest.approx([(2 - np.exp(-1) - np.exp(-0.1)) / 2, 1 - np.exp(-0.1)], abs=0.005)
    assert blend(own, shared, credibility(20))[0].tolist() == HAZARDS.tolist()


def test_a_blend_gives_the_own_forecast_its_share_of_the_chance():
    soon, late = (np.linspace(start, start + 1, len(LEVELS))[None] for start in (1, 100))
    assert probability_by(blend(soon, late, 0.8), np.array([50.0])) == pytest.approx(0.8, abs=0.05)
