"""The bodies of the decisions' Python models."""

from dataclasses import fields, replace

import numpy as np
import polars as pl
from duckdb import DuckDBPyRelation

from fleetlife.bridge.batches import map_batches
from fleetlife.bridge.markov import chain_from
from fleetlife.numerics.arrays import Flags, Integers
from fleetlife.numerics.distribution import MEDIAN, probability_by, quantile_at
from fleetlife.numerics.lists import quantile_matrix
from fleetlife.planning import backtest, policies, renewal
from fleetlife.planning.terms import ACTIONS, STOP, Terms

# Where the back-test chooses T1, it tries those that would book these shares of its cases.
THRESHOLD_SHARES = np.linspace(0.025, 0.975, 39)
COSTS = {
    "policy": pl.String,
    "cost_rate": pl.Float64,
    "planned_maintenances": pl.Int32,
    "emergency_stops": pl.Int32,
    "unplanned_failures": pl.Int32,
    "censored_lives": pl.Int32,
    "running_time": pl.Float64,
    "unfinished_share": pl.Float64,
    "replacement_age": pl.Float64,
    "schedule_within": pl.Float64,
}
DECISIONS = {
    "unit_id": pl.String,
    "part": pl.String,
    "status": pl.String,
    "action": pl.String,
    "policy": pl.String,
    "rul_p50": pl.Float64,
    "lead_time_risk": pl.Float64,
    "expected_cost": pl.Float64,
    "next_inspection_in": pl.Float64,
}


def cost_policies(settings: pl.DataFrame, cases: pl.DataFrame, chains: pl.DataFrame) -> pl.DataFrame:
    """One row for each policy. A held-out life is decided by the plan of the chain that never saw it."""
    if cases.is_empty():
        return pl.DataFrame(schema=COSTS)
    terms = _terms(settings)
    cases = cases.sort("life_id", "age").with_row_index()
    whole = cases.unique("life_id", keep="first", maintain_order=True)
    lives = backtest.Endings(
        # A life is in view at its first decision, which may be to stop it.
        np.nextafter(whole["age"].to_numpy(), -np.inf),
        whole["end_age"].to_numpy(),
        np.where(whole["is_failed"], backtest.FAILED, backtest.CENSORED),
        # An older model's lives were sampled without regard to their outcome.
        whole["sample_weight"].to_numpy() if "sample_weight" in whole.columns else 1.0,
    )

    life = cases["life_id"].rle_id().to_numpy().astype(np.int64)

    def followed(actions: Integers) -> backtest.Endings:
        return backtest.followed(lives, life, cases["age"].to_numpy(), actions, terms.lead_time)

    if settings["seeks_threshold"].item():
        quantiles = quantile_matrix(cases["quantiles"])
        limits = np.unique([0, *np.nanquantile(quantiles[:, MEDIAN], THRESHOLD_SHARES)]).clip(terms.stop_within)
        terms = min(
            (replace(terms, schedule_within=float(limit)) for limit in limits),
            key=lambda tried: backtest.account(followed(policies.by_thresholds(quantiles, tried)), tried).cost_rate,
        )
    age = backtest.best_age(lives, terms)
    endings = {
        "run_to_failure": lives,
        "fixed_age": backtest.replaced_at(lives, age),
        "thresholds": followed(_decide(cases, None, terms)[0]),
    }
    if settings["uses_chain"].item() and len(chains):
        actions = np.zeros(len(cases), dtype=np.int64)
        for (fold,), rows in cases.group_by("held_out_in"):
            actions[rows["index"].to_numpy()] = _decide(rows, _plan(chains.filter(held_out_in=fold), terms), terms)[0]
        endings["optimal"] = followed(actions)
    endings["perfect_foresight"] = backtest.foreseen(lives, terms)

    costs = []
    for policy, ended in endings.items():
        account, counts = backtest.account(ended, terms), np.bincount(ended.ending, minlength=backtest.CENSORED + 1)
        replacement_age = age if policy == "fixed_age" and np.isfinite(age) else None
        times = account.running_time, account.unfinished_share, replacement_age, terms.schedule_within
        costs.append((policy, account.cost_rate, *counts, *times))
    return pl.DataFrame(costs, schema=COSTS, orient="row")


