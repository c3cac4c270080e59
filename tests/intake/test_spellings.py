"""Dates in pieces, a file for each sensor, a column for each period, and units of measure in the cells."""

import json

import polars as pl
import pytest

from fleetlife.errors import InputError
from fleetlife.intake.layout import Layout
from jobs import fleetlife
from plant_data import DAY_ONE, SENSORS, compressors, day, on

CLEAN = compressors(units=4, days=12)
VALUES = [(unit, DAY_ONE + d, *rest) for unit, d, *rest in CLEAN.with_columns(timestamp=day).rows()]
AT_MIDNIGHT = [(unit, time - 0.25, *rest) for unit, time, *rest in VALUES]
stamp = pl.col("timestamp").dt
PIECES = CLEAN.select("machine", *SENSORS, year=stamp.year(), month=stamp.month(), day=stamp.day())


@pytest.mark.parametrize(
    ("export", "expected"),
    [
        (PIECES, AT_MIDNIGHT),
        (PIECES.with_columns(month=pl.lit("March")).rename({"day": "Date"}).write_csv(), AT_MIDNIGHT),
        (PIECES.with_columns(pl.col("year", "day") + 0.0, hour=6, minute=0).write_csv(), VALUES),
        (PIECES.with_columns(time=pl.lit("06:00")).write_csv(), VALUES),
    ],
    ids=["Parquet", "named months", "with hours", "with a time of day"],
)
def test_a_date_in_pieces_is_one_date_on_the_first_night_and_later(read, export, expected):
    first = read(export)
    assert (first.layout.signals, first.values) == (tuple(SENSORS), expected)
    assert read(export, first.layout).values == expected


def test_a_model_of_whole_dates_reads_them_in_pieces(read):
    assert read(PIECES.with_columns(hour=6), read(CLEAN).layout).values == VALUES


def test_pieces_that_make_no_date_cost_their_row(read):
    result = read(PIECES.write_csv() + "K0,3,70,12,2024,2,30\n")
    assert (result.values, result.intake.rejected["line"].to_list()) == (AT_MIDNIGHT, [50])


def test_pieces_stay_apart_beside_a_whole_date_or_where_one_is_the_stated_time(read):
    assert read(CLEAN.with_columns(year=2023, month=1, day=2)).values[0][:2] == VALUES[0][:2]
    by_day = read(PIECES, time_column="day")
    assert read(PIECES, by_day.layout).frame["time"].to_list()[:3] == [1, 2, 3]


def test_a_log_may_have_its_dates_in_pieces_too(read, save):
    failures = save("machine,year,month,day\nK1,2024,3,5\n", "failures.csv")
    assert read(PIECES, failures=failures).intake.events.rows() == [("K1", DAY_ONE + 3.75, "failure")]


def a_file_for_each_sensor(save, path, header, units=("K0", "K1", "K2", "K3")):
    for unit in units:
        for sensor in SENSORS:
            rows = CLEAN.filter(on(unit)).select("timestamp", sensor).write_csv(include_header=False)
            file = save(header.format(unit=unit, sensor=sensor) + rows, path.format(unit=unit, sensor=sensor))
    return file.parents[path.count("/") - 1]


def by_name(result):
    columns = [f"signal_{result.layout.signals.index(sensor) + 1}" for sensor in SENSORS]
    return result.frame.select("unit_id", "time", *columns).rows()


@pytest.mark.parametrize(
    ("path", "header"),
    [
        ("export/{unit}/{sensor}.csv", "Timestamp,{sensor}\n"),
        ("export/{unit}/{sensor}.csv", "Timestamp,Value\n"),
        ("export/{unit}/{sensor}.csv", "Timestamp,{unit}.{sensor}\n"),
        ("export/{unit}/{sensor}_2024-03.csv", ""),
        ("export/{sensor}/{unit}.csv", "Timestamp,Value\n"),
        ("export/{sensor}/{unit}.csv", "Timestamp,{sensor}\n"),
        ("export/{unit}_{sensor}.csv", "Timestamp,{sensor}\n"),
    ],
)
def test_a_file_for_each_sensor_gives_the_clean_readings(read, save, path, header):
    folder = a_file_for_each_sensor(save, path, header)
    first = read(folder)
    assert by_name(first) == by_name(read(folder, first.layout)) == by_name(read(CLEAN, first.layout)) == VALUES


def test_the_options_that_inspect_writes_read_a_file_for_each_sensor_again(save, tmp_path):
    folder, config = a_file_for_each_sensor(save, "export/{unit}/{sensor}.csv", "time,value\n"), tmp_path / "a.toml"
    first = fleetlife("inspect", folder, json=True, write_config=config).out
    assert json.loads(fleetlife("inspect", folder, json=True, config=config).out) == json.loads(first)


def test_a_later_night_may_bring_the_sensors_of_one_unit_alone(read, save):
    folder = a_file_for_each_sensor(save, "export/{unit}/{sensor}.csv", "time,value\n", units=["K2"])
    assert read(folder, read(CLEAN).layout).values == VALUES[24:36]


