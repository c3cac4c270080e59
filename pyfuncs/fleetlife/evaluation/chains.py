"""Cross-validates a chain from its counts alone, so that two sets of counts can be compared without a fit."""

import numpy as np
import polars as pl

from fleetlife.config import ChainSettings
from fleetlife.methods.markov.absorption import first_passage_quantiles
from fleetlife.methods.markov.matrix import estimate
from fleetlife.methods.markov.states import nearest
from fleetlife.numerics.arrays import Floats
from fleetlife.numerics.distribution import crps

FOLDS = 5
PAIR = ["from_state", "to_state"]


def held_out_errors(counts: pl.DataFrame, moves: pl.DataFrame, settings: ChainSettings) -> Floats:
    """The mean CRPS, in steps, along each failed life whose `moves` (rows of markov_moves) are among the `counts`."""
    steps_left = (pl.col("step") + pl.col("steps_held")).max().over("track_id") - pl.col("step")
    errors = []
    for held in moves.with_columns(steps_left=steps_left, part=pl.col("track_id") % FOLDS).partition_by("part"):
        removed = [
            held.select(*PAIR, transition_count=pl.lit(-1)),
            held.select("from_state", to_state="from_state", transition_count=-pl.col("steps_held")),
        ]
        rest = pl.concat([counts.select(*PAIR, "transition_count"), *removed], how="vertical_relaxed")
        start, end, times = rest.group_by(PAIR).sum().filter(pl.col("transition_count") > 0).sort(PAIR).to_numpy().T
        chain = estimate(start, end, times.astype(np.float64), settings.bandwidth, settings.truncation)
        states = nearest(chain.states, held["from_state"].to_numpy(), 1)[1][:, 0]
        error = crps(first_passage_quantiles(chain.moves)[states], held["steps_left"].to_numpy())
        errors.append(held.select("track_id", error=error))
    return pl.concat(errors).group_by("track_id").mean().sort("track_id")["error"].to_numpy()
