"""Tall tables, sensors at their own instants, and files for each machine all give the clean export's readings."""

import numpy as np
import openpyxl
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from fleetlife.errors import InputError
from fleetlife.intake.shapes import pivot
from plant_data import DAY_ONE, SENSORS, compressors, day, on, row

CLEAN = compressors()
VALUES = [(unit, DAY_ONE + d, *rest) for unit, d, *rest in CLEAN.with_columns(timestamp=day).rows()]
TALL = CLEAN.unpivot(SENSORS, index=["machine", "timestamp"], variable_name="tag")
machine, tag, timestamp = pl.col("machine"), pl.col("tag"), pl.col("timestamp")
turn = tag.replace_strict(dict(zip(SENSORS, range(3), strict=True)))
LAGGING = TALL.with_columns(timestamp + pl.duration(seconds=20 * turn))
BLOCKS = "".join(
    f"#datatype,string,long,dateTime:RFC3339,double,string,string\n,result,table,_time,_value,_field,host\n"
    f"{rows.select(a=None, b=None, c=n, t=timestamp, v='value', f=tag, h=machine).write_csv(include_header=False)}\n"
    for n, rows in enumerate(TALL.partition_by("tag"))
)
EXPORTS = {
    "tall": TALL,
    "other names": TALL.rename({"tag": "Merkmal", "value": "Betrag"}),
    "other names and instants": LAGGING.rename({"tag": "what", "value": "amount"}),
    "units of measurement": TALL.with_columns(unit=turn.replace_strict({0: "mm/s", 1: "°C", 2: "bar"})),
    "statistics": LAGGING.select(machine, timestamp, tag, avg="value", max=pl.col("value") + 1, detail=192),
    "sent twice": pl.concat([TALL, TALL.head(9)]),
    "paths": TALL.select("timestamp", "value", tagname=pl.format("plant/hall 2/{}/{}", machine, tag)),
    "dotted tags": TALL.select("timestamp", "value", point=machine + "." + tag),
    "the unit in the tag too": TALL.with_columns(tag=machine + "_" + tag),
    "InfluxDB": BLOCKS,
    "instants": LAGGING.pivot("tag", index=["machine", "timestamp"]).with_columns(timestamp.dt.epoch("ms")),
    "epoch seconds": CLEAN.with_columns(timestamp.dt.epoch("s")),
    "day numbers": CLEAN.with_columns(timestamp=day + 45352.25).rename({"timestamp": "Time"}),
}


@pytest.mark.parametrize("name", EXPORTS)
def test_an_export_gives_the_clean_readings_on_its_first_night_and_later(read, name):
    text = EXPORTS[name] if name == "InfluxDB" else EXPORTS[name].write_csv()
    first = read(text)
    assert (first.layout.signals, first.layout.time_is_date) == (tuple(SENSORS), True)
    assert first.values == read(text, first.layout).values == VALUES


