"""A clean Parquet file is read in place, and gives what the careful path gives."""

import duckdb
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from fleetlife.database import parquet
from fleetlife.intake import InputOptions, take_in
from fleetlife.simulator import simulate

CLEAN = simulate(4, typical_life=30).readings
THIRD = pl.col("cycle") == 3
VARIANTS = {
    "clean": (CLEAN, True),
    "shuffled columns and a missing value": (
        CLEAN.select(CLEAN.columns[::-1]).with_columns(pl.when(~THIRD).then("sensor_1")),
        True,
    ),
    "whole-number ids": (CLEAN.with_columns(pl.col("unit").str.tail(1).cast(int)), True),
    "NaN": (CLEAN.with_columns(sensor_1=pl.when(THIRD).then(float("nan")).otherwise("sensor_1")), False),
    "padded ids": (CLEAN.with_columns(pl.col("unit") + " "), False),
    "a repeated row": (pl.concat([CLEAN, CLEAN.head(1)]), False),
    "a row without a time": (CLEAN.with_columns(pl.when(pl.int_range(pl.len()) > 0).then("cycle")), False),
    "numbers as text": (CLEAN.cast({"sensor_2": pl.String}), False),
}


@pytest.mark.parametrize("name", VARIANTS)
def test_a_file_is_copied_only_if_no_cell_needs_work(name, tmp_path):
    frame, is_copied = VARIANTS[name]
    CLEAN.write_parquet(tmp_path / "history.parquet")
    frame.write_parquet(tmp_path / "fleet.parquet")
    layout = take_in(tmp_path / "history.parquet", InputOptions(), tmp_path / "a").layout
    take_in(tmp_path / "fleet.parquet", InputOptions(), tmp_path / "careful", layout)
    view = take_in(tmp_path / "fleet.parquet", InputOptions(), tmp_path / "quick", layout, may_copy=True).view

    assert ((tmp_path / "quick").read_bytes() == (tmp_path / "fleet.parquet").read_bytes()) == is_copied
    found = duckdb.sql(view.format(parquet(tmp_path / "quick"))).pl()
    assert_frame_equal(found, pl.read_parquet(tmp_path / "careful"), check_row_order=False)
