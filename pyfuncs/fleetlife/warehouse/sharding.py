"""Deals readings into shards of whole units."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from itertools import repeat
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from duckdb import DuckDBPyConnection

BATCH_CELLS = 16_000_000


def deal(connection: DuckDBPyConnection, readings: str, shards: int, file_of: Callable[[int], Path]) -> list[Path]:
    """Write the rows of a query into one file for each shard that gets any.

    The hash is MD5, so a unit's shard outlives any upgrade. DuckDB's own partitioned copy takes three times as long.
    """
    connection.execute(f"""
        create or replace temp table unit_shards as
        select unit_id, (md5_number_upper(unit_id) % {shards})::int as shard
        from (select distinct unit_id from ({readings}))
    """)
    numbers = [number for (number,) in connection.sql("select distinct shard from unit_shards").fetchall()]
    files = {number: file_of(number) for number in numbers}
    rows = connection.sql(f"from ({readings}) join unit_shards using (unit_id)")
    batches = rows.to_arrow_reader(BATCH_CELLS // len(rows.columns))
    schema = batches.schema.remove(batches.schema.get_field_index("shard"))
    packing = {"use_dictionary": ["unit_id", "regime_label"], "compression": "lz4", "write_statistics": False}
    with ExitStack() as stack:
        writers = {
            number: stack.enter_context(pq.ParquetWriter(files[number], schema, **packing)) for number in numbers
        }
        pool = stack.enter_context(ThreadPoolExecutor())

        def write(number: int, batch: pa.RecordBatch) -> None:
            writers[number].write_batch(batch.filter(np.asarray(batch["shard"]) == number).drop_columns("shard"))

        for batch in batches:
            list(pool.map(write, numbers, repeat(batch)))
    return list(files.values())