def test_a_tall_table_that_is_pivoted_in_lots_gives_the_same_readings(read, monkeypatch):
    monkeypatch.setattr(pivot, "LOT_ROWS", len(TALL) // 3)
    assert read(EXPORTS["sent twice"]).values == read(LAGGING).values == VALUES


def test_a_tall_night_may_hold_one_scan_or_lack_a_sensor(read):
    layout = read(LAGGING).layout
    assert read(LAGGING.filter(on("K1"), day == 3), layout).values == [VALUES[43]]
    assert read(LAGGING.filter(on("K1"), day == 3, turn == 0), layout).values == [(*VALUES[43][:3], None, None)]
    assert read(LAGGING, read(CLEAN).layout).values == VALUES


def test_numbers_that_a_stored_model_took_for_time_stay_numbers(read):
    seconds = EXPORTS["epoch seconds"]
    layout = read(seconds, date_format="number").layout
    assert read(seconds, layout).frame["time"][0] == DAY_ONE * 86400


@pytest.mark.parametrize(("good", "bad"), [(192, 24), ("Good", "Bad_NoCommunication"), (0, 2147483648), (True, False)])
def test_a_value_of_bad_quality_is_missing(read, good, bad):
    result = read(TALL.with_columns(quality=pl.when(row == 1).then(pl.lit(bad)).otherwise(pl.lit(good))).write_csv())
    assert result.values == [VALUES[0], (*VALUES[1][:2], None, *VALUES[1][3:]), *VALUES[2:]]
    assert result.quality["unreadable"].sum() == 1


def test_a_tall_table_keeps_its_failures_and_attributes_and_two_values_cost_one_cell(read):
    failures = pl.DataFrame({"machine": ["K2"], "timestamp": [CLEAN["timestamp"].max()], "tag": "failed", "value": 1.0})
    rows = pl.concat([TALL, failures, TALL.head(1).with_columns(value=3.5)])
    result = read(rows.with_columns(is_big=machine.replace_strict({"K0": "yes", "K1": "yes"}, default="no")))
    assert (result.layout.attributes, result.frame.filter("failed")["unit_id"].to_list()) == (("is_big",), ["K2"])
    assert result.values[0][2:5] == (None, *VALUES[0][3:])


def test_tags_that_could_be_cut_two_ways_need_the_pattern(read):
    text = TALL.select("timestamp", "value", tag=tag + "/" + machine).write_csv()
    with pytest.raises(InputError, match="--tag-pattern"):
        read(text)
    assert read(text, tag_pattern="{signal}/{unit}").values == VALUES


def test_flags_name_the_columns_of_a_tall_table_and_a_tag_that_does_not_fit_is_left_out(read):
    odd = TALL.select("timestamp", a=machine, b=tag, c="value", d=row / 7)
    assert read(odd, unit_column="a", tag_column="b", value_column="c").values == VALUES
    paths = pl.concat([EXPORTS["dotted tags"], EXPORTS["dotted tags"].head(1).with_columns(point=pl.lit("weather"))])
    result = read(paths, tag_pattern="{unit}.{signal}")
    assert result.values == VALUES and "left out the tags 'weather'" in result.notes


@pytest.mark.parametrize(
    ("frame", "options", "message"),
    [
        (CLEAN, {"tag_column": "machine"}, "not clearly a tall table"),
        (TALL, {"tag_pattern": "{unit}/{signal}"}, "no tag fits"),
        (TALL.with_columns(tag=tag + machine.str.tail(1)), {}, "24 tags that its units do not share"),
        (TALL.select("timestamp", tag, "value", a=machine, b=machine + "x"), {}, "among 'a', 'b' with --unit-column"),
    ],
    ids=["wide", "another pattern", "own tags", "two units"],
)
def test_a_tall_table_that_is_unclear_is_refused(read, frame, options, message):
    with pytest.raises(InputError, match=message):
        read(frame, **options)


def test_a_tall_file_for_each_machine_is_named_for_it(read, save, tmp_path):
    save_each(save, "x/{}.csv", TALL)
    assert read(tmp_path / "x").values == VALUES
    with pytest.raises(InputError, match="'K0' does not fit --file-pattern"):
        read(tmp_path / "x", file_pattern="pump_{unit}")


def test_a_mode_beside_a_single_signal_is_no_tag(read):
    frame = CLEAN.select("machine", "timestamp", "shake", crew=(row % 3).replace_strict({0: "A", 1: "B", 2: "C"}))
    assert read(frame).layout.signals == ("shake",)
    named = CLEAN.select("timestamp", name="Unit " + machine, value="shake")
    assert (read(named).intake.units, read(named.with_columns(machine="name")).layout.signals) == (8, ("value",))


def test_sensors_with_their_own_rates_share_readings_and_a_slow_one_is_held(read):
    hours = pl.DataFrame({"h": range(24 * 60)}).join(pl.DataFrame({"unit": ["a", "b"]}), how="cross")
    parts = [
        hours.filter(pl.col("h") % every == 0).select(
            "unit", time=pl.col("h") + offset, tag=pl.lit(name), value=(pl.col("h") * 7 % 11).cast(float) + 0.5
        )
        for name, every, offset in (("fast", 1, 0.0), ("middling", 6, 0.3), ("slow", 24, 0.6))
    ]
    result = read(pl.concat(parts))
    assert (result.layout.grain.width, result.intake.rows) == (pytest.approx(6), 2 * 240)
    assert result.values[1] == ("a", 11, pytest.approx(np.mean([h * 7 % 11 + 0.5 for h in range(6, 12)])), 9.5, 0.5)

    # The slow sensor's last value is in the reading at 53, and stands for a day and a half and one stretch.
    silent = read(pl.concat(parts).remove(tag == "slow", pl.col("time") > 50), result.layout).frame
    assert silent.drop_nulls("signal_3")["time"].max() == 53 + 36 + 6


def test_resampling_averages_gauges_takes_the_last_of_counters_adds_counts_and_stops_at_a_failure(read, save):
    random = np.random.default_rng(1)
    hourly = compressors(2, 96).select("machine", "shake", timestamp=pl.datetime(2024, 1, 1) + pl.duration(hours=day))
    hourly = hourly.with_columns(litres=random.uniform(0, 5, 192).cumsum(), trips=random.poisson(0.3, 192))
    failures = save("machine,timestamp\nK1,2024-01-02 05:30\n", "failures.csv")
    result = read(hourly, resample="1d", failures=failures)
    first = hourly.head(24)
    assert result.values[0][2:] == pytest.approx((first["shake"].mean(), first["litres"][-1], first["trips"].sum()))
    assert [round(24 * (time - 19723)) for unit, time, *_ in result.values if unit == "K1"] == [23, 29, 47, 71, 95]
    assert_frame_equal(read(hourly, result.layout, failures=failures).frame, result.frame)
    with pytest.raises(InputError, match="another --resample"):
        read(hourly, result.layout, resample="6h")


def save_each(save, name, frame=CLEAN):
    for (unit,), rows in frame.partition_by("machine", as_dict=True).items():
        path = save(rows.drop("machine").write_csv(), name.format(unit))
    return path


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("x/{}.csv", {}),
        ("x/{}_2024-04-09.csv", {}),
        ("x/{}/data.csv", {}),
        ("x/comp {} raw.csv", {"file_pattern": "comp {unit} *"}),
    ],
)
def test_a_file_for_each_machine_is_named_for_it(read, save, tmp_path, name, options):
    last = save_each(save, name)
    result = read(tmp_path / "x", **options)
    assert result.values == VALUES
    assert read(last, result.layout).values == VALUES[-40:]