def decide_units(
    given: pl.DataFrame, settings: pl.DataFrame, chain: pl.DataFrame, units: DuckDBPyRelation
) -> pl.DataFrame:
    """One row for each unit in service. A unit without a forecast is left running, to be inspected at once."""
    terms, risk = _terms(given.with_columns(settings["schedule_within"])), settings["inspection_risk"].item()
    plan = _plan(chain, terms) if settings["policy"].item() == "optimal" else None

    def decide(key: tuple, rows: pl.DataFrame) -> pl.DataFrame:
        if key == (False,):
            blind = {"action": pl.lit("continue"), "policy": pl.lit("thresholds"), "next_inspection_in": pl.lit(0.0)}
            return rows.select("unit_id", "part", "status", **blind)
        quantiles = quantile_matrix(rows["quantiles"])
        actions, is_planned = _decide(rows, plan, terms)
        lead_time_risk = probability_by(quantiles, np.full(len(rows), terms.lead_time))
        return rows.select(
            "unit_id",
            "part",
            "status",
            action=pl.Series(ACTIONS).gather(actions),
            policy=pl.when(pl.Series(is_planned)).then(pl.lit("optimal")).otherwise(pl.lit("thresholds")),
            rul_p50=quantiles[:, MEDIAN],
            lead_time_risk=lead_time_risk,
            expected_cost=policies.expected_cost(actions, lead_time_risk, terms),
            next_inspection_in=quantile_at(quantiles, np.full(len(rows), risk)),
        )

    decisions = _by_machine(map_batches(units, ["has_forecast"], decide, DECISIONS))
    inspection = pl.when(action=ACTIONS[STOP]).then(0).otherwise("next_inspection_in")
    return decisions.with_columns(next_inspection_in=inspection)


def _by_machine(decisions: pl.DataFrame) -> pl.DataFrame:
    """A job renews one part, so a machine's action is that of its most urgent part. Its risks remain its own."""
    machines = decisions.filter(pl.col("part").is_null())
    parts = decisions.drop_nulls(["part", "rul_p50"]).join(machines.drop_nulls("rul_p50"), on="unit_id", how="semi")
    most_urgent = (
        parts.sort(pl.col("action").cast(pl.Enum(ACTIONS)), "lead_time_risk", "part")
        .group_by("unit_id")
        .agg(pl.col("part", "action", "policy", "rul_p50").last(), pl.col("expected_cost").sum())
    )
    return machines.update(most_urgent, on="unit_id")


def _terms(settings: pl.DataFrame) -> Terms:
    row = settings.row(0, named=True)
    return Terms(**{field.name: row[field.name] for field in fields(Terms)})


def _plan(rows: pl.DataFrame, terms: Terms) -> renewal.Plan | None:
    """The plan for one chain's rows, if there is a chain and it holds a state of a new unit."""
    if not rows["start_share"].count():
        return None
    rows = rows.sort("state")
    start = rows["start_share"].to_numpy()
    return renewal.solve(chain_from(rows), start, start @ rows["start_age"].to_numpy(), terms)


def _decide(rows: pl.DataFrame, plan: renewal.Plan | None, terms: Terms) -> tuple[Integers, Flags]:
    """Each row's action, and whether the plan rather than the thresholds chose it."""
    quantiles = quantile_matrix(rows["quantiles"])
    actions = policies.by_thresholds(quantiles, terms)
    is_planned = rows["beliefs"].is_not_null().to_numpy() & (plan is not None)
    if plan is not None and is_planned.any():
        placed = rows.filter(is_planned)
        states, beliefs = (
            placed[name].explode().to_numpy().reshape(len(placed), -1) for name in ("belief_states", "beliefs")
        )
        actions[is_planned] = policies.by_plan(plan, states, beliefs, quantiles[is_planned], terms)
    return actions, is_planned
