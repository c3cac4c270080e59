"""When two records are one life. Each unit of an offer plays a scenario of its own."""

from datetime import timedelta

import polars as pl
import pytest

from fleetlife.config import Config
from fleetlife.intake import Layout
from fleetlife.lifecycle.store import IN_USE, LifeStore, Standing, record_files
from fleetlife.lifecycle.training_set import distinct_names, gather
from fleetlife.warehouse.folder import Warehouse
from fleetlife.warehouse.records import EVENTS, Records
from fleetlife.warehouse.run import Run
from stand_ins import machine

LIFETIMES = Layout("unit", "age", attributes=("make",), text_attributes=("make",))
PUMPS = Layout("unit", "cycle", signals=("heat", "flow", "speed", "load"))
DATED = Layout("unit", "day", time_is_date=True, signals=PUMPS.signals)
FIRST = [("a", 10, True, "X"), ("b", 20, True, "X"), ("c", 30, False, "Y"), ("d", 40, False, "Y")]
TIME, SIGNALS = pl.col("time"), pl.selectors.starts_with("signal")


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    warehouse = Warehouse(tmp_path_factory.mktemp("store"))
    with warehouse.held():
        yield Run(Config(quiet=True), "test", warehouse)


def offer(run, store, rows, layout=PUMPS, origin="history", events=(), **options):
    rows = rows.with_columns(TIME.cast(float), age=pl.lit(None, float), regime_label=pl.lit(None, str))
    records = Records(f"from {run.scratch(rows)}", pl.DataFrame(events, EVENTS, orient="row"))
    return store.offer(records, layout, origin, "test", **options)


def lifetimes(lives):
    rows = [(unit, time, failed and time > 0, make) for unit, end, failed, make in lives for time in (0, end)]
    return pl.DataFrame(rows, ["unit_id", "time", "failed", "attribute_1"], orient="row")


def pump(number, unit="p"):
    """Twenty readings, a little after times 1 to 20, and a failure at the last."""
    signals = {f"signal_{signal}": f"sensor_{signal}" for signal in (1, 2, 3, 4)}
    rows = machine(6 + 7 * number, unit)
    return rows.select(unit_id="unit", time=pl.col("cycle") + 0.02, failed=pl.col("failed") == 1, **signals)


def changed(rows, where, **columns):
    return rows.with_columns(**{name: pl.when(where).then(new).otherwise(name) for name, new in columns.items()})


def stranger(rows, start):
    """Another machine under the same id, from this time on."""
    return pump(99, rows["unit_id"][0]).with_columns(TIME + start)


# How a stored life of twenty readings comes again, what it is then, and how many readings its record holds.
KNOWN, ADDS, CORRECTS, ANOTHER = "known", "adds", "corrects", "another"
RETURNS = {
    "as it was": (lambda rows: rows, KNOWN, 20),
    "rounded": (lambda rows: rows.with_columns(SIGNALS.round(1)), KNOWN, 20),
    "in single precision": (lambda rows: rows.with_columns(SIGNALS.cast(pl.Float32).cast(float)), KNOWN, 20),
    "with rounded times": (lambda rows: rows.with_columns(TIME.round(1)), KNOWN, 20),
    "renamed": (lambda rows: rows.with_columns(unit_id=pl.lit("another name")), KNOWN, 20),
    "an older copy": (lambda rows: rows.head(12), KNOWN, 20),
    "its latest readings": (lambda rows: rows.tail(5), KNOWN, 20),
    "running on": (lambda rows: pl.concat([rows.tail(5), stranger(rows, 20).head(3)]), ADDS, 23),
    "a life after a repair": (lambda rows: stranger(rows, 21), ADDS, 40),
    "a cell mended": (lambda rows: changed(rows, TIME < 2, signal_2=-1.0), CORRECTS, 20),
    "a cell blanked": (lambda rows: changed(rows, TIME < 2, signal_2=None), CORRECTS, 20),
    "a signal mended": (lambda rows: rows.with_columns(pl.col("signal_2") + 5), CORRECTS, 20),
    "a reading removed": (lambda rows: rows.remove(TIME.floor() == 7), CORRECTS, 19),
    "failing sooner": (lambda rows: changed(rows.head(12), TIME > 12, failed=True), CORRECTS, 12),
    "two signals of four differ": (lambda rows: rows.with_columns(pl.col("signal_2", "signal_3") + 5), ANOTHER, 20),
    "other readings": (lambda rows: stranger(rows, 0), ANOTHER, 20),
    "other readings at other instants": (lambda rows: stranger(rows, 0.25), ANOTHER, 20),
    "other readings after a gap": (lambda rows: stranger(rows, 22), ANOTHER, 20),
}


def fates(run, layout=PUMPS, standing=Standing.LEARNED, **options):
    """What each of the `RETURNS` is to its stored life, and the readings of the entry that it is given."""
    store, lives = LifeStore(run), {name: pump(number, name) for number, name in enumerate(RETURNS)}
    offer(run, store, pl.concat(lives.values()), layout)
    store.mark(pl.lit(True), standing)
    held = offer(run, store, pl.concat(RETURNS[name][0](rows) for name, rows in lives.items()), layout, **options)
    fate = pl.when(pl.col("record") > len(lives)).then(pl.lit(ANOTHER)).when(batch=1).then(pl.lit(KNOWN))
    fate = fate.when("corrects").then(pl.lit(CORRECTS)).otherwise(pl.lit(ADDS))
    rows = held.select(pl.col("given_id").replace("another name", "renamed"), fate, "readings").rows()
    return {name: (fate, readings) for name, fate, readings in rows}


