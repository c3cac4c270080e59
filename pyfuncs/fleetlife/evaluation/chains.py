"""Cross-validates a chain from its counts alone, so that two sets of counts can be compared without a fit."""

import numpy as np
import polars as pl

from fleetlife.config import ChainSettings
from fleetlife.methods.markov.absorption import first_passage_quantiles
from fleetlife.methods.markov.matrix import estimate
from fleetlife.methods.markov.states import nearest

FOLDS = 5
PAIR = ["from_state", "to_state"]


def held_out_forecasts(
    counts: pl.DataFrame, moves: pl.DataFrame, settings: ChainSettings, step: float, are_counted: bool
) -> pl.DataFrame:
    """The `age` and `quantiles` along each track of `moves`, which are rows of markov_moves.

    Where they `are_counted`, each is first taken out of the `counts`.
    `step` is the time that one of the chain's steps takes.
    """
    forecasts = []
    for held in moves.with_columns(part=pl.col("track_id") % FOLDS).partition_by("part"):
        removed = [
            held.drop_nulls("to_state").select(*PAIR, transition_count=pl.lit(-1)),
            held.select("from_state", to_state="from_state", transition_count=-pl.col("steps_held")),
        ]
        rest = pl.concat(
            [counts.select(*PAIR, "transition_count"), *(removed if are_counted else [])], how="vertical_relaxed"
        )
        start, end, times = rest.group_by(PAIR).sum().filter(pl.col("transition_count") > 0).sort(PAIR).to_numpy().T
        chain = estimate(start, end, times.astype(np.float64), settings.bandwidth, settings.truncation)
        states = nearest(chain.states, held["from_state"].to_numpy(), 1)[1][:, 0]
        quantiles = pl.Series(step * first_passage_quantiles(chain.moves)[states]).arr.to_list()
        forecasts.append(held.select("track_id", age=step * pl.col("step"), quantiles=quantiles))
    return pl.concat(forecasts)
