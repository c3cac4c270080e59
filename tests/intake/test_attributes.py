"""Columns that never change within a unit, and tables with one row for each life."""

import json

import numpy as np
import polars as pl
import pytest

from fleetlife.errors import InputError
from fleetlife.intake import Layout

RANDOM = np.random.default_rng(3)
STRESS = np.tile([1.0, 2.0, 3.0, 4.0], 10)
UNITS = pl.DataFrame(
    {
        "unit": [f"u{i:02}" for i in range(40)],
        "stress": STRESS,
        "life": (120 / STRESS * RANDOM.uniform(0.93, 1.07, 40)).astype(int),
        "has_failed": RANDOM.random(40) < 0.6,
    }
)
life, has_failed, number = pl.col("life"), pl.col("has_failed"), pl.col("unit").str.tail(2).cast(int)


def fleet(**columns):
    rows = UNITS.with_columns(cycle=pl.int_ranges(1, life + 1)).explode("cycle")
    wear = np.random.default_rng(0).normal(size=len(rows))
    return rows.select("unit", "cycle", wear=wear, failed=has_failed & (pl.col("cycle") == life), **columns)


def test_what_is_constant_within_each_unit_is_an_attribute_however_strong(read):
    make = pl.when(pl.col("stress") > 2).then(pl.lit("Acme")).when(number > 0).then(pl.lit("Borg"))
    result = read(fleet(stress="stress", make=make, is_outdoors=number % 3 == 0, supply=pl.lit(230.0)))
    assert result.layout.attributes == ("make", "stress", "is_outdoors")
    assert (result.layout.text_attributes, result.layout.signals) == (("make",), ("wear", "supply"))
    firsts = result.frame.filter(time=1).select("^attribute_.*$")
    assert firsts.head(3).rows() == [(None, 1, 1), ("Borg", 2, 0), ("Acme", 3, 0)]
    assert Layout.from_dict(json.loads(json.dumps(result.layout.to_dict()))) == result.layout


def test_counters_that_have_not_moved_limits_and_settings_keep_their_roles(read):
    frame = fleet(smart_5=(number > 35) * number, error_count=number % 2, gap=number / 10, load="stress")
    layout = read(frame, threshold=("gap>=9",), settings=("load",)).layout
    assert (layout.signals, layout.attributes) == (("wear", "smart_5", "error_count", "gap"), ())


def test_a_count_is_an_attribute_where_nothing_at_all_moves(read):
    layout = read(fleet(earlier_breaks=(number > 35) * number).drop("wear")).layout
    assert (layout.signals, layout.attributes) == ((), ("earlier_breaks",))


