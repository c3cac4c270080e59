"""Walks each unit's readings in order of time, a batch at a time and without sorting them all.

Nearly every file has each unit's rows in order, whether the units follow one another or take turns. A window in SQL
would sort such a file all the same, at many times the cost of reading it.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
import polars as pl
import pyarrow as pa
from duckdb import DuckDBPyConnection
from numpy.typing import NDArray

from fleetlife.intake.formats.source import VECTOR_ROWS
from fleetlife.intake.roles.leaks import Floats

Result = TypeVar("Result")
BATCH_CELLS = 2_000_000  # large enough that NumPy does the work, and small enough to take little memory


@dataclass(frozen=True)
class Rows:
    """Rows in which each unit's lie together. `units` numbers them, alike in every batch of a walk."""

    units: NDArray[np.intp]

    @cached_property
    def is_first(self) -> NDArray[np.bool_]:
        return np.diff(self.units, prepend=-1) != 0

    @cached_property
    def firsts(self) -> NDArray[np.intp]:
        return np.flatnonzero(self.is_first)

    @cached_property
    def lasts(self) -> NDArray[np.intp]:
        return np.flatnonzero(np.diff(self.units, append=-1))


@dataclass(frozen=True)
class Batch:
    rows: Rows
    # Of every unit so far, by its number.
    unit_ids: list[str]
    _cells: pa.RecordBatch
    _order: NDArray[np.intp] | slice

    def values(self, column: str) -> Floats:
        """NaN where a cell is empty, or holds NaN. Arrow's own conversion would import pandas."""
        return pl.Series(self._cells[column]).to_numpy()[self._order]


class Previous:
    """Gives each row the value of its unit's row before, from one batch to the next. NaN for a unit's first."""

    def __init__(self) -> None:
        self._latest = np.empty(0)

    def at_start(self, rows: Rows) -> Floats:
        """For the first row of each unit alone."""
        units = rows.units[rows.firsts]
        if (lacking := units.max(initial=-1) + 1 - self._latest.size) > 0:
            self._latest = np.append(self._latest, np.full(lacking + self._latest.size, np.nan))
        return self._latest[units]

    def keep(self, rows: Rows, values: NDArray[Any]) -> None:
        self._latest[rows.units[rows.lasts]] = values[rows.lasts]

    def of(self, rows: Rows, values: Floats) -> Floats:
        before = np.roll(values, 1)
        before[rows.firsts] = self.at_start(rows)
        self.keep(rows, values)
        return before


class _OutOfOrderError(Exception):
    pass


def walk(
    db: DuckDBPyConnection, readings: str, columns: Sequence[str], visit: Callable[[Iterator[Batch]], Result]
) -> Result:
    """What `visit` makes of the batches. If a unit's time goes back, it is started again on sorted rows."""
    query = f"select {', '.join(['unit_id', 'time', *columns])} from {readings}"
    size = max(BATCH_CELLS // (len(columns) + 2), VECTOR_ROWS)
    try:
        with db.sql(query).to_arrow_reader(size) as reader:
            return visit(_batches(reader))
    except _OutOfOrderError:
        with db.sql(f"{query} order by unit_id, time").to_arrow_reader(size) as reader:
            return visit(_batches(reader))


def age_ever_falls(db: DuckDBPyConnection, readings: str) -> bool:
    """Whether any unit's age is less than at its reading before."""

    def count_falls(batches: Iterator[Batch]) -> int:
        # Every batch is seen, since a late row further on may lie between any two.
        previous, ages = Previous(), ((batch.rows, batch.values("age")) for batch in batches)
        return sum(int(np.sum(age < previous.of(rows, age))) for rows, age in ages)

    return walk(db, f"(from {readings} where age is not null)", ["age"], count_falls) > 0


def _batches(reader: pa.RecordBatchReader) -> Iterator[Batch]:
    numbers: dict[str, int] = {}
    unit_ids: list[str] = []
    times = Previous()
    for cells in reader:
        coded = cells["unit_id"].dictionary_encode(null_encoding="encode")
        codes, names = pl.Series(coded.indices).to_numpy(), coded.dictionary.to_pylist()
        unit_ids += [name for name in names if name not in numbers]
        own = np.array([numbers.setdefault(name, len(numbers)) for name in names], np.intp)
        # Codes are given in order of appearance, so they rise if the units follow one another.
        is_grouped = np.all(codes[1:] >= codes[:-1])
        order = slice(None) if is_grouped else np.argsort(codes.astype(np.min_scalar_type(len(names))), kind="stable")
        batch = Batch(Rows(own[codes[order]]), unit_ids, cells, order)
        if np.any((time := batch.values("time")) < times.of(batch.rows, time)):
            raise _OutOfOrderError
        yield batch
