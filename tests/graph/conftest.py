import polars as pl
import pytest

from fleetlife.simulator import simulate
from small_graph import Graph, as_taken_in, run_to_failure


@pytest.fixture(scope="session")
def pumps():
    """Ten failed lives of about 120 readings and two that were cut short, with folds, and four units in service."""
    shape = {"typical_life": 120, "signals": 4, "regimes": 2}
    is_cut = pl.col("unit_id").is_in(["pump-0003", "pump-0007"]) & (pl.col("time") > 70)
    history = run_to_failure(simulate(12, seed=1, **shape).readings).remove(is_cut)
    fleet = as_taken_in(simulate(4, seed=2, in_service=True, first_unit=101, **shape).readings)
    is_late = pl.col("time") > pl.col("time").max().over("unit_id") - 3
    fleet = fleet.with_columns(
        pl.when(~is_late | (pl.col("unit_id") != "pump-0101")).then(pl.selectors.starts_with("signal"))
    )
    return Graph(history, fleet, backtests=True)
