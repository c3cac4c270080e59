"""Writes a stream of Arrow batches as Parquet, with only a few in memory at a time."""

from collections.abc import Iterable
from pathlib import Path

import pyarrow as pa

GROUP_ROWS = 122_880  # the size of DuckDB's own row groups
_HELD_BYTES = 32 << 20  # enough for a group that is quick to scan, and little memory


def write_batches(batches: Iterable[pa.RecordBatch], schema: pa.Schema, path: Path) -> None:
    from pyarrow.parquet import ParquetWriter

    path.parent.mkdir(parents=True, exist_ok=True)
    # Readings are mostly unlike each other, so a dictionary pays only for text.
    texts = [column.name for column in schema if "string" in str(column.type)]
    with path.open("wb") as stream, ParquetWriter(stream, schema, use_dictionary=texts) as writer:
        held, size = [], 0
        for batch in batches:
            held.append(batch)
            size += batch.nbytes
            if size >= _HELD_BYTES:
                writer.write_table(pa.Table.from_batches(held, schema), GROUP_ROWS)
                held, size = [], 0
        if held:
            writer.write_table(pa.Table.from_batches(held, schema), GROUP_ROWS)
