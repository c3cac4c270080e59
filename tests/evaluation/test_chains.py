import numpy as np
import polars as pl
import pytest

from fleetlife.config import DEFAULT_CHAINS
from fleetlife.evaluation.chains import held_out_forecasts
from fleetlife.numerics.distribution import MEDIAN


@pytest.mark.parametrize(("are_counted", "chances"), [(True, [1 / 20, 1 / 100]), (False, [2 / 120] * 2)])
def test_a_life_is_forecast_from_the_counts_of_the_others(are_counted, chances):
    """Two lives of 100 and 20 steps in one state, so the time to failure is geometric."""
    moves = pl.DataFrame({"track_id": [1, 2], "step": 3, "from_state": 0, "to_state": -1, "steps_held": [99, 19]})
    counts = pl.DataFrame({"from_state": 0, "to_state": [0, -1], "transition_count": [118, 2]})
    found = held_out_forecasts(counts, moves, DEFAULT_CHAINS["wear"], 10.0, are_counted).sort("track_id")
    assert found["age"].to_list() == [30, 30]
    medians = 10 * np.log(0.5) / np.log1p(-np.array(chances))
    assert found["quantiles"].list.get(MEDIAN).to_list() == pytest.approx(medians, abs=10)
