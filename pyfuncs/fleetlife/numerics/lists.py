"""Converts between Polars list columns and NumPy matrices."""

import numpy as np
import polars as pl

from fleetlife.numerics.arrays import Floats
from fleetlife.numerics.distribution import FORMER_LEVELS, LEVELS, at_all_levels

QUANTILES = pl.List(pl.Float64)


def padded(lists: pl.Series, width: int | None = None) -> Floats:
    """One row for each list, filled with NaN on the left."""
    lengths = lists.list.len().fill_null(0).to_numpy().astype(np.int64)
    shape = len(lists), width or max(lengths.max(initial=0), 1)
    values = lists.filter(lengths > 0).explode().cast(pl.Float64).to_numpy(writable=True)
    if len(values) == shape[0] * shape[1]:
        return values.reshape(shape)
    matrix = np.full(shape, np.nan)
    matrix[np.arange(shape[1]) >= shape[1] - lengths[:, None]] = values
    return matrix


def quantile_matrix(lists: pl.Series) -> Floats:
    """Rows of quantiles at `LEVELS`, whichever release stored them. NaN where there is no forecast."""
    matrix = padded(lists, len(LEVELS))
    is_former = (lists.list.len() == len(FORMER_LEVELS)).fill_null(False).to_numpy()
    matrix[is_former] = at_all_levels(matrix[is_former, -len(FORMER_LEVELS) :])
    return matrix


def as_lists(matrix: np.ndarray) -> pl.Series:
    """A list for each row. A row that is all NaN becomes null."""
    lists = pl.Series(matrix.ravel()).reshape(matrix.shape).arr.to_list()
    if matrix.dtype.kind != "f" or not np.isnan(matrix[:, :1]).any():
        return lists
    return pl.select(pl.when(pl.Series(~np.isnan(matrix).all(axis=1))).then(lists)).to_series()
