from pathlib import Path

import polars as pl
import pytest

from fleetlife.errors import InputError

MESSY = """Export

unit,time,wear,note
a,1,0.5,"two
lines"

a,2,0.6,
a,2,0.60,
a,3,0.7,
a,3,0.9,
b,oops,1,
,4,0.1,
a,,0.2,
,,,
a,5,1.5,
"""


def test_every_row_is_kept_collapsed_or_rejected_with_its_line(read, either_way):
    result = read(MESSY, max_rejected_share=0.6)
    assert result.values == [("a", 1, 0.5), ("a", 2, 0.6), ("a", 5, 1.5)]
    assert result.intake.duplicate_rows == 1
    assert result.intake.rejected.drop("file").rows() == [
        (9, "a", "conflicts with another row of the same unit and time"),
        (10, "a", "conflicts with another row of the same unit and time"),
        (11, "b", "has 'oops' in 'time', which is not a number"),
        (12, None, "has no value in 'unit'"),
        (13, "a", "has no value in 'time'"),
    ]
    assert "every row of 'b' was rejected" in result.notes


def test_past_the_stated_share_the_run_stops_and_names_the_first_rows(read):
    with pytest.raises(InputError, match=r"5 of 9 rows.*5%.*line 9, conflicts.*--max-rejected-share"):
        read(MESSY)


@pytest.mark.parametrize(("row", "fields"), [("a,300,1", 3), ("a,300,1,5,2", 5)])
def test_a_ragged_row_deep_in_a_file_is_rejected_rather_than_shifted(read, either_way, row, fields):
    result = read("unit,time,x,y\n" + "".join(f"a,{t},{t % 7},{t % 5}\n" for t in range(300)) + row)
    assert result.intake.rows == 300
    assert result.intake.rejected.drop("file").rows() == [(302, "a", f"has {fields} fields where the table has 4")]


def test_files_that_disagree_conflict_and_files_that_overlap_do_not(read, save, tmp_path, either_way):
    save("unit,time,x\na,1,1\na,2,2\n", "days/1.csv")
    save("unit,time,x\n\na,1,1\na,3,7\na,2,9\n", "days/2.csv")
    result = read(tmp_path / "days", max_rejected_share=0.5)
    assert result.values == [("a", 1, 1), ("a", 3, 7)]
    assert [(Path(row[0]).name, row[1]) for row in result.intake.rejected.rows()] == [("1.csv", 3), ("2.csv", 5)]


def test_a_row_of_parquet_is_named_by_its_position(read):
    frame = pl.DataFrame({"unit": [1, 1, 1], "time": [1.0, float("nan"), 3.0], "x": [1.0, 2.0, float("inf")]})
    result = read(frame, max_rejected_share=0.5)
    assert result.values == [("1", 1, 1), ("1", 3, None)]
    assert result.intake.rejected["line"].to_list() == [2]


def test_ids_that_look_alike_stay_apart_and_are_reported(read):
    result = read("unit,time,x\n007,1,1\n7,2,5\n")
    assert result.intake.units == 2
    assert "'007', '7' look alike" in result.notes


def test_rows_of_one_instant_that_fill_each_others_gaps_are_one_reading(read):
    result = read("unit,time,x,y\na,1,5,\na,1,,7\na,2,6,9\na,3,4,1\n")
    assert result.values == [("a", 1, 5, 7), ("a", 2, 6, 9), ("a", 3, 4, 1)]


@pytest.mark.parametrize(
    ("last", "time"),
    [("a,9,Shutdown,1", 9), ("a,9,1,1\na,9,2,0", 9), ("a,never,1,1", 8), (",9,1,1", 9), ("a,9,1,1,extra", 9)],
)
def test_a_failure_is_not_lost_with_its_row(read, last, time):
    rows = "".join(f"a,{t},{t * t % 5},0\n" for t in range(9))
    result = read(f"unit,time,x,failed\n{rows}{last}\n", failure_column="failed", max_rejected_share=0.5)
    assert result.frame.filter("failed").select("unit_id", "time").rows() == [("a", time)]


def test_a_failure_that_cannot_be_placed_stops_the_run(read):
    with pytest.raises(InputError, match="tells of a failure, but not whose or when"):
        read("unit,time,x,failed\na,1,1,0\nb,1,2,0\na,2,3,0\n,2,4,1\n", failure_column="failed", max_rejected_share=1)
