"""The plan, when it is followed."""

from dataclasses import replace

import numpy as np
import polars as pl
import pytest
from benchmarks import simulators
from benchmarks.closed_loop import TRIALS, outcomes, pool_of
from benchmarks.following import Shop, follow, past


def test_the_loop_costs_lives_of_one_length_as_by_hand():
    lives = pl.DataFrame({"unit": "a", "time": np.arange(1, 31)}).with_columns(failed=pl.col("time") == 30)
    pool, shop = pool_of(lives, pl.col("time"), every=2), Shop(units=50, every=2, lead_time=4, capacity=50)
    rules = {(np.inf, 0): 10 / 30, (14, 4): 1 / 18, (26, 4): 10 / 30, (18, 0): 3 / 18}
    for (age, wait), rate in rules.items():
        assert follow(past("age", age, wait, shop), pool, shop).cost == pytest.approx(1000 * rate)


@pytest.mark.long
def test_on_leaking_seals_the_plan_costs_no_more_than_a_foremans_rules(tmp_path):
    small = {"lives": lambda _: simulators.whole_lives(simulators.seal, 200), "shop": Shop(100, 2, 2, 4)}
    found = outcomes(replace(TRIALS["seals"], **small), None, tmp_path)
    assert found["the plan"].cost == min(outcome.cost for outcome in found.values())
