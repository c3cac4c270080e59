"""One pass that tells the searches for bad values where to look. Clean readings need no other."""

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

_SCHEMA = pl.Schema({"name": pl.String(), "low": pl.Float64(), "high": pl.Float64(), "still_units": pl.List(pl.String)})


def extremes(source: Source, readings: str, layout: Layout) -> dict[str, tuple[float, float]]:
    """The least and greatest of the time, the age, and each setting and signal that has a value. NaN is greatest."""
    found = source.query(f"select name, low, high from {_overview(source, readings, layout)}")
    return {column: (low, high) for column, low, high in found}


def still_signals(source: Source, readings: str, layout: Layout) -> str:
    """A query for each `unit_id` and column `name` with half the streak of equal values that would make it frozen."""
    return f"select unnest(still_units) as unit_id, name from {_overview(source, readings, layout)}"


def freeze_lengths(layout: Layout) -> dict[str, int]:
    """By column, for the signals that can be told to be frozen."""
    habits = {column: layout.habits.get(name) for column, name in signal_columns(layout).items()}
    return {column: habit.frozen_after for column, habit in habits.items() if habit and habit.frozen_after}


def _overview(source: Source, readings: str, layout: Layout) -> str:
    """The name of its table, which is made once for the same readings."""
    columns, lengths = ["age", *numeric_columns(layout)], freeze_lengths(layout)
    table = f"overview_{hashlib.sha256(repr((readings, columns, lengths)).encode()).hexdigest()[:16]}"
    if not source.query(f"select 1 from duckdb_tables() where table_name = '{table}'"):
        found = walk(source.db, readings, columns, partial(_look, ["time", *columns], lengths))
        source.db.from_arrow(found.to_arrow()).create(table)
    return table


def _look(columns: list[str], lengths: dict[str, int], batches: Iterator[Batch]) -> pl.DataFrame:
    lows, highs = ({column: list[float]() for column in columns} for _ in range(2))
    stills = {column: _Stillness(length // 2) for column, length in lengths.items()}
    unit_ids: list[str] = []
    for batch in batches:
        unit_ids = batch.unit_ids
        for column in columns:
            if (empty := batch.empty_cells(column)) == batch.rows.units.size:
                continue
            values = batch.values(column)
            low, high = np.fmin.reduce(values), values.max()
            if empty and np.count_nonzero(np.isnan(values)) == empty:
                high = np.fmax.reduce(values)
            lows[column].append(low)
            highs[column].append(high)
            if column in stills:
                stills[column].watch(batch.rows, values)
    named = {column: [unit_ids[unit] for unit in still.units] for column, still in stills.items()}
    rows = [(c, np.fmin.reduce(lows[c]), np.max(highs[c]), named.get(c, [])) for c in columns if highs[c]]
    return pl.DataFrame(rows, _SCHEMA, orient="row")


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
