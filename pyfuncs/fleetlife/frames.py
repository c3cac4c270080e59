"""Lets a data frame stand for a file: it is written to a temporary Parquet file, which is then read as any other."""

import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, get_args

import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
from duckdb import DuckDBPyRelation

from fleetlife.address import Address
from fleetlife.config.loading import FIELDS
from fleetlife.errors import FleetlifeError, InputError


@contextmanager
def as_files(options: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """The options with a path in the place of each frame. Errors then speak of the frame by its option."""
    with tempfile.TemporaryDirectory(prefix="fleetlife-frames-") as folder:
        frames = {name: value for name, value in options.items() if _takes_table(name) and _is_frame(value)}
        files = {name: Path(folder, name) for name in frames}
        for name, frame in frames.items():
            try:
                _write(frame, files[name])
            except (pa.ArrowException, pl.exceptions.PolarsError, ValueError, TypeError) as error:
                raise InputError(f"The frame {name}= cannot be read ({error}). Give each column one type.") from None
        try:
            yield options | files
        except FleetlifeError as error:
            error.args = (str(error).replace(f"{folder}{os.sep}", "the frame "),)
            raise


def _takes_table(name: str) -> bool:
    return name in FIELDS and {Address, Path} <= set(get_args(FIELDS[name].type))


def _is_frame(value: Any) -> bool:
    return isinstance(value, pl.LazyFrame | DuckDBPyRelation) or hasattr(value, "__arrow_c_stream__")


def _write(frame: Any, file: Path) -> None:
    if isinstance(frame, DuckDBPyRelation):
        frame.write_parquet(str(file))
    elif isinstance(frame, pl.DataFrame | pl.LazyFrame):
        frame.lazy().sink_parquet(file)
    elif "pandas" in sys.modules and isinstance(frame, sys.modules["pandas"].DataFrame):
        _from_pandas(frame).to_parquet(file, index=False)
    else:
        batches = pa.RecordBatchReader.from_stream(frame)
        with pq.ParquetWriter(file, batches.schema) as writer:
            for batch in batches:
                writer.write_batch(batch)


def _from_pandas(frame: Any) -> Any:
    """An index with a name or with dates holds the unit or the time. A column of mixed objects is read as text."""
    if frame.index.dtype.kind == "M" and frame.index.name is None:
        frame = frame.rename_axis("timestamp")
    named = [name for name in frame.index.names if name is not None and name not in frame.columns]
    frame = (frame.reset_index(named) if named else frame).rename(columns=str)
    mixed = [
        name for name, column in frame.items() if column.dtype == object and column.dropna().map(type).nunique() > 1
    ]
    return frame.astype(dict.fromkeys(mixed, "string"))