def test_a_sheet_for_each_machine_is_named_for_it(read, tmp_path):
    book = openpyxl.Workbook()
    for (unit,), rows in CLEAN.partition_by("machine", as_dict=True, include_key=False).items():
        sheet = book.create_sheet(unit)
        for cells in [rows.columns, *rows.rows()]:
            sheet.append(cells)
    book.save(tmp_path / "a.xlsx")
    assert read(tmp_path / "a.xlsx").values == VALUES


def test_a_column_that_groups_machines_is_not_taken_for_the_unit(read, save, tmp_path):
    number = machine.str.tail(1).cast(int)
    grouped = CLEAN.with_columns(timestamp + pl.duration(minutes=number), firmware=pl.format("v{}", number % 3))
    save_each(save, "x/{}.csv", grouped)
    result = read(tmp_path / "x")
    assert (result.intake.units, result.layout.attributes) == (8, ("firmware",))
    save_each(save, "y/{}.csv", grouped.rename({"firmware": "Bauart"}))
    unnamed = grouped.drop("machine").with_columns(firmware=pl.format("v{}", row // 160)).rename({"firmware": "Bauart"})
    for given in (tmp_path / "y", grouped.drop("machine"), unnamed):
        with pytest.raises(InputError, match="--unit-column"):
            read(given)


def test_a_single_machine_needs_no_id_even_in_daily_files(read, save, tmp_path):
    alone = CLEAN.filter(on("K0")).drop("machine")
    expected = [("machine", *values[1:]) for values in VALUES[:40]]
    assert read(alone).values == expected
    for stamp, name, rows in (("2024-03", "march", alone[:31]), ("2024-04", "april", alone[31:])):
        save(rows.write_csv(), f"x/log_{stamp}.csv")
        save(rows.write_csv(), f"y/{name}.csv")
    assert read(tmp_path / "x").values == read(tmp_path / "y", single_machine=True).values == expected
    with pytest.raises(InputError, match=r"--file-pattern.*--single-machine"):
        read(tmp_path / "y")
