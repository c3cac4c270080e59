"""A bad cell costs that cell and is counted, and sound signals arrive untouched."""

import json
import tomllib

import numpy as np
import polars as pl
import pytest

from fleetlife.errors import InputError
from fleetlife.intake import InputOptions, Layout, describe, inspect
from jobs import fleetlife
from plant_data import SENSORS, compressors, day, on, row, where

CLEAN = compressors()
STOPPED = (day + pl.col("machine").str.tail(1).cast(int)) % 7 < 2


def blanked(condition, columns=SENSORS, frame=CLEAN):
    return frame.with_columns(where(condition, None, column) for column in columns)


def signals(result):
    return result.frame.select("^signal_.*$").rows()


def cells(frame):
    return frame.drop("machine", "timestamp").rows()


@pytest.mark.parametrize("spoiled", [row % 12 == 0, row % 5 > 0])
def test_words_are_missing_readings_however_many(read, either_way, spoiled):
    word = (row % 2).replace_strict({0: "Scan Off", 1: "Pt Created"})
    result = read(CLEAN.with_columns(where(spoiled, word, "shake")).write_csv())
    assert signals(result) == cells(blanked(spoiled, ["shake"]))
    count = len(CLEAN.filter(spoiled))
    assert (result.quality["unreadable"].sum(), result.quality["missing"].sum()) == (count, 0)
    assert f"{count} words" in result.notes
    assert "'Scan Off'" in result.notes


def test_many_numbers_in_a_strange_spelling_stop_the_run(read):
    with pytest.raises(InputError, match=r"'bar'.*look like numbers"):
        read(CLEAN.with_columns(where(row % 4 == 0, pl.format("{} bar", "bar"), "bar")).write_csv())


def test_a_sentinel_is_found_by_content_in_the_first_file_or_a_later_one(read):
    codes = {f"oil_{i}": code for i, code in enumerate([-9999, -999.25, 32767, 6553.5, 3.4e38, -1, 12345])}
    clean = CLEAN.with_columns(**dict.fromkeys(codes, "oil_c"))
    spoiled = clean.with_columns(where(row % 17 == 3, code, name) for name, code in codes.items())
    first = read(spoiled)
    assert signals(first) == signals(read(spoiled, read(clean).layout)) == cells(blanked(row % 17 == 3, codes, clean))
    assert first.quality["sentinels"].sum() == 19 * len(codes)
    stored = Layout.from_dict(json.loads(json.dumps(first.layout.to_dict())))
    assert signals(read(spoiled[3], stored))[0][3:] == (None,) * len(codes)


def test_a_flag_names_other_sentinels_or_vouches_for_a_column(read):
    spoiled = CLEAN.with_columns(
        where(row == 5, 0, "shake"), where(row == 5, 0, "bar"), where(row == 5, -9999, "oil_c")
    )
    assert signals(read(spoiled))[5] == (0, None, 0)
    result = read(spoiled, missing_values=("bar=0",), keep=("oil_c",))
    assert signals(result)[5] == signals(read(spoiled, result.layout))[5] == (0, -9999, None)


