from datetime import datetime, timedelta

import duckdb
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from fleetlife.errors import InputError
from fleetlife.warehouse.history import ran_to_failure
from fleetlife.warehouse.records import Records

NOON = datetime(2024, 3, 1, 12)
CUT = NOON + timedelta(days=14)
READINGS = pl.DataFrame(
    [
        (unit, NOON + timedelta(days=day), (day * 7 + days) % 11 + 0.5, (day * 5 + days) % 13 + 0.25)
        for unit, days in {"A": 10, "B": 28, "C": 30}.items()
        for day in range(days)
    ],
    ["machine", "time", "load", "heat"],
    orient="row",
)
SIDE = pl.DataFrame({"machine": "B", "time": [CUT - timedelta(days=9), CUT, CUT + timedelta(seconds=1)]})


def test_readings_events_and_logs_are_read_as_if_the_files_ended_then(read, save):
    def taken(until, **options):
        readings, side = (rows.filter(pl.col("time") <= until) for rows in (READINGS, SIDE))
        logs = save(side.with_columns(code=pl.format("E{}", pl.int_range(pl.len()))).write_csv(), "log.csv")
        return read(readings, replacements=save(side.write_csv(), "new.csv"), logs=logs, **options)

    replayed, then = taken(datetime.max, as_of="2024-03-15 12:00"), taken(CUT)
    assert_frame_equal(replayed.frame.drop("failed"), then.frame.drop("failed"))
    assert_frame_equal(replayed.intake.events, then.intake.events)
    assert_frame_equal(*(pl.read_parquet(each.ledger.memory) for each in (replayed, then)), check_row_order=False)
    assert replayed.layout.to_dict() == then.layout.to_dict()
    assert (len(then.frame), len(then.intake.events), then.layout.log_codes) == (40, 2, ("E0", "E1"))


def test_a_past_life_that_was_still_running_has_not_failed(read):
    rows = read(READINGS, as_of="2024-03-15").frame.to_arrow()
    with duckdb.connect() as connection:
        connection.register("readings", rows)
        assert ran_to_failure(connection, Records("from readings")).events["unit_id"].to_list() == ["A"]


def test_a_past_life_has_not_failed_if_a_replacement_ends_it(read):
    rows = read(READINGS).frame
    ends = rows.group_by("unit_id").agg(pl.col("time").max()).sort("unit_id")
    events = ends.with_columns(pl.col("time") + pl.Series([-1, 0, 1]), kind=pl.lit("replacement"), part=pl.lit(""))
    with duckdb.connect() as connection:
        connection.register("readings", rows.to_arrow())
        found = ran_to_failure(connection, Records("from readings", events)).events
    assert found.filter(kind="failure")["unit_id"].to_list() == ["A"]


def test_a_flag_on_every_row_is_not_known_before_the_last(read):
    result = read(READINGS.with_columns(failed=pl.col("machine") != "C"), failure_column="failed", as_of="2024-03-15")
    assert result.frame.filter("failed")["unit_id"].unique().to_list() == ["A"]


@pytest.mark.parametrize(
    ("options", "rows"),
    [
        ({"as_of": "2024-03-02"}, 3),
        ({"as_of": "2024-03-02T12:00"}, 6),
        ({"as_of": "2024-03-02T12:00+01:00"}, 3),
        ({"as_of": "2024-03-02 12:00", "timezone": "Asia/Tokyo"}, 6),
        ({"as_of": "2024-03-02 11:00", "timezone": "Asia/Tokyo"}, 3),
    ],
)
def test_the_moment_is_read_as_the_readings_times_are(read, options, rows):
    assert read(READINGS, read(READINGS).layout, **options).intake.rows == rows


@pytest.mark.parametrize(("moment", "remedy"), [("yesterday", "2024-03-31"), ("2023-01-01", "later --as-of")])
def test_a_moment_that_cannot_serve_is_refused(read, moment, remedy):
    with pytest.raises(InputError, match=remedy):
        read(READINGS, as_of=moment)


def test_a_table_of_lifetimes_cannot_be_cut_at_a_moment(read):
    with pytest.raises(InputError, match="Drop --as-of"):
        read("id,hours,failed\nA,50,1\nB,30,0\nC,70,1\n", as_of="40")
