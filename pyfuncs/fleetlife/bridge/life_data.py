"""The body of the model `life_tables`: the distributions and plots of the history's lives, whole and in groups."""

import json
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import polars as pl
from duckdb import DuckDBPyRelation

from fleetlife.bridge.repairs import with_virtual_ages
from fleetlife.methods.hazard.attributes import MOST_VALUES
from fleetlife.methods.survival import LifeData

# A number with more different values than this is cut into quarters.
MOST_LEVELS = 8


def life_tables(
    lives: DuckDBPyRelation, repair_runs: DuckDBPyRelation, repair_models: DuckDBPyRelation, scale: DuckDBPyRelation
) -> pl.DataFrame:
    """Every row of every table, as JSON beside the name of its table."""
    rows = with_virtual_ages(lives.filter("fold = 0").pl().sort("life_id"), repair_runs, repair_models)
    entry, end, failed = (rows[name].to_numpy() for name in ("scaled_entry_age", "scaled_end_age", "is_failed"))
    between = rows["scaled_last_good_age", "scaled_found_age"].to_numpy()
    whole = LifeData(entry, end, failed, between, scale.pl()["typical_life"].item())
    tables = {
        "life_distributions": whole.distributions(),
        "survival_curve": whole.survival_curve(),
        "probability_plot": whole.probability_plot(),
        "group_life_distributions": [
            group | {"lives": int(among.sum()), "failures": int(whole.failed[among].sum())} | fit
            for group, among in _groups(rows)
            for fit in whole[among].distributions("weibull") or [{}]
        ],
    }
    written = [(name, json.dumps(row)) for name, table in tables.items() for row in table]
    return pl.DataFrame(written, {"table_name": pl.String, "fields": pl.String}, orient="row")


def _groups(lives: pl.DataFrame) -> Iterator[tuple[dict[str, object], np.ndarray]]:
    """Each part, and within it each group of each attribute. A unit that is not forecast by part has one, unnamed."""
    for part in lives["part"].unique().sort():
        is_part = (lives["part"] == part).to_numpy()
        if part:
            yield {"part": part}, is_part
        for column in lives.select(pl.selectors.starts_with("attribute_")):
            for value, among in _values(column):
                if (among := among.fill_null(False).to_numpy() & is_part).any():
                    yield {"part": part or None, "attribute_id": int(column.name.split("_")[1]), "value": value}, among


def _values(column: pl.Series) -> Iterator[tuple[str, pl.Series]]:
    known = column.drop_nulls()
    if column.dtype == pl.String or known.n_unique() <= MOST_LEVELS:
        commonest = known.value_counts(name="n").sort("n", column.name, descending=[True, False]).head(MOST_VALUES)
        for value in commonest[column.name]:
            yield value if isinstance(value, str) else f"{value:g}", column == value
        return
    for low, high in pairwise([-np.inf, *np.quantile(known, [0.25, 0.5, 0.75], method="lower"), np.inf]):
        is_in = column.cast(pl.Float64).is_between(low, high, closed="right")
        if (values := column.filter(is_in).to_numpy()).size:
            yield f"{values.min():g}" + f" to {values.max():g}" * bool(np.ptp(values)), is_in
