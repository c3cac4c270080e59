"""Row groups that are copied as bytes read back the same, whoever wrote them and whoever reads them."""

from datetime import datetime

import duckdb
import polars as pl
import pyarrow.parquet as pq
import pytest
from polars.testing import assert_frame_equal

from fleetlife.splicing import row_groups, splice, storage_of

NUMBER = pl.int_range(40_960)
ROWS = pl.select(
    n=NUMBER,
    text=pl.when(NUMBER % 7 > 0).then(pl.format("unit {}", NUMBER // 1000)),
    value=pl.when(NUMBER == 5000).then(float("nan")).otherwise(NUMBER / 3),
    moment=pl.lit(datetime(2024, 1, 1)) + pl.duration(hours=NUMBER),
    flag=NUMBER % 2 == 0,
    pair=pl.concat_list(NUMBER, NUMBER + 1),
)
WRITERS = {
    "duckdb": lambda path: duckdb.from_arrow(ROWS.to_arrow()).write_parquet(str(path), row_group_size=2048),
    "polars": lambda path: ROWS.write_parquet(path, row_group_size=2048),
    "pyarrow": lambda path: pq.write_table(ROWS.to_arrow(), path, row_group_size=2048, write_page_index=True),
}


@pytest.mark.parametrize("writer", WRITERS)
def test_any_groups_in_any_order_make_a_file_that_every_reader_reads(writer, tmp_path):
    first, second = tmp_path / "first.parquet", tmp_path / "second.parquet"
    WRITERS[writer](first)
    WRITERS[writer](second)
    groups = [*row_groups(second)[2:], row_groups(first)[0]]
    expected = pl.concat(pl.DataFrame(pq.ParquetFile(first).read_row_group(group.number)) for group in groups)
    assert len(groups) > 15

    splice(groups, first)
    for found in (pl.read_parquet(first), pl.DataFrame(pq.read_table(first)), duckdb.read_parquet(str(first)).pl()):
        assert_frame_equal(found, expected)
    # These rest on the statistics.
    for test in ("text is null", "n < 3000", "value < 2", "text = 'unit 30'"):
        assert (
            len(duckdb.read_parquet(str(first)).filter(test))
            == len(duckdb.from_arrow(expected.to_arrow()).filter(test))
            > 0
        )


def test_columns_that_are_stored_in_another_way_are_told_apart_and_joined_by_decoding(tmp_path):
    table = ROWS.select("moment").to_arrow()
    required = table.cast(table.schema.set(0, table.schema[0].with_nullable(False)))
    pq.write_table(table, tmp_path / "usual")
    pq.write_table(table, tmp_path / "packed", compression="zstd")
    pq.write_table(table, tmp_path / "spark", use_deprecated_int96_timestamps=True)
    pq.write_table(required, tmp_path / "required")
    assert [path.name for path in sorted(tmp_path.iterdir()) if storage_of(path) == storage_of(tmp_path / "usual")] == [
        "packed",
        "usual",
    ]
    splice([*row_groups(tmp_path / "usual"), *row_groups(tmp_path / "required")], tmp_path / "both")
    assert_frame_equal(pl.read_parquet(tmp_path / "both"), pl.concat([ROWS.select("moment")] * 2))
    assert storage_of(tmp_path / "both") == storage_of(tmp_path / "usual")
