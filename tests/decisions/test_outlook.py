"""The count of coming failures, against its exact distribution."""

import functools

import duckdb
import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from fleetlife.bridge.decisions import sum_outlook
from fleetlife.job.decisions import merge_outlook
from fleetlife.numerics.distribution import LEVELS, probability_by

PERIOD = 10.0
COUNTLESS_LIVES = 10**12


def forecasts(count):
    return np.random.default_rng(count).uniform(5, 250, (count, 1)) * (0.5 + LEVELS)


def outlook(*shards, lives_learned=COUNTLESS_LIVES, delay=0.0, pace=1.0):
    sums = []
    for quantiles in shards:
        units = pl.DataFrame({"quantiles": pl.Series(quantiles).arr.to_list()})
        units = units.with_columns(has_forecast=True, delay=delay, pace=pace)
        sums.append(sum_outlook(pl.DataFrame({"outlook_period": [PERIOD]}), duckdb.from_arrow(units.to_arrow())))
    return merge_outlook(pl.concat(sums), lives_learned)


@pytest.mark.parametrize("count", [1, 12, 400])
def test_the_interval_is_within_one_failure_of_the_exact_one(count):
    quantiles, before = forecasts(count), 0
    for row in outlook(quantiles).to_dicts():
        by_end = probability_by(quantiles, np.full(count, row["period_end"]))
        for chances, mean, name in (
            (by_end - before, "expected_failures", "failures"),
            (by_end, "cumulative_failures", "cumulative"),
        ):
            exact = functools.reduce(np.convolve, ([1 - chance, chance] for chance in chances), np.ones(1)).cumsum()
            assert row[mean] == pytest.approx(chances.sum())
            assert [row[f"{name}_p05"], row[f"{name}_p95"]] == pytest.approx(exact.searchsorted([0.05, 0.95]), abs=1)
        before = by_end


def test_shards_add_up_to_the_whole_fleet_even_if_one_is_empty():
    quantiles = forecasts(90)
    assert_frame_equal(outlook(quantiles[:30], quantiles[:0], quantiles[30:]), outlook(quantiles))


def test_the_error_of_a_model_from_few_lives_does_not_average_out_over_a_large_fleet():
    def width(lives_learned):
        last = outlook(forecasts(20_000), lives_learned=lives_learned).row(-1, named=True)
        return last["cumulative_p95"] - last["cumulative_p05"]

    assert width(30) > 5 * width(COUNTLESS_LIVES)


def test_units_read_earlier_or_used_harder_are_placed_on_the_fleets_calendar():
    quantiles = forecasts(50)
    plain = outlook(quantiles)["cumulative_failures"].to_list()
    assert outlook(quantiles, delay=2 * PERIOD)["cumulative_failures"].to_list()[:-2] == pytest.approx(plain[2:])
    assert outlook(quantiles, pace=2.0)["cumulative_failures"].to_list()[:6] == pytest.approx(plain[1::2])
