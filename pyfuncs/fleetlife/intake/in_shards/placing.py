"""Gives each unit a shard, in the order of the files, so that few row groups hold units of two."""

import math
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path

import numpy as np
import polars as pl
import pyarrow.parquet as pq
from numpy.typing import NDArray

from fleetlife.database import parquet
from fleetlife.intake.formats.source import Source
from fleetlife.splicing import RowGroup

# Readings stream through a shard's scoring, but each unit's stretches and results are held in memory.
MOST_UNITS, ROWS_PER_UNIT = 80_000, 100


@dataclass(frozen=True)
class Stretch:
    """Row groups that follow one another. `first` is the position of their first row among those of all the files."""

    groups: tuple[RowGroup, ...]
    first: int


def least_rows_of_a_unit(shard_rows: int) -> int:
    """The share of a shard that a unit takes up, however short its record."""
    return max(ROWS_PER_UNIT, shard_rows // MOST_UNITS)


def cut_into_stretches(groups: Sequence[RowGroup], count: int) -> list[Stretch]:
    rows = np.array([group.rows for group in groups])
    firsts = np.cumsum(rows) - rows
    starts = np.flatnonzero(np.diff(firsts * count // rows.sum(), prepend=-1))
    ends = [*starts[1:], len(groups)]
    return [Stretch(tuple(groups[start:end]), int(firsts[start])) for start, end in zip(starts, ends, strict=True)]


def read_ids(stretch: Stretch, column: int) -> pl.DataFrame:
    """The unit column as text: each `id` in turn, with the number of `rows` in a row that have it."""
    parts = []
    for path, groups in groupby(stretch.groups, lambda group: group.path):
        name = pq.read_schema(path).names[column]
        with pq.ParquetFile(path, read_dictionary=[name]) as file:
            for cells in file.read_row_groups([group.number for group in groups], [name])[0].chunks:
                coded = cells.dictionary_encode()
                runs = pl.Series(coded.indices).rle().struct.unnest()
                ids = pl.Series(coded.dictionary).cast(pl.String).gather(runs["value"])
                parts.append(pl.DataFrame({"id": ids.fill_null(""), "rows": runs["len"].cast(pl.Int64)}))
    return pl.concat(parts)


def list_ids(stretch: Stretch, column: int, work: Path) -> Path:
    """Write each id with its number of rows, and the positions of its first and last."""
    runs = read_ids(stretch, column).with_columns(last=stretch.first + pl.col("rows").cum_sum() - 1)
    first = (pl.col("last") - pl.col("rows") + 1).min()
    path = Path(tempfile.mkdtemp(dir=work), "ids.parquet")
    runs.group_by("id").agg(pl.col("rows").sum(), pl.col("last").max(), first=first).write_parquet(path)
    return path


def place_units(source: Source, listed: Sequence[Path], most_rows: int, fewest_shards: int) -> pl.DataFrame:
    """The `shard` of each `id`. Ids that are spellings of one `unit` share theirs."""
    ids = source.db.sql(f"""
        select id, as_id(id) as unit, sum(rows)::bigint as rows, min(first) as first, max(last) as last
        from {parquet(*listed)} group by id
    """).pl()
    units = ids.group_by("unit").agg(pl.col("rows").sum(), pl.col("first").min(), pl.col("last").max()).sort("first")
    ends = units["rows"].clip(least_rows_of_a_unit(most_rows)).cum_sum().to_numpy()
    is_break = (units["last"].cum_max() < units["first"].shift(-1)).fill_null(True).to_numpy()
    units = units.with_columns(shard=np.searchsorted(_cuts(ends, is_break, most_rows, fewest_shards), ends))
    return ids.join(units, on="unit", nulls_equal=True).select("id", "unit", "shard")


def _cuts(ends: NDArray[np.int64], is_break: NDArray[np.bool_], most_rows: int, fewest: int) -> list[int]:
    """The `ends` of units at which shards end: near even shares, and where possible at a break that no unit spans."""
    cuts, start, total = list[int](), 0, int(ends[-1])
    while start < total:
        share = (total - start) / max(math.ceil((total - start) / most_rows), fewest - len(cuts))
        near = slice(*np.searchsorted(ends, [start + share / 2, start + min(1.5 * share, most_rows)], side="right"))
        choices = next(c for c in (ends[near][is_break[near]], ends[near], ends[ends > start][:1]) if c.size)
        start = int(choices[np.argmin(np.abs(choices - start - share))])
        cuts.append(start)
    return cuts