def test_a_sensors_file_may_hold_every_unit(read, save):
    for sensor in SENSORS:
        file = save(CLEAN.select("machine", "timestamp", value=sensor).write_csv(), f"export/{sensor}.csv")
    assert by_name(read(file.parent)) == VALUES


def test_folders_that_follow_one_another_in_time_are_no_units(read, save):
    for (unit, is_late), rows in CLEAN.group_by("machine", day > 5):
        file = save(rows.select("timestamp", value="shake").write_csv(), f"export/{'ab'[is_late]}/{unit}.csv")
    assert read(file.parents[1]).values == [values[:3] for values in VALUES]


GRADES = "a,steel,61,,70,80.5\nb,wood,42,42,55,\nc,steel,77,77,78,79\nd,wood,30,30,,50\n"


def test_a_column_for_each_year_gives_a_row_for_each_grade(read, either_way):
    export = 'Survey of bridges\nid,deck,"CURRENT\rGRADE",2013,2012,2010\n' + GRADES
    result = read(export, value_column="grade")
    assert (result.layout.signals, result.layout.attributes) == (("grade",), ("deck",))
    assert result.values[:4] == [
        ("a", 2010, 80.5, "steel"),
        ("a", 2012, 70, "steel"),
        ("b", 2012, 55, "wood"),
        ("b", 2013, 42, "wood"),
    ]
    later = read("id,deck,2014\na,steel,58\nb,wood,40\n", Layout.from_dict(result.layout.to_dict()))
    assert later.values == [("a", 2014, 58, "steel"), ("b", 2014, 40, "wood")]


@pytest.mark.parametrize(
    "periods", ["2024-01-01,2024-02-01,2024-03-01", "2024-01,2024-02,2024-03", "Jan 2024,Feb 2024,March 2024"]
)
def test_columns_of_dates_need_no_flag_and_a_failure_ends_the_record(read, periods):
    result = read(f"asset,failed,{periods}\na,1,1.5,2.5,\nb,0,1.1,1.3,1.2\n")
    assert result.frame.select("time", "failed", "signal_1").rows() == [
        (19723, False, 1.5),
        (19754, True, 2.5),
        (19723, False, 1.1),
        (19754, False, 1.3),
        (19783, False, 1.2),
    ]


def test_what_stands_beside_the_period_names_the_signal(read):
    result = read("id,crack_2010,rust_2010,crack_2011,crack_2012,rust_2012\na,1.5,7,2.5,4.5,9\nb,1.2,5,3.1,3.3,8\n")
    assert result.layout.signals == ("crack", "rust")
    assert result.values[:3] == [("a", 2010, 1.5, 7), ("a", 2011, 2.5, None), ("a", 2012, 4.5, 9)]


def test_a_spectrum_beside_a_time_keeps_its_columns(read):
    bands = ("hz_1900", "hz_2000", "hz_2100")
    assert read(CLEAN.rename(dict(zip(SENSORS, bands, strict=True)))).layout.signals == bands


def stating(shake=" mm/s"):
    measures = dict(zip(SENSORS, (shake, "°C", "bar"), strict=True))
    return CLEAN.with_columns(pl.col(sensor).cast(pl.String) + measure for sensor, measure in measures.items())


@pytest.mark.parametrize(
    "export",
    [
        stating().write_csv(),
        stating(" m/s2").with_columns(pl.col(SENSORS).str.replace(".", ",", literal=True)).write_csv(separator=";"),
        stating().unpivot(SENSORS, index=["machine", "timestamp"], variable_name="tag"),
    ],
    ids=["wide", "decimal commas", "tall"],
)
def test_units_of_measure_in_the_cells_are_set_aside(read, export):
    result = read(export)
    assert (result.values, result.layout.measures["oil_c"]) == (VALUES, "°C")


def test_a_single_later_row_is_read_with_the_units_that_the_model_knows(read):
    night = "machine,timestamp,shake,oil_c,bar\nK0,2024-03-01 06:00,3 mm/s,70°C,12bar\n"
    assert read(night, read(stating()).layout).values == [("K0", DAY_ONE, 3, 70, 12)]


def test_two_units_of_measure_for_one_signal_are_refused(read):
    with pytest.raises(InputError, match="'shake' in 'in/s', where the other readings have 'mm/s'"):
        read(stating(" in/s"), read(stating()).layout)
    with pytest.raises(InputError, match=r"'shake'.*in/s.*one unit of measure"):
        read(pl.concat([stating().filter(~on("K3")), stating(" in/s").filter(on("K3"))]))


def test_codes_that_begin_with_a_number_stay_text(read):
    size = pl.when(on("K0")).then(pl.lit("1 Big")).otherwise(pl.lit("2 Small"))
    result = read(CLEAN.with_columns(machine=pl.col("machine").str.slice(1) + "A", size=size))
    assert (result.layout.measures, result.layout.text_attributes, result.values[0][0]) == ({}, ("size",), "0A")
