"""Finds each shard's rows. A row group that is all one shard's stays where it is, and only the others are dealt."""

import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import groupby
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from fleetlife.database import read_frame
from fleetlife.intake.in_shards.placing import Stretch, read_ids
from fleetlife.splicing import RowGroup, storage_of

BATCH_CELLS = 32_000_000
# Smaller groups, as of a file for each machine, are slow to scan, so they are joined into larger.
FEWEST_ROWS = 10_000


@dataclass(frozen=True)
class Piece:
    """A row group of one shard. Its rows' positions start at `first`, or else stand from there on in `positions`."""

    shard: int
    group: RowGroup
    first: int
    positions: Path | None = None

    def position_of(self, row: int) -> int:
        return int(np.load(self.positions, mmap_mode="r")[self.first + row]) if self.positions else self.first + row


def write_template(files: Sequence[Path], destination: Path) -> None:
    """An empty file with the columns of these, stored as dealt rows are."""
    schemas = []
    for path in files:
        with _open(path) as file:
            schemas.append(file.schema_arrow)
    pq.write_table(pa.unify_schemas(schemas, promote_options="permissive").empty_table(), destination)


def deal_stretch(stretch: Stretch, column: int, places: Path, template: Path) -> list[Piece]:
    """The stretch's rows as pieces, in order. All can be spliced with one another."""
    placed, runs = read_frame(places), read_ids(stretch, column)
    shards = np.repeat(runs["id"].replace_strict(placed["id"], placed["shard"]).to_numpy(), runs["rows"].to_numpy())
    schema, storage = pq.read_schema(template), storage_of(template)
    can_splice = cache(lambda path: storage_of(path) == storage)
    pieces, waiting, done, seen = list[Piece](), list[RowGroup](), 0, 0
    for group in stretch.groups:
        own = shards[seen : seen + group.rows]
        stays = group.rows >= FEWEST_ROWS and own.min() == own.max() and can_splice(group.path)
        if waiting and (stays or (seen - done) * len(schema) > BATCH_CELLS):
            pieces += _deal(waiting, shards[done:seen], stretch.first + done, schema, places.parent)
            waiting, done = [], seen
        seen += group.rows
        if stays:
            pieces.append(Piece(int(own[0]), group, stretch.first + done))
            done = seen
        else:
            waiting.append(group)
    return pieces + (_deal(waiting, shards[done:], stretch.first + done, schema, places.parent) if waiting else [])


def _deal(groups: list[RowGroup], shards: NDArray[np.int64], first: int, schema: pa.Schema, work: Path) -> list[Piece]:
    """Write the rows into one file, in which each row group is one shard's."""
    # A new folder for each attempt: a worker that was given up on may still be writing to its own.
    folder = Path(tempfile.mkdtemp(dir=work))
    path, positions = folder / "rows.parquet", folder / "positions.npy"
    rows, order = pa.concat_tables(_read(groups, schema)).combine_chunks(), np.argsort(shards, kind="stable")
    np.save(positions, first + order)
    texts = [field.name for field in schema if not pa.types.is_primitive(field.type)]
    pieces, start = list[Piece](), 0
    with pq.ParquetWriter(path, schema, use_dictionary=texts, compression="lz4") as writer:
        for shard, count in zip(*np.unique(shards, return_counts=True), strict=True):
            for own in np.array_split(order[start : start + count], -(-count // 122_880)):
                writer.write_table(rows.take(own), row_group_size=own.size)
                pieces.append(Piece(int(shard), RowGroup(path, len(pieces), own.size), start, positions))
                start += own.size
    return pieces


def _read(groups: list[RowGroup], schema: pa.Schema) -> Iterator[pa.Table]:
    for path, own in groupby(groups, lambda group: group.path):
        with _open(path) as file:
            yield file.read_row_groups([group.number for group in own]).cast(schema)


def _open(path: Path) -> pq.ParquetFile:
    """Spark's old kind of timestamp is read in microseconds, as DuckDB reads it."""
    return pq.ParquetFile(path, coerce_int96_timestamp_unit="us")
