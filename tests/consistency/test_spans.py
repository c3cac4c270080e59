"""The quick pass suspects all that a search could find, however the rows are ordered and cut into batches."""

import duckdb
import numpy as np
import polars as pl
import pytest

from fleetlife.config.input import InputOptions
from fleetlife.intake import Layout
from fleetlife.intake.consistency import spans
from fleetlife.intake.consistency.norms import Norms, Wear
from fleetlife.intake.consistency.observing import observe

# The first signal is the wear itself. The second is odd from 4 on.
NORMS = Norms(
    ["signal_1", "signal_2"],
    [0, 0],
    np.eye(2).tolist(),
    [1, 1],
    wear=Wear([0, 0], [1, 0], noise=0.01, worst_start=0, levels=[], ages=[]),
)
TIME = np.arange(40)


def unit(name, wear=0.0, odd_at=()):
    return pl.DataFrame({"time": TIME * 1.0, "signal_1": wear, "signal_2": 9.0 * np.isin(TIME, odd_at)}).with_columns(
        unit_id=pl.lit(name), failed=False
    )


ROWS = pl.concat(
    [
        unit("strays", odd_at=[10, 30]),
        unit("wavers", wear=np.where(TIME % 2, 0.4, 0.2)),
        *(unit(f"odd {at}", odd_at=[at, at + 2]) for at in range(38)),
        *(unit(f"snap {at}", wear=np.where(at > TIME, 0.6, 0.1)) for at in range(3, 40)),
    ]
)
ORDERS = {
    "together": ROWS,
    "in turn": ROWS.sort("time"),
    "backward": ROWS.reverse(),
    "shuffled": ROWS.sample(fraction=1, shuffle=True, seed=0),
    "in three exports": ROWS.sort(pl.col("time") % 3, maintain_order=True),
}


def suspects(rows, column):
    with duckdb.connect() as db:
        db.register("readings", rows.to_arrow())
        return set(spans.summarise(db, "from readings", NORMS).filter(column)["unit_id"])


@pytest.mark.parametrize("batch_rows", [47, 10_000])
@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize(("kind", "column"), [("odd", "may_stay_odd"), ("snap", "may_be_renewed")])
def test_no_order_hides_a_step_or_a_snap(monkeypatch, kind, column, order, batch_rows):
    monkeypatch.setattr(spans, "BATCH_CELLS", 3 * batch_rows)
    assert suspects(ORDERS[order], column) >= {name for name in ROWS["unit_id"] if name.startswith(kind)}


def test_noise_in_an_orderly_record_is_not_worth_a_search():
    assert "strays" not in suspects(ROWS, "may_stay_odd")
    assert "wavers" not in suspects(ROWS.remove(unit_id="wavers", time=38), "may_be_renewed")


@pytest.mark.parametrize("is_backward", [False, True])
def test_the_wear_at_a_records_start_is_the_same_in_any_order_and_no_spike_decides_it(is_backward):
    rows = pl.concat(
        [
            unit("begins with a worn spike", wear=np.where(TIME == 0, 0.3, 0.1)),
            unit("begins worn and odd", wear=0.3, odd_at=[0]),
            unit("strays", wear=np.where(TIME == 0, 0.1, 0.2), odd_at=[10, 30]),
        ]
    ).with_columns(age=None)
    layout = Layout("unit", "time", signals=("first", "second"), norms=NORMS.to_dict())
    with duckdb.connect() as db:
        db.register("readings", (rows.reverse() if is_backward else rows).to_arrow())
        seen = observe(db, "from readings", layout, InputOptions())
    assert seen.spans["first_wear"].to_list() == pytest.approx([0.1, 0.3, 0.1])
