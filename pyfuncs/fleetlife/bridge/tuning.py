"""Tries one candidate chain on the held-out lives."""

import time
from dataclasses import dataclass

import numpy as np
import polars as pl
from duckdb import DuckDBPyConnection

from fleetlife.bridge.markov import forecast_chains, solve_chains
from fleetlife.numerics.distribution import MEDIAN, WEIGHTS
from fleetlife.numerics.lists import quantile_matrix


@dataclass(frozen=True)
class Trial:
    state_count: int
    mae: float
    rmse: float
    predict_seconds: float


def try_candidate(connection: DuckDBPyConnection, candidate: pl.DataFrame) -> Trial:
    """`candidate` is a row of `markov_candidates`, in a database that holds the tuning models."""
    own = f"candidate_id = {candidate['candidate_id'].item():d}"
    counts = connection.table("markov_counts").filter(f"{own} and fold > 0").pl()
    cases = connection.table("tuning_cases").filter(own).pl()
    scale = connection.table("time_scale").pl()

    # Processor time, so that what else the machine is doing does not pick the winner.
    started = time.process_time()
    chains = solve_chains(counts, candidate)
    forecasts = forecast_chains(chains, scale["chain_step"].item(), connection.from_arrow(cases.to_arrow()))
    seconds = time.process_time() - started

    served = forecasts.filter(status="ok").join(cases, on="cutoff_id").sort("cutoff_id")
    misses = quantile_matrix(served["quantiles"]) - served["scaled_time_left"].to_numpy()[:, None]
    errors = misses * scale["typical_life"].item()
    return Trial(
        state_count=round(len(chains) / chains["fold"].n_unique()),
        mae=float(np.abs(errors[:, MEDIAN]).mean()),
        rmse=float(np.sqrt(np.mean((errors @ WEIGHTS) ** 2))),
        predict_seconds=seconds,
    )