def test_what_only_hindsight_knows_is_left_out_unless_kept(read):
    leaks = {
        "a": life * 24,
        "b": life // 7,
        "c": pl.when(has_failed).then(life.log()).otherwise(0),
        "d": pl.when(has_failed).then(pl.lit("scrapped")).otherwise(pl.lit("in use")),
        "e": pl.when(has_failed).then(number % 7),
        "f": (pl.date(2024, 1, 1) + pl.duration(days=life // 5 * 5)).cast(pl.String),
        "removal_reason": (number % 3).replace_strict({0: "seal", 1: "shaft", 2: "rust"}),
    }
    frame = fleet(stress="stress", plate="SN-" + pl.col("unit"), **leaks)
    layout = read(frame).layout
    assert layout.attributes == ("stress",)
    assert {name for name, why in layout.ignored.items() if "gives the answer away" in why} == set(leaks)
    assert layout.ignored["plate"] == "is an identifier"
    assert set(read(frame, keep=("a", "d")).layout.attributes) == {"stress", "a", "d"}


def test_attributes_of_the_units_table_are_joined_and_later_values_pass(read, save):
    table = UNITS.select("unit", "life", site=(number % 3).replace_strict({0: "N", 1: "S", 2: "W"}), age=number % 5)
    units = save(table.tail(39).write_csv(), "units.csv")
    result = read(fleet(), units=units, attributes=("site", "age", "life"))
    assert result.layout.attributes == ("site", "age")
    assert result.frame.filter(time=1).select("^attribute_.*$").head(2).rows() == [(None, None), ("S", 1)]
    assert "no row for 'u00'" in result.notes

    later = read("unit,cycle,wear\nnew,1,0.5\n", result.layout, units=save("unit,site,age\nnew,Moon,\n", "new.csv"))
    assert later.values == [("new", 1, 0.5, "Moon", None)]
    with pytest.raises(InputError, match=r"'site'.*--units"):
        read(fleet(), attributes=("site",))


def test_a_fleet_may_have_no_sensor(read):
    result = read("unit,time,failed\na,2,0\na,9,1\nb,0,0\nb,5,0\n")
    assert result.layout.signals == ()
    assert result.frame.columns == ["unit_id", "time", "age", "failed", "regime_label"]
    assert read("unit,time\nc,0\nc,4\n", result.layout).values == [("c", 0), ("c", 4)]


@pytest.mark.parametrize(
    ("text", "ids"),
    [
        ("id,hours,failed,entry_age\nA,50,1,10\nB,30,0,\nC,70,1,0\n", "ABC"),
        ("Plate,duration,censored,start\nA,50,0,10\nB,30,1,0\nC,70,0,0\n", "ABC"),
        ("time,event,entry\n50,1,10\n30,0,0\n70,1,0\n", "123"),
        ("km,status,entry\n50,failed,10\n30,in service,0\n70,failed,0\n", "123"),
    ],
)
def test_a_life_becomes_a_reading_at_entry_and_one_at_exit(read, text, ids):
    lives = zip(ids, [(10, 50, True), (0, 30, False), (0, 70, True)], strict=True)
    expected = [row for unit, (a, b, failed) in lives for row in ((unit, a, a, False), (unit, b, b, failed))]
    result = read(text)
    assert result.frame.drop("regime_label").rows() == expected
    assert read(text, result.layout).frame.equals(result.frame)


@pytest.mark.parametrize("has_id", [True, False])
def test_a_make_in_a_sorted_table_of_lifetimes_is_an_attribute_and_not_the_unit(read, has_id):
    make = pl.when(pl.col("stress") > 2).then(pl.lit("A")).otherwise(pl.lit("B"))
    lives = UNITS.select(id="unit", hours=life * 10 + number, failed=has_failed, make=make, rating="stress")
    result = read(lives.sort("hours").drop([] if has_id else "id"))
    assert (result.intake.units, result.layout.attributes, result.layout.signals) == (40, ("make", "rating"), ())


def test_a_flag_that_may_be_the_outcome_of_lifetimes_is_asked_about(read):
    text = "id,hours,dead\nA,50,1\nB,30,0\nC,70,1\n"
    with pytest.raises(InputError, match=r"'dead' may say which lives failed.*--failure-column"):
        read(text.replace("hours", "lifetime"))
    assert read(text, failure_column="dead").frame["failed"].sum() == 2


def test_a_flag_names_the_entry_and_a_life_that_ends_before_it_counts_from_its_end(read):
    result = read("id,hours,failed,seen\nA,50,1,10\nB,30,0,45\nC,70,1,0\n", entry_column="seen")
    assert result.values == [("A", 10), ("A", 50), ("B", 30), ("C", 0), ("C", 70)]
    assert "1 lives end before they enter" in result.notes


@pytest.mark.parametrize(("failing", "units"), [(range(19, 20), 1), (range(0, 20, 2), 20)])
def test_uneven_rising_times_are_one_machines_readings_only_if_few_of_them_fail(read, failing, units):
    text = "hours,x,failed\n" + "".join(f"{(i + 1) ** 3},{i * 7 % 11 + 0.5},{int(i in failing)}\n" for i in range(20))
    assert read(text).intake.units == units
