"""Load and weather among the signals, on a farm whose physics is known."""

import numpy as np
import polars as pl
import pytest
from benchmarks.wind import DAY, simulate

from fleetlife.bridge import loads as bridge
from fleetlife.intake.names import suggests_load
from fleetlife.methods import loads
from small_graph import Graph, run_to_failure

READINGS, FAILURES = simulate(40, 730)
NAMES = READINGS.columns[2:]
ENDS = FAILURES.filter(DAY < 730).select("turbine", "time", end=DAY).sort("time")
ROWS = READINGS.sort("time").join_asof(ENDS, on="time", by="turbine", strategy="forward", check_sortedness=False)
ROWS = ROWS.sort("turbine", "time").with_columns(life=pl.struct("turbine", "end").rle_id(), day=DAY)
LEVELS = ROWS.select((pl.col(NAMES) - pl.col(NAMES).mean()) / pl.col(NAMES).std(0)).to_numpy()
AGE, LEFT = ROWS.select((DAY - DAY.min().over("life")) / 400, (pl.col("end") - DAY).fill_null(np.inf) / 400)
FARM = loads.Readings(LEVELS, ROWS["life"].to_numpy().astype(int), AGE.to_numpy(), LEFT.to_numpy())
EVERY, NAMED = np.ones(5, dtype=bool), np.array([suggests_load(name) for name in NAMES])
BEARING = NAMES.index("bearing_temp")


def residual(found):
    weights, gain = found.responses[BEARING]
    return (LEVELS[:, BEARING] - loads.terms(LEVELS[:, found.regressors]) @ weights[:-1] - weights[-1]) * gain


@pytest.mark.parametrize("is_named", [NAMED, ~EVERY])
def test_what_the_loads_leave_of_a_bearing_is_its_noise_and_its_fault(is_named):
    found = loads.find(FARM, EVERY, is_named)
    assert BEARING not in found.loads and NAMES.index("amb_temp") in found.loads
    degrees = ROWS.with_columns(left=residual(found) / found.responses[BEARING][1] * ROWS["bearing_temp"].std())
    degrees = degrees.with_columns(pl.col("left") - pl.col("left").median().over("turbine"))
    assert degrees.filter(FARM.time_left > 0.15)["left"].std() < 1.6
    assert degrees.filter(FARM.time_left == 0)["left"].mean() == pytest.approx(9, abs=0.7)


def test_a_signal_that_the_loads_explain_is_not_one_of_them():
    assert [NAMES[load] for load in loads.find(FARM, EVERY, NAMED).loads] == ["wind_ms", "power_kw", "amb_temp"]


def test_a_name_does_not_make_a_load_of_a_signal_that_moves_before_failure():
    assert BEARING not in loads.find(FARM, EVERY, EVERY).loads


def test_with_no_failure_only_a_name_makes_a_load():
    unfailed = loads.Readings(**vars(FARM) | {"time_left": np.full(len(LEVELS), np.inf)})
    assert loads.find(unfailed, EVERY, ~EVERY) == loads.Loads([], [], {})
    assert loads.find(unfailed, EVERY & (np.arange(5) > 0), NAMED).loads == [1, 2]


def test_the_graph_takes_out_the_response_and_has_no_residual_where_a_load_is_missing():
    first = READINGS.filter(turbine="T00").select(
        unit="turbine", cycle=DAY, sensor_1="power_kw", sensor_2="bearing_temp"
    )
    first = first.with_columns(pl.when(pl.col("cycle") > 0).then("sensor_1"))
    weights = [0.5, 0.1, -0.2, 0.3, 0.05]
    effects = pl.DataFrame([(1, True, True, None, None), (2, False, False, weights, 3.0)], bridge.EFFECTS, orient="row")
    found = Graph(run_to_failure(first), given={"load_effects": effects})["normalised_readings"].sort("reading_time")
    load, own = found.select("checked_1", "checked_2").to_numpy().T
    np.testing.assert_allclose(found["z_2"], 3 * (own - loads.terms(load[:, None]) @ weights[:-1] - weights[-1]))
    assert found["z_2"].null_count() == 1 and (found["z_1"] == 0).all()