def usual(changes=()):
    return {name: (fate, readings) for name, (_, fate, readings) in RETURNS.items()} | dict(changes)


def test_a_record_is_known_by_its_readings_and_else_by_its_id(run):
    assert fates(run) == usual()


def test_on_a_calendar_other_instants_of_the_same_days_are_of_the_same_machine(run):
    assert fates(run, DATED)["other readings at other instants"] == (CORRECTS, 21)


def test_the_fleet_extends_a_historys_record_and_ends_it_but_does_not_mend_it(run):
    mended = ("a cell mended", "a cell blanked", "a signal mended", "a reading removed")
    assert fates(run, origin="fleet") == usual(dict.fromkeys(mended, (KNOWN, 20)))


@pytest.mark.parametrize("how", [{"as_given": True}, {"standing": Standing.SET_ASIDE}])
def test_a_record_that_is_used_as_it_stands_replaces_none_that_holds_more(how, run):
    found = fates(run, **how)
    assert found["as it was"] == (KNOWN, 20)
    assert found["rounded"] == (ADDS if "as_given" in how else KNOWN, 20)
    assert found["a cell mended"] == (CORRECTS, 20)
    assert (found["an older copy"], found["running on"]) == ((ANOTHER, 12), (ANOTHER, 8))
    assert found["a life after a repair"] == (ANOTHER, 20)


def test_a_declined_record_is_mended_by_a_shorter_one(run):
    assert fates(run, standing=Standing.DECLINED)["an older copy"] == (CORRECTS, 12)


def test_a_forgotten_record_stays_forgotten_as_it_grows(run):
    store = LifeStore(run)
    offer(run, store, pump(1).head(12))
    store.mark(pl.lit(True), Standing.FORGOTTEN)
    assert offer(run, store, pump(1)).select("standing", "readings").rows() == [("forgotten", 20)]


@pytest.mark.parametrize(
    ("second", "ends"),
    [
        (FIRST, [10, 20, 30, 40]),
        # A year on, one survivor has failed and the other is older.
        ([*FIRST[:2], ("c", 33, True, "Y"), ("d", 45, False, "Y")], [10, 20, 33, 45]),
        ([("c", 25, False, "Y")], [10, 20, 30, 40]),
        ([("c", 25, True, "Y"), ("d", 45, False, "Z")], [10, 20, 25, 30, 40, 45]),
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
    [("fleet", [], [8]), ("fleet", [18], [8, 18]), ("fleet", [9], [9]), ("history", [18], [18])],
)
def test_a_fleets_failure_outlasts_its_list_of_events_and_a_history_has_the_last_word(origin, times, kept, run):
    store, rows = LifeStore(run), pump(1).with_columns(failed=pl.lit(None, bool))
    offer(run, store, rows.head(12), PUMPS, "fleet", [("p", 8.0, "failure")])
    offer(run, store, rows, PUMPS, origin, [("p", float(time), "failure") for time in times])
    assert sorted(store.files.read(store.latest(*IN_USE), PUMPS).events["time"]) == kept
    assert store.latest(*IN_USE)["failures"].to_list() == [len(kept)]


def test_stored_columns_follow_their_names_into_another_layout(run):
    store, row = LifeStore(run), pump(1).head(1)
    offer(run, store, row)
    layout = Layout("unit", "cycle", settings=("heat",), signals=("noise", "flow"), attributes=("site",))
    readings = run.connection.sql(store.files.read(store.index, layout).readings).pl()
    assert readings.select("setting_1", "signal_1", "signal_2", "attribute_1").rows() == [
        (row["signal_1"].item(), None, row["signal_2"].item(), None)
    ]


def test_many_small_folders_are_joined_and_no_reading_is_lost(run, monkeypatch):
    monkeypatch.setattr(record_files, "MOST_FOLDERS", 4)
    store = LifeStore(run)
    for number in range(5):
        offer(run, store, pump(number, f"p{number}"))
    index = store.files.tidy(store.index)
    assert index["shelf"].n_unique() == len(list(run.state.glob("lives/shelf-*"))) == 4
    readings = run.connection.sql(store.files.read(index, PUMPS, "unit_id").readings).pl().sort("unit_id", "time")
    assert readings.select(pump(0).columns).equals(pl.concat(pump(number, f"p{number}") for number in range(5)))


def test_after_a_change_the_older_lives_are_sampled_down_to_a_quarter_of_the_recent_failures(run):
    store = LifeStore(run)
    offer(run, store, lifetimes((f"u{number:03}", 10 + number, True, "X") for number in range(140)), LIFETIMES)
    store.index = changed(store.index, pl.col("record") <= 100, arrived_at=run.moment - timedelta(1))
    leaning = gather(run, store, LIFETIMES, store.index).favouring_recent(run.moment.isoformat())
    assert len(leaning.unsampled) == pytest.approx(100 - 40 / 4, abs=1)
    assert max(leaning.unsampled) <= 100


def test_records_that_share_an_id_are_numbered_around_the_ids_that_are_taken():
    assert distinct_names(pl.Series(["a", "a", "a#2", "b", "a"])).to_list() == ["a", "a#3", "a#2", "b", "a#4"]
