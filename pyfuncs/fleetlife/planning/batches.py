"""Cuts a large fleet into batches, so that the arithmetic on it stays in the processor's cache."""

from itertools import pairwise

import numpy as np
import polars as pl

from fleetlife.numerics.arrays import Integers

BATCH_ROWS = 8192


def batches(count: int) -> list[slice]:
    return [slice(start, start + BATCH_ROWS) for start in range(0, count, BATCH_ROWS)]


def in_words(rows: pl.DataFrame, words: pl.Expr) -> pl.Series:
    """A sentence for each row, which may count its machine's other rows. Those must stand together.

    It goes in batches, since Polars would hold every phrase of every row until it had joined them.
    """
    machines = whole_machines(rows["unit_id"].rle_id().to_numpy().astype(np.int64))
    return pl.concat(rows[batch].select(words) for batch in machines).to_series()


def whole_machines(machine: Integers) -> list[slice]:
    """At least one, and none that parts a machine's rows. `machine` is each row's, and rises."""
    starts = np.union1d([0], np.searchsorted(machine, machine[::BATCH_ROWS])).tolist()
    return [slice(start, end) for start, end in pairwise([*starts, len(machine)])]
