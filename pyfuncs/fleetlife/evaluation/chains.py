"""Cross-validates a chain from its counts alone, so that two sets of counts can be compared without a fit."""

import numpy as np
import polars as pl

from fleetlife.config import ChainSettings
from fleetlife.methods.markov.absorption import first_passage_quantiles
from fleetlife.methods.markov.matrix import estimate
from fleetlife.methods.markov.states import nearest
from fleetlife.numerics.distribution import crps

FOLDS = 5
PAIR = ["from_state", "to_state"]


def held_out_error(counts: pl.DataFrame, moves: pl.DataFrame, settings: ChainSettings) -> float:
    """The mean CRPS, in steps, along failed lives whose `moves` (rows of markov_moves) are among the `counts`."""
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
        errors.append(crps(first_passage_quantiles(chain.moves)[states], held["steps_left"].to_numpy()))
    return float(np.concatenate(errors).mean())
