"""The store of lives, on records that say little: lifetimes with no sensor, and failures known only from events."""

import polars as pl
import pytest

from fleetlife.config import Config
from fleetlife.intake import Layout
from fleetlife.lifecycle.store.lives import IN_USE, Incoming, LifeStore
from fleetlife.warehouse.folder import Warehouse
from fleetlife.warehouse.records import EVENTS, Records
from fleetlife.warehouse.run import Run

LIFETIMES = Layout("unit", "age", attributes=("make",), text_attributes=("make",))
PUMPS = Layout("unit", "cycle", signals=("heat", "flow"))
FIRST = [("a", 10, True, "X"), ("b", 20, True, "X"), ("c", 30, False, "Y"), ("d", 40, False, "Y")]


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    warehouse = Warehouse(tmp_path_factory.mktemp("store"))
    with warehouse.held():
        yield Run(Config(quiet=True), "test", warehouse)


def offer(run, store, rows, layout, origin="history", events=()):
    rows = rows.with_columns(pl.col("time").cast(float), age=pl.lit(None, float), regime_label=pl.lit(None, str))
    records = Records(f"from {run.scratch(rows)}", pl.DataFrame(events, EVENTS, orient="row"))
    store.offer(Incoming(records, layout, origin, "test"))


def lifetimes(lives):
    rows = [(unit, time, failed and time > 0, make) for unit, end, failed, make in lives for time in (0, end)]
    return pl.DataFrame(rows, ["unit_id", "time", "failed", "attribute_1"], orient="row")


def pump(last):
    heat = pl.col("time") * 1.5
    rows = pl.DataFrame({"unit_id": "p", "time": range(1, last + 1)})
    return rows.with_columns(failed=pl.lit(None, bool), signal_1=heat, signal_2=-heat)


@pytest.mark.parametrize(
    ("second", "ends"),
    [
        (FIRST, [10, 20, 30, 40]),
        # A year on, one survivor has failed and the other is older.
        ([*FIRST[:2], ("c", 33, True, "Y"), ("d", 45, False, "Y")], [10, 20, 33, 45]),
        ([("c", 25, False, "Y")], [10, 20, 30, 40]),
        ([("c", 35, False, "Z")], [10, 20, 30, 35, 40]),
        # The ids were dealt out again, which the failed lives give away.
        ([("a", 15, True, "X"), ("b", 25, False, "X"), ("c", 35, False, "Y")], [10, 15, 20, 25, 30, 35, 40]),
    ],
)
def test_a_life_with_no_sensor_is_known_by_its_id_its_attributes_and_its_end(second, ends, run):
    store = LifeStore(run)
    for lives in (FIRST, second, second):
        offer(run, store, lifetimes(lives), LIFETIMES)
    assert sorted(store.latest(*IN_USE)["last_time"]) == ends


@pytest.mark.parametrize(
    ("origin", "times", "kept"),
    [("fleet", [], [20]), ("fleet", [45], [20, 45]), ("fleet", [22], [22]), ("history", [45], [45])],
)
def test_a_fleets_failure_outlasts_its_list_of_events_and_a_history_has_the_last_word(origin, times, kept, run):
    store = LifeStore(run)
    offer(run, store, pump(30), PUMPS, "fleet", [("p", 20.0, "failure")])
    offer(run, store, pump(50), PUMPS, origin, [("p", float(time), "failure") for time in times])
    assert sorted(store.files.read(store.latest(*IN_USE), PUMPS).events["time"]) == kept


def test_stored_columns_follow_their_names_into_another_layout(run):
    store = LifeStore(run)
    offer(run, store, pump(1), PUMPS)
    layout = Layout("unit", "cycle", settings=("heat",), signals=("noise", "flow"), attributes=("site",))
    readings = run.connection.sql(store.files.read(store.index, layout).readings).pl()
    assert readings.select("setting_1", "signal_1", "signal_2", "attribute_1").rows() == [(1.5, None, -1.5, None)]
