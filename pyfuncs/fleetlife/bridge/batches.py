"""Works through a relation a batch of rows at a time."""

from collections.abc import Callable, Iterator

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
    groups = (group for batch in batches(relation) for group in batch.group_by(keys))
    parts = in_threads(lambda group: work(*group), groups)
    return pl.concat([pl.DataFrame(schema=schema), *parts], how="diagonal_relaxed").cast(schema)
