from datetime import UTC, datetime

import polars as pl
import pytest

from fleetlife.errors import InputError


def days(*parts):
    return pytest.approx(datetime(*parts, tzinfo=UTC).timestamp() / 86400, abs=1e-9, rel=0)


def dated(*cells):
    return "unit;date;wear\n" + "".join(f"{i};{cell};0.5\n" for i, cell in enumerate(cells))


def test_a_day_is_the_same_in_every_spelling(read):
    spellings = ["2024-03-15", "2024/3/15", "15.03.2024", "15/3/24", "15-Mar-24", "March 15th, 2024", "20240315"]
    result = read(dated(*spellings, "Fri, 15 Mar 2024", "2024年3月15日", "15MAR2024"))
    assert result.frame["time"].to_list() == [days(2024, 3, 15)] * 10
    assert result.layout.time_is_date


@pytest.mark.parametrize("number", ["20240315", "45366"])
def test_a_date_that_looks_like_a_number_is_a_date(read, number):
    assert read(dated(number)).frame["time"][0] == days(2024, 3, 15)


def test_an_instant_is_the_same_in_every_zone(read):
    zoned = ["2024-03-15T12:30:00Z", "2024-03-15 13:30+01:00", "3/15/2024 7:30 AM -0500", "3/15/2024 12:30:00 PM UTC"]
    result = read(dated(*zoned, "2024-03-15 21:30:00 Asia/Tokyo"))
    assert result.frame["time"].to_list() == [days(2024, 3, 15, 12, 30)] * 5


def test_local_times_follow_daylight_saving(read):
    local = [datetime(2024, 3, 31, 1), datetime(2024, 3, 31, 3)]
    expected = [days(2024, 3, 31, 0), days(2024, 3, 31, 1)]
    assert read(dated(*local), timezone="Europe/Berlin").frame["time"].to_list() == expected
    typed = pl.DataFrame({"unit": ["a", "a"], "timestamp": local, "wear": [1, 2]})
    assert read(typed, timezone="Europe/Berlin").frame["time"].to_list() == expected
    zoned = typed.with_columns(pl.col("timestamp").dt.replace_time_zone("Europe/Berlin"))
    assert read(zoned).frame["time"].to_list() == expected


def test_a_column_of_clock_times_completes_the_date(read):
    result = read("unit,date,time,wear\na,15/03/2024,12:05 AM,1\na,15/03/2024,18:00,2\n")
    assert result.frame["time"].to_list() == [days(2024, 3, 15, 0, 5), days(2024, 3, 15, 18)]


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (("03/04/2024", "04/04/2024"), "03/04/2024.*--date-format dmy"),
        (("13/04/2024", "04/13/2024"), "has both.*--date-format"),
        ([f"24/03/{day}" for day in range(10, 30)], "begin or end with the year"),
        (("2024-03-15 12:00Z", "2024-03-15 13:00"), "--timezone"),
        (("2024-03-15 12:00 CST", "2024-03-15 13:00 CST"), "--time-column"),
    ],
)
def test_ambiguous_dates_are_refused_with_the_flag_that_settles_them(read, cells, message):
    with pytest.raises(InputError, match=message):
        read(dated(*cells))


@pytest.mark.parametrize(
    ("stated", "cell"), [("dmy", "03/04/2024"), ("mdy", "04/03/2024"), ("%y/%m/%d", "24/04/03"), ("%d%m%y", "030424")]
)
def test_the_date_format_settles_the_order(read, stated, cell):
    assert read(dated(cell), date_format=stated).frame["time"][0] == days(2024, 4, 3)


def test_a_count_that_passes_through_the_range_of_dates_stays_a_number(read):
    result = read("unit,time,wear\n" + "".join(f"a,{t},{t % 7}\n" for t in range(36_500, 38_000, 50)))
    assert (result.layout.time_is_date, result.frame["time"][0]) == (False, 36_500)


def test_one_file_of_a_folder_settles_the_order_for_all(read, save, tmp_path):
    save(dated("03/04/2024"), "days/a.csv")
    save("date,unit,wear\n13/04/2024,0,1\n", "days/b.csv")
    assert read(tmp_path / "days").frame["time"].to_list() == [days(2024, 4, 3), days(2024, 4, 13)]


def test_an_impossible_date_is_rejected(read):
    result = read(dated("2024-02-28", "2024-02-30"), max_rejected_share=0.5)
    assert result.intake.rejected["reason"].to_list() == ["has '2024-02-30' in 'date', which is not a date"]
