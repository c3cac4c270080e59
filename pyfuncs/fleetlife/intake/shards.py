"""Divides tidy rows into shards of whole units, and cleans each by itself. A small fleet is one shard.

A shard is a range of unit ids. Whoever cleans it also selects its rows, so nobody has to deal them all out first, and
DuckDB passes over the row groups of other shards where the units lie together.
"""

import math
import re
import tempfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import polars as pl
from duckdb import DuckDBPyConnection

from fleetlife.config.input import InputOptions
from fleetlife.database import connect, literal
from fleetlife.errors import InputError
from fleetlife.intake.formats.source import VECTOR_ROWS, Source
from fleetlife.intake.formats.streams import GROUP_ROWS
from fleetlife.intake.ledger import Ledger, close_shard_books, open_books
from fleetlife.intake.preparation import Settled, clean
from fleetlife.intake.rows.direct import ReadingsFile

# Readings stream through a shard's scoring, but each unit's stretches and results are held in memory. So however short
# its record, a unit counts as this many rows, or as more if a shard would otherwise have more than so many units.
LEAST_ROWS_OF_A_UNIT, MOST_UNITS = 100, 80_000
# A row group is held in memory while it is written, so one of hundreds of signals has fewer rows.
GROUP_CELLS = 4_000_000


@dataclass(frozen=True)
class Sharding:
    """As many shards as it takes to keep each to about `most_rows`, and at least one for each worker."""

    most_rows: int
    workers: int = 1
    on_workers: Callable[[Callable[[Any], Any], Sequence[Any]], Iterator[Any]] = map


@dataclass(frozen=True)
class Cleaning:
    """All that a worker needs, besides its shard. Every file lies in `scratch`, but for the `earlier` nights'."""

    options: InputOptions
    settled: Settled
    draft: ReadingsFile
    scratch: Path
    origin: str
    earlier: Ledger | None


@dataclass(frozen=True)
class CleanShard:
    file: ReadingsFile
    ledger: Ledger
    # unit_id, and its number of rows.
    units: pl.DataFrame
    # Each starts with a colon, where the name of the source belongs.
    notes: list[str]


def unit_ranges(source: Source, readings: str, sharding: Sharding | None) -> list[str | None]:
    """The test of `unit_id` for each shard. The only shard needs none."""
    if sharding is None:
        return [None]
    least = max(LEAST_ROWS_OF_A_UNIT, sharding.most_rows // MOST_UNITS)
    sizes = f"select unit_id, greatest(count(*), {least}) as size from {readings} group by unit_id"
    source.query(f"create table unit_sizes as {sizes}")
    total = source.value("select sum(size) from unit_sizes")
    count = max(math.ceil(total / sharding.most_rows), sharding.workers)
    ranges = source.query(f"""
        select min(unit_id), max(unit_id)
        from (select unit_id, sum(size) over (order by unit_id) - size / 2 as middle from unit_sizes)
        group by floor(middle * {count} / {total}) order by 1
    """)
    if len(ranges) == 1:
        return [None]
    return [f"unit_id between {literal(first)} and {literal(last)}" for first, last in ranges]


def rows_of(readings: str, unit_range: str | None) -> str:
    return f"(from {readings} where {unit_range})" if unit_range else readings


def clean_shard(cleaning: Cleaning, readings: str) -> CleanShard:
    """Rows that already are a file, and need no cleaning, are not written again."""
    if not cleaning.scratch.is_dir():
        raise InputError(
            f"A worker cannot see {cleaning.scratch.parent}. Put --out on storage that every worker mounts there."
        )
    # A new folder for each attempt: a worker that was given up on may still be writing to its own.
    folder = Path(tempfile.mkdtemp(dir=cleaning.scratch))
    with connect(memory_limit=cleaning.options.memory_limit, spill=folder / "spill") as db:
        source, ledger = Source("", db, [], [], cleaning.options, folder, []), Ledger(folder, cleaning.origin)
        open_books(source, cleaning.earlier)
        file = cleaning.draft
        if readings != file.readings:
            file = write_readings(db, readings, folder / "selected.parquet")
        if (cleaned := clean(source, file.readings, cleaning.settled)) != file.readings:
            file = write_readings(db, cleaned, folder / "cleaned.parquet")
        units = close_shard_books(source, file.readings, ledger, cleaning.earlier)
    return CleanShard(file, ledger, units, source.notes)


def write_readings(db: DuckDBPyConnection, readings: str, path: Path) -> ReadingsFile:
    """The rows keep their order, which spares later passes a sort. Large dictionaries would double the time."""
    rows = GROUP_CELLS // len(db.sql(f"from {readings}").columns)
    db.execute(f"""
        copy (from {readings}) to {literal(path.absolute())} (
            format parquet, write_bloom_filter false, dictionary_size_limit 2048,
            row_group_size {min(max(rows, VECTOR_ROWS), GROUP_ROWS)})
    """)
    return ReadingsFile(path)


def joined_notes(title: str, shards: Sequence[CleanShard]) -> list[str]:
    """Each kind of note once. Its counts and units are one shard's, so it says which, if there are several."""
    kinds: dict[str, list[tuple[int, str]]] = {}
    for number, shard in enumerate(shards, 1):
        for note in shard.notes:
            kinds.setdefault(re.sub(r"\d[\d,]*", "", note), []).append((number, note))
    notes = []
    for (number, note), *others in kinds.values():
        place = f", shard {number} of {len(shards)}" + (f" (and the like in {len(others)} more)" if others else "")
        notes.append(f"{title}{place if len(shards) > 1 else ''}{note}")
    return notes
