"""The bodies of the Python models that need the Markov chain's optimal policy."""

import polars as pl
from duckdb import DuckDBPyRelation

from fleetlife.bridge.batches import map_batches
from fleetlife.bridge.markov import chain_from
from fleetlife.numerics.lists import quantile_matrix
from fleetlife.planning import comparison, policies, renewal
from fleetlife.planning.terms import Terms

CALLS = {"unit_id": pl.String, "part": pl.String, "chain_call": pl.Int64}


def cost_policies(settings: pl.DataFrame, cases: pl.DataFrame, chains: pl.DataFrame) -> pl.DataFrame:
    """One row for each policy. A held-out life is decided by the plan of the chain that never saw it."""
    terms = Terms.of(settings.row(0, named=True))
    if len(cases) and len(chains) and settings["uses_chain"].item():
        cases = pl.concat(
            rows.with_columns(optimal_call=_optimal_calls(rows, _plan(chains.filter(held_out_in=fold), terms), terms))
            for (fold,), rows in cases.group_by("held_out_in")
        )
    return comparison.compare(cases, terms, seeks_threshold=settings["seeks_threshold"].item())


def call_by_chain(settings: pl.DataFrame, chain: DuckDBPyRelation, parts: DuckDBPyRelation) -> pl.DataFrame:
    """The optimal policy's call for each part that the chain can place, if that policy was asked for."""
    terms, is_asked = Terms.of(settings.row(0, named=True)), settings["policy"].item() == "optimal"
    if not (plan := _plan(chain.pl(), terms) if is_asked and settings["uses_chain"].item() else None):
        return pl.DataFrame(schema=CALLS)

    def call(_: tuple, rows: pl.DataFrame) -> pl.DataFrame:
        return rows.select("unit_id", "part", chain_call=_optimal_calls(rows, plan, terms))

    return map_batches(parts.filter("beliefs is not null and quantiles is not null"), ["part"], call, CALLS)


def _plan(rows: pl.DataFrame, terms: Terms) -> renewal.Plan | None:
    """The plan for one chain's rows, if there is a chain and it holds a state of a new unit."""
    if not rows["start_share"].count():
        return None
    rows = rows.sort("state")
    start = rows["start_share"].to_numpy()
    return renewal.solve(chain_from(rows), start, start @ rows["start_age"].to_numpy(), terms)


def _optimal_calls(rows: pl.DataFrame, plan: renewal.Plan | None, terms: Terms) -> pl.Series:
    """The thresholds decide for a row that the chain cannot place."""
    quantiles = quantile_matrix(rows["quantiles"])
    calls, is_placed = policies.by_thresholds(quantiles, terms), rows["beliefs"].is_not_null().to_numpy()
    if plan is not None and is_placed.any():
        placed = rows.filter(is_placed)
        states, beliefs = (
            placed[name].explode().to_numpy().reshape(len(placed), -1) for name in ("belief_states", "beliefs")
        )
        calls[is_placed] = policies.by_plan(plan, states, beliefs, quantiles[is_placed], terms)
    return pl.Series(calls)
