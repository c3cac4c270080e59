"""Works through a relation a batch of rows at a time."""

from collections.abc import Callable, Iterator
from itertools import chain

import polars as pl
from duckdb import DuckDBPyRelation

from fleetlife.bridge.threads import in_threads

# Few enough for the arrays that a method makes of them to stay near the processor.
BATCH_ROWS = 2048


def batches(relation: DuckDBPyRelation) -> Iterator[pl.DataFrame]:
    """The relation's rows, a bounded number at a time."""
    for batch in relation.to_arrow_reader(BATCH_ROWS):
        yield pl.DataFrame(batch)


def map_batches(
    relation: DuckDBPyRelation, keys: list[str], work: Callable[[tuple, pl.DataFrame], pl.DataFrame], schema: dict
) -> pl.DataFrame:
    """Apply `work` to each batch's rows that share `keys`. Columns of `schema` that it leaves out are null."""
    parts = in_threads(lambda batch: [work(*group) for group in batch.group_by(keys)], batches(relation))
    return pl.concat([pl.DataFrame(schema=schema), *chain(*parts)], how="diagonal_relaxed").cast(schema)
