"""The body of the Python model that finds load and weather among the signals."""

import numpy as np
import polars as pl
from duckdb import DuckDBPyRelation

from fleetlife.methods import loads

EFFECTS = pl.Schema(
    {"signal_id": pl.Int32, "is_load": bool, "is_regressor": bool, "weights": list[float], "gain": float}
)


def find(signals: DuckDBPyRelation, kinds: DuckDBPyRelation, sample: DuckDBPyRelation) -> pl.DataFrame:
    """A row for each load, and for each signal that the loads move."""
    known = signals.join(kinds, "signal_id").pl().sort("signal_id")
    is_gauge = (known["kind"] == "gauge").to_numpy()
    rows = sample.pl().sort("life_id", "scaled_age", "reading_time")
    if is_gauge.sum() < 2 or rows.is_empty():
        return pl.DataFrame(schema=EFFECTS)
    gauges, levels = known.filter(is_gauge), rows["levels"].list.to_array(len(known)).to_numpy()[:, is_gauge]
    life = rows["life_id"].rle_id().to_numpy().astype(np.int64)
    readings = loads.Readings(levels.round(6), life, rows["scaled_age"].to_numpy(), rows["time_left"].to_numpy())
    found = loads.find(readings, gauges["may_be_load"].to_numpy(), gauges["is_named_as_load"].to_numpy())
    ids = gauges["signal_id"]
    effects = [(ids[load], True, load in found.regressors, None, None) for load in found.loads]
    responses = [(ids[own], False, False, weights.tolist(), gain) for own, (weights, gain) in found.responses.items()]
    return pl.DataFrame([*effects, *responses], EFFECTS, orient="row")
