"""Two quick passes that tell the searches for bad values where to look. Clean readings need no other."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial

import numpy as np
import polars as pl

from fleetlife.intake.formats.source import Source
from fleetlife.intake.layout import Layout, numeric_columns, signal_columns
from fleetlife.intake.roles.leaks import Floats
from fleetlife.intake.rows.walking import Batch, Previous, Rows, walk

_SCHEMA = pl.Schema({"unit_id": pl.String(), "name": pl.String()})


def extremes(source: Source, readings: str, layout: Layout) -> dict[str, tuple[float, float]]:
    """The least and greatest of the time, the age, and each setting and signal that has a value. NaN is greatest."""
    columns = ["time", "age", *numeric_columns(layout)]
    # Of a bare column, DuckDB would give the statistics of its Parquet file, which may leave NaN out.
    ends = ", ".join(f"[min({column} + 0.0), max({column} + 0.0)]" for column in columns)
    query = f"select [{ends}] from {readings}"
    # The same readings are scanned only once.
    table = f"extremes_{hashlib.sha256(query.encode()).hexdigest()}"
    [(found,)] = source.query(f"create table if not exists {table} as {query}; from {table}")
    return {column: (low, high) for column, (low, high) in zip(columns, found, strict=True) if high is not None}


def still_signals(source: Source, readings: str, layout: Layout) -> str:
    """A query for each `unit_id` and column `name` with half the streak of equal values that would make it frozen."""
    lengths = freeze_lengths(layout)
    found = walk(source.db, readings, list(lengths), partial(_find_still, lengths))
    source.db.register("still_signals", found.to_arrow())
    return "from still_signals"


def freeze_lengths(layout: Layout) -> dict[str, int]:
    """By column, for the signals that can be told to be frozen."""
    habits = {column: layout.habits.get(name) for column, name in signal_columns(layout).items()}
    return {column: habit.frozen_after for column, habit in habits.items() if habit and habit.frozen_after}


def _find_still(lengths: dict[str, int], batches: Iterator[Batch]) -> pl.DataFrame:
    stills = {column: _Stillness(length // 2) for column, length in lengths.items()}
    unit_ids: list[str] = []
    for batch in batches:
        unit_ids = batch.unit_ids
        for column, still in stills.items():
            still.watch(batch.rows, batch.values(column))
    found = [(unit_ids[unit], column) for column, still in stills.items() for unit in still.units]
    return pl.DataFrame(found, _SCHEMA, orient="row")


@dataclass
class _Stillness:
    """Finds the units on which a signal has `length` equal values in a row. Zeros and gaps are passed over."""

    length: int
    units: set[int] = field(default_factory=set)
    _values: Previous = field(default_factory=Previous)
    _repeats: Previous = field(default_factory=Previous)

    def watch(self, rows: Rows, values: Floats) -> None:
        if not values.min() > 0 and not (counts := (values > 0) | (values < 0)).all():
            rows, values = Rows(rows.units[counts]), values[counts]
        # Repeats are rare, so only they are worked on.
        places = np.flatnonzero(values == self._values.of(rows, values))
        opens = (np.diff(places, prepend=-2) > 1) | rows.is_first[places]
        starts = np.maximum.accumulate(np.where(opens, places, 0))
        earlier = self._repeats.at_start(rows)[np.searchsorted(rows.firsts, starts, side="right") - 1]
        repeats = np.zeros(values.size, np.int32)
        repeats[places] = places - starts + 1 + np.where(rows.is_first[starts], earlier, 0)
        self._repeats.keep(rows, repeats)
        self.units.update(np.unique(rows.units[places[repeats[places] + 1 >= self.length]]).tolist())
