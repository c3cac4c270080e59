from types import SimpleNamespace

import numpy as np
import polars as pl

from fleetlife.job.drift import publish_drift


def readings(count, seed, shift=0.0):
    random = np.random.default_rng(seed)
    levels = random.normal(size=(count, 2)) + np.array([shift, 0])
    return pl.DataFrame({"levels": levels.tolist(), "scaled_age": random.random(count)})


def drifted(folder, regime):
    """What has drifted, when half of the fleet runs in this regime and reads high."""
    halves = readings(50, 1).with_columns(regime=0), readings(50, 2, shift=8).with_columns(regime=pl.lit(regime, int))
    sample = pl.concat(halves, how="vertical_relaxed").with_row_index("unit_hash")
    sample.with_columns(regime_label=pl.lit(""), settings=[150.0]).write_parquet(folder / "sample.parquet")
    fitted = {
        "drift_reference": readings(4000, 0).with_columns(signal_ids=[1, 2]),
        "time_scale": pl.DataFrame({"life_count": [100]}),
    }
    layout, published = SimpleNamespace(signals=("heat", "noise"), settings=("load",), time_is_date=False), {}
    model = SimpleNamespace(read=fitted.get, recipe=SimpleNamespace(layout=layout))
    publish_drift(SimpleNamespace(id="tonight", put=published.__setitem__), model, [folder / "sample.parquet"])
    return published["drift_checks"].filter("is_drifted")["signal"].to_list()


def test_a_new_regime_is_not_blamed_on_the_signals_that_it_moves(tmp_path):
    assert drifted(tmp_path, regime=None) == ["regime"]
    assert drifted(tmp_path, regime=0) == ["heat"]