def test_counters_spikes_and_signals_that_stand_still_are_untouched(read):
    random = np.random.default_rng(2)
    frame = CLEAN.with_columns(
        where(row == 100, 412.7, "shake"),
        sectors=pl.when(on("K1") & (day > 30)).then(65535).when(on("K2") & (day > 9)).then(8).otherwise(0),
        retries=random.poisson(0.2, 320) * 3,
        valve=pl.when(day < 25).then(100.0).otherwise(100 - day * random.uniform(0.5, 1, 320)),
        register=pl.when(on("K3")).then(77_000_123).otherwise(random.integers(1, 10**8, 320)),
        capacity=(1.08 - ((day - 15) / 60) ** 4 * (1 + row // 40 / 9)).round(4),
        trend=random.integers(-1, 2, 320),
    )
    first = read(frame)
    assert signals(first) == signals(read(frame, first.layout)) == cells(frame)
    assert first.quality["problem"].null_count() == len(first.quality)


def at_rest(**columns):
    cold = pl.lit(pl.Series(np.random.default_rng(1).uniform(0, 0.05, 320)))
    rests = {"shake": cold, "oil_c": 20 + 99 * cold, "bar": 0}
    return CLEAN.with_columns(*(where(STOPPED, value, name) for name, value in rests.items()), **columns)


@pytest.mark.parametrize(
    "columns",
    [{}, {"motor_kw": ~STOPPED * (50 + row % 7)}, {"state": STOPPED.replace_strict({True: "Idle", False: "Load"})}],
)
def test_readings_at_rest_are_found_where_plain_and_a_later_night_follows_the_rule(read, columns):
    first = read(at_rest(**columns))
    assert [values[:3] for values in signals(first)] == cells(blanked(STOPPED))
    assert first.quality.filter(signal="bar")["at_rest"].sum() == len(CLEAN.filter(STOPPED))
    assert first.quality["bad_share"].max() == 0
    assert not any(signals(read(at_rest(**columns)[0], first.layout))[0])


def test_a_rule_says_when_a_machine_runs(read):
    frame = CLEAN.with_columns(feed=pl.when(row == 3).then(-9999).otherwise(40 - 15 * STOPPED + row % 3), duty=~STOPPED)
    assert [values[:3] for values in signals(read(frame, running="feed>=30"))] == cells(blanked(STOPPED))
    assert signals(read(frame, running="duty=1", ignore=("duty", "feed"))) == cells(blanked(STOPPED))
    assert signals(read(at_rest(), running="always")) == cells(at_rest())
    with pytest.raises(InputError, match="'rpm', which --running names"):
        read(frame, running="rpm>100")


def test_a_shaft_that_never_stopped_in_the_first_file_may_in_the_next(read):
    first = read(CLEAN.with_columns(rpm=1490 + row * 7 % 21))
    assert first.layout.running == "rpm>240"
    later = read(CLEAN.with_columns(rpm=1500 * ~STOPPED), first.layout)
    assert [values[:3] for values in signals(later)] == cells(blanked(STOPPED))


def test_a_column_that_falls_to_nothing_alone_or_only_at_the_end_is_no_stop(read):
    assert read(CLEAN.with_columns(motor_kw=~STOPPED * (50 + row % 7))).layout.running is None
    dead = CLEAN.with_columns(where(day > 30, 0, name) for name in SENSORS)
    assert read(dead).layout.running is None


def test_a_machine_runs_where_the_column_of_the_rule_is_missing(read):
    layout = read(at_rest(state=STOPPED.replace_strict({True: "Idle", False: "Load"}))).layout
    later = read(at_rest(), layout)
    assert signals(later) == cells(at_rest()) and "'state' has no values" in later.notes


FROZEN = CLEAN.with_columns(where(on("K4") & (day >= 25), 71.25, "oil_c"))


@pytest.mark.parametrize("order", [["machine", "timestamp"], ["timestamp", "machine"]])
def test_the_repeats_of_a_frozen_sensor_are_missing(read, order):
    result = read(FROZEN.sort(order))
    assert signals(result) == cells(blanked(on("K4") & (day > 25), ["oil_c"], FROZEN))
    faults = result.quality.drop_nulls("problem").select("unit_id", "signal", "frozen", "problem", "is_ongoing")
    assert faults.rows() == [("K4", "oil_c", 14, "frozen", True)]


def test_eight_equal_readings_are_frozen_and_seven_are_not(read):
    streaks = (on("K1") & day.is_between(10, 16)) | (on("K2") & day.is_between(10, 17))
    quality = read(CLEAN.with_columns(where(streaks, 3.1234, "shake")), read(CLEAN).layout).quality
    assert quality.filter(pl.col("frozen") > 0).select("unit_id", "frozen", "is_ongoing").rows() == [("K2", 7, False)]


def test_a_sensor_that_freezes_over_several_nights_is_noticed_and_counted_once(read):
    night = read(FROZEN.filter(day < 25))
    for days in (range(25, 29), range(29, 32), range(32, 39), [39]):
        night = read(FROZEN.filter(day.is_in(days)), after=night)
    assert night.frame["signal_2"].null_count() == 1
    quality = night.quality.filter(unit_id="K4", signal="oil_c")
    assert quality.select("readings", "frozen", "is_ongoing").rows() == [(40, 8, True)]
    assert read(FROZEN.filter(day == 39), after=night).quality.equals(night.quality)


@pytest.mark.parametrize("setting", [pl.col("load") * 10.0, pl.format("gear {}", "load")])
def test_a_sensor_that_moves_only_with_the_regime_is_frozen_only_if_the_regime_changes(read, setting):
    def fleet(loads):
        random = np.random.default_rng(1)
        coarse = 5.0 * pl.col("load") + 20 + pl.Series(random.choice(5, 1600, p=[0.8, 0.05, 0.05, 0.05, 0.05])) / 10
        return compressors(days=200).with_columns(load=loads).with_columns(valve=coarse, load=setting)

    changing = fleet(np.random.default_rng(0).integers(6, size=1600))
    first = read(changing, settings=("load",))
    steady = fleet(np.ones(1600, int)).with_columns(valve=25.0)
    assert read(steady, first.layout).quality["frozen"].sum() == 0

    stuck = changing.with_columns(where(on("K4") & (day >= 180), 25.0, "valve"))
    night = read(stuck.filter(day < 180), first.layout)
    for today in range(180, 200, 4):
        night = read(stuck.filter(day.is_between(today, today + 3)), after=night)
    for result in (read(stuck, first.layout), night):
        assert result.quality.filter(problem="frozen").select("unit_id", "signal").rows() == [("K4", "valve")]


def test_a_meter_that_falls_is_counted_even_between_two_nights_but_not_at_a_repair(read, save):
    frame = CLEAN.with_columns(hours=20 * day + 500 - 1000 * (pl.col("machine").is_in(["K1", "K2"]) & (day >= 30)))
    options = {"age_column": "hours", "replacements": save("machine,timestamp\nK2,2024-03-30 12:00\n", "new.csv")}
    night = read(frame.filter(day >= 30), after=read(frame.filter(day < 30), **options), **options)
    assert night.quality.drop_nulls("problem").select("unit_id", "signal", "meter_faults").rows() == [
        ("K1", "hours", 1)
    ]


def test_inspect_counts_the_dirt_and_writes_options_that_read_the_same(save, tmp_path):
    path = save(at_rest(big=on("K1") | on("K2")).with_columns(where(row == 4, -9999, "bar")).write_csv())
    report = inspect(path, InputOptions())
    assert (report["sentinels"], report["quality"]["bar"]["sentinels"]) == ({"bar": [-9999]}, 1)
    assert all(part in describe(report) for part in ("bar: 1 sentinels", "at rest", "all count as failed"))

    file = tmp_path / "fleetlife.toml"
    fleetlife("inspect", path, write_config=file)
    assert tomllib.loads(file.read_text())["missing_values"] == ["bar=-9999"]
    again = json.loads(fleetlife("inspect", path, json=True, config=file).out)
    assert all(again[key] == report[key] for key in ("rows", "signals", "attributes", "running", "quality"))
    assert "cannot be written" in fleetlife("inspect", path, write_config=file, exits=2).err


def test_inspect_refuses_what_a_run_would_refuse(save):
    path = save(blanked(row % 3 > 0).write_csv())
    assert "--max-missing-share" in fleetlife("inspect", path, exits=2).err
    assert "past its limit" in fleetlife("inspect", save(CLEAN.write_csv()), threshold="bar>=1", exits=2).err


def test_columns_that_are_sparse_beside_a_full_one_are_not_counted_as_missing(save):
    sparse = {f"extra_{n}": pl.when(row % 10 == n).then(pl.col("bar") * n + row % 7) for n in range(1, 7)}
    assert "extra_6" in fleetlife("inspect", save(CLEAN.with_columns(**sparse).write_csv())).out
