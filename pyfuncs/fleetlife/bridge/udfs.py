"""The numerics that SQL calls, as Arrow functions."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import polars as pl
import pyarrow as pa
from duckdb import DuckDBPyConnection

from fleetlife.numerics import distribution, linear
from fleetlife.numerics.arrays import Floats
from fleetlife.numerics.silence import after_silence

PRINCIPAL_AXES = "struct(weights double[], loading double)[]"
SUMMARY = "struct(mean double, restricted_mean double, p05 double, p50 double, p95 double)"
VARIANCE_AXES = "struct(direction double[], explained_so_far double)[]"


def register(connection: DuckDBPyConnection) -> None:
    """Make the functions callable in the connection's database. Each gives null for a null argument."""
    functions: dict[str, tuple[Callable[..., pa.Array], list[str], str]] = {
        "quantile_at": (_on_distributions(distribution.quantile_at), ["double[]", "double"], "double"),
        "restricted_mean": (_on_distributions(distribution.restricted_mean), ["double[]", "double"], "double"),
        "probability_by": (_on_distributions(distribution.probability_by), ["double[]", "double"], "double"),
        "after_silence": (_on_distributions(after_silence), ["double[]", "double"], "double[]"),
        "summarise": (_on_distributions(distribution.summarise), ["double[]", "double"], SUMMARY),
        "least_squares": (_least_squares, ["double[]"] * 2, "double[]"),
        "principal_axes": (_principal_axes, ["double[]"] * 3, PRINCIPAL_AXES),
        "variance_axes": (_variance_axes, ["double[]"], VARIANCE_AXES),
    }
    create: Any = connection.create_function
    for name, (function, parameters, result) in functions.items():
        types = [connection.sqltype(parameter) for parameter in parameters]
        create(name, function, types, connection.sqltype(result), type="arrow")


def _on_distributions(function: Callable[[Floats, Floats], Floats | dict[str, Floats]]) -> Callable[..., pa.Array]:
    def call(quantiles: pa.ChunkedArray, argument: pa.ChunkedArray) -> pa.Array:
        # Through Polars, since Arrow's own conversions would import pandas.
        matrix = pl.Series(quantiles.combine_chunks().flatten()).to_numpy().reshape(-1, len(distribution.LEVELS))
        result = function(matrix, pl.Series(argument).to_numpy())
        if isinstance(result, dict):
            return pl.DataFrame(result).to_struct().to_arrow()
        return (pl.Series(result) if result.ndim == 1 else pl.Series(result).arr.to_list()).to_arrow()

    return call


def _least_squares(inner_products: pa.ChunkedArray, cross_products: pa.ChunkedArray) -> pa.Array:
    systems = zip(_squares(inner_products), _vectors(cross_products), strict=True)
    return pl.Series([linear.least_squares(*system).tolist() for system in systems]).to_arrow()


def _principal_axes(change: pa.ChunkedArray, noise: pa.ChunkedArray, mean_change: pa.ChunkedArray) -> pa.Array:
    moments = zip(_squares(change), _squares(noise), _vectors(mean_change), strict=True)
    return pl.Series([_records(("weights", "loading"), *linear.principal_axes(*row)) for row in moments]).to_arrow()


def _variance_axes(covariance: pa.ChunkedArray) -> pa.Array:
    decompositions = map(linear.variance_axes, _squares(covariance))
    return pl.Series(
        [
            _records(("direction", "explained_so_far"), directions, np.cumsum(variances) / (variances.sum() or 1))
            for directions, variances in decompositions
        ]
    ).to_arrow()


def _records(names: tuple[str, ...], *columns: Floats) -> list[dict[str, Any]]:
    return [dict(zip(names, row, strict=True)) for row in zip(*(column.tolist() for column in columns), strict=True)]


def _vectors(lists: pa.ChunkedArray) -> list[Floats]:
    return [np.nan_to_num(np.array(values, dtype=np.float64)) for values in lists.to_pylist()]


def _squares(lists: pa.ChunkedArray) -> list[Floats]:
    return [vector.reshape(math.isqrt(len(vector)), -1) for vector in _vectors(lists)]
