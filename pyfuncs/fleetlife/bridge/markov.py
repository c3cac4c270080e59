"""The bodies of the Markov chain's Python models."""

from typing import Any

import numpy as np
import polars as pl
from duckdb import DuckDBPyRelation
from scipy import sparse

from fleetlife.bridge.batches import map_batches
from fleetlife.methods.markov.absorption import expected_steps, first_passage_quantiles
from fleetlife.methods.markov.belief import UNOBSERVED, filter_beliefs
from fleetlife.methods.markov.matrix import Chain, estimate
from fleetlife.methods.markov.states import FAILED
from fleetlife.methods.markov.structure import periods, reaches
from fleetlife.numerics.distribution import mix
from fleetlife.numerics.lists import QUANTILES, as_lists, quantile_matrix

KEYS: dict[str, Any] = {"candidate_id": pl.Int32, "fold": pl.Int32}
CHAIN = KEYS | {
    "state": pl.Int64,
    "to_states": pl.List(pl.Int64),
    "probabilities": pl.List(pl.Float64),
    "failure_probability": pl.Float64,
    "expected_steps": pl.Float64,
    "step_quantiles": QUANTILES,
}
FORECASTS = KEYS | {
    "cutoff_id": pl.Int32,
    "status": pl.String,
    "quantiles": QUANTILES,
    "belief_states": pl.List(pl.Int64),
    "beliefs": pl.List(pl.Float64),
}


def solve_chains(counts: pl.DataFrame, candidates: pl.DataFrame) -> pl.DataFrame:
    """One row for each state of each candidate's chain in each fold."""
    parts = [pl.DataFrame(schema=CHAIN)]
    for (candidate_id, fold), rows in counts.sort(*KEYS, "from_state", "to_state").group_by(*KEYS, maintain_order=True):
        if FAILED not in rows["to_state"]:
            continue
        candidate = candidates.row(by_predicate=pl.col("candidate_id") == candidate_id, named=True)
        chain = estimate(
            rows["from_state"].to_numpy(),
            rows["to_state"].to_numpy(),
            rows["transition_count"].cast(pl.Float64).to_numpy(),
            candidate["bandwidth"],
            candidate["truncation"],
        )
        row_ends = chain.moves.indptr[1:-1]
        columns = {
            "candidate_id": candidate_id,
            "fold": fold,
            "state": chain.states,
            "to_states": [row.tolist() for row in np.split(chain.states[chain.moves.indices], row_ends)],
            "probabilities": [row.tolist() for row in np.split(chain.moves.data, row_ends)],
            "failure_probability": chain.failure,
            "expected_steps": expected_steps(chain.moves),
            "step_quantiles": as_lists(first_passage_quantiles(chain.moves)),
        }
        parts.append(pl.DataFrame(columns, schema=CHAIN))
    return pl.concat(parts)


def chain_from(rows: pl.DataFrame) -> Chain:
    """The chain whose rows of `markov_chain` these are, in rising order of state."""
    states = rows["state"].to_numpy()
    moves = rows.with_row_index().explode("to_states", "probabilities").drop_nulls("to_states")
    where = moves["index"].to_numpy(), np.searchsorted(states, moves["to_states"].to_numpy())
    matrix = sparse.csr_array((moves["probabilities"].to_numpy(), where), shape=(len(states), len(states)))
    return Chain(states, matrix, rows["failure_probability"].to_numpy())


def forecast_chains(chains: pl.DataFrame, step: float, observations: DuckDBPyRelation) -> pl.DataFrame:
    """Each cutoff's belief over states, and the mixture of their first-passage distributions."""
    solved = {
        key: (chain_from(rows), quantile_matrix(rows["step_quantiles"]))
        for key, rows in chains.sort("state").group_by(*KEYS)
    }

    def forecast(key: tuple, rows: pl.DataFrame) -> pl.DataFrame:
        if key not in solved:
            return rows.select(*KEYS, "cutoff_id", status=pl.lit("no_failures"))
        chain, step_quantiles = solved[key]
        # States reach 10¹⁶, where a float can no longer tell them apart.
        every = rows["states"].explode().fill_null(UNOBSERVED).to_numpy().reshape(len(rows), -1)
        # In a large fleet, many units have passed through the same states.
        observed, which = np.unique(every, axis=0, return_inverse=True)
        support, belief = filter_beliefs(chain, observed)
        served = belief.sum(axis=1) > 0
        quantiles = np.maximum(mix(step_quantiles[support], belief), 0) * step
        columns = {
            "status": pl.Series(np.where(served, "ok", "no_readings")),
            "quantiles": as_lists(np.where(served[:, None], quantiles, np.nan)),
            "belief_states": as_lists(chain.states[support]),
            "beliefs": as_lists(belief),
        }
        return rows.select(*KEYS, "cutoff_id").hstack(pl.DataFrame(columns)[which.ravel()])

    return map_batches(observations, list(KEYS), forecast, FORECASTS)


def describe_matrix(transitions: pl.DataFrame) -> pl.DataFrame:
    """For each state of the published matrix, what the checks need to know of it."""
    start, end, probability = (transitions[name].to_numpy() for name in ("from_state", "to_state", "probability"))
    states = np.union1d(start, end)
    rows, columns = np.searchsorted(states, start), np.searchsorted(states, end)
    matrix = sparse.csr_array((probability, (rows, columns)), shape=(len(states), len(states)))
    structure = pl.DataFrame(
        {
            "from_state": states,
            "reaches_failure": reaches(matrix, states == FAILED),
            "period": periods(matrix) if len(states) else states,
        }
    )
    entry = pl.col("probability")
    sums = transitions.group_by("from_state").agg(
        row_sum=entry.sum(), entries_out_of_range=(~entry.is_between(0, 1).fill_null(False)).sum()
    )
    return structure.join(sums, on="from_state", how="left").fill_null(0).rename({"from_state": "state"})
