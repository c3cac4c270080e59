"""Deals readings into shards of whole units."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass
from itertools import repeat
from pathlib import Path

import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
from duckdb import DuckDBPyConnection

from fleetlife.database import parquet
from fleetlife.intake.in_shards.reading import Shards
from fleetlife.intake.readings import AS_WRITTEN
from fleetlife.warehouse.records import Taken

AS_TAKEN, PLACES = "readings-0.parquet", "places.parquet"
BATCH_CELLS = 16_000_000


@dataclass(frozen=True)
class TakenInShards(Taken):
    """`file` is a folder that is laid out as the stored fleet is."""

    shards: int

    @property
    def readings(self) -> str:
        return readings_in(sorted(self.file.glob("*/readings-*.parquet")), self.view)

    @classmethod
    def gather(cls, read: Shards, folder: Path) -> "TakenInShards":
        for number, (file, view) in enumerate(read.files):
            (folder / str(number)).mkdir(parents=True)
            file.replace(folder / str(number) / ("readings-1.parquet" if view == AS_WRITTEN else AS_TAKEN))
        read.places.write_parquet(folder / PLACES)
        # The shards have the same columns, so all that are read in place have the same view.
        view = next((view for _, view in read.files if view != AS_WRITTEN), AS_WRITTEN)
        return cls(folder, read.intake.rows, read.intake.layout, read.intake.events, view, len(read.files))


def readings_in(files: Sequence[Path], view: str) -> str:
    """A query for the readings in the files of shards. `view` reads those that were kept as they were taken in."""
    taken, written = ([file for file in files if (file.name == AS_TAKEN) == is_taken] for is_taken in (True, False))
    return " union all ".join(
        query.format(parquet(*own)) for query, own in ((view, taken), (AS_WRITTEN, written)) if own
    )


def deal(
    connection: DuckDBPyConnection, readings: str, shards: int, places: Path, file_of: Callable[[int], Path]
) -> list[Path]:
    """Write the rows of a query into one file for each shard that gets any.

    A unit goes where the file `places` says, and else by a hash. That is MD5, so a unit's shard outlives any upgrade.
    DuckDB's own partitioned copy takes three times as long.
    """
    placed = parquet(places) if places.exists() else "(select '' as unit_id, 0 as shard limit 0)"
    connection.execute(f"""
        create or replace temp table unit_shards as
        select unit_id, coalesce(placed.shard, md5_number_upper(unit_id) % {shards})::int as shard
        from (select distinct unit_id from ({readings})) left join {placed} as placed using (unit_id)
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
            # Arrow would import pandas to read a NumPy array.
            is_own = (pl.Series(batch["shard"]) == number).to_arrow()
            writers[number].write_batch(batch.filter(is_own).drop_columns("shard"))

        for batch in batches:
            list(pool.map(write, numbers, repeat(batch)))
    return list(files.values())
