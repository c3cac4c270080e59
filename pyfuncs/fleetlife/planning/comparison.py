"""Costs every policy on the held-out lives, beside what a foreman would do without a forecast."""

from dataclasses import replace

import numpy as np
import polars as pl

from fleetlife.numerics.arrays import Flags, Floats
from fleetlife.numerics.distribution import MEDIAN
from fleetlife.numerics.lists import padded
from fleetlife.planning import backtest, policies
from fleetlife.planning.backtest import FAILED, Endings, Paths
from fleetlife.planning.lookahead import Trials
from fleetlife.planning.terms import Terms

# Where the back-test chooses T1, it tries those that would book these shares of its cases.
THRESHOLD_SHARES = np.linspace(0.025, 0.975, 39)
# The foreman tries the levels that these shares of a signal's readings exceed.
LEVEL_SHARES = np.geomspace(0.002, 0.8, 30)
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


def by_kind(cases: pl.DataFrame) -> dict[str | None, pl.DataFrame]:
    """The rows of `backtest_cases` of each kind of part, in order. An older model did not keep the kind."""
    cases = cases.sort("life_id", "age")
    if "part" not in cases.columns:
        cases = cases.with_columns(part=pl.lit(None, pl.String))
    return {part: rows for (part,), rows in cases.group_by("part", maintain_order=True)}


def compare(cases: pl.DataFrame, terms: Terms, *, seeks_threshold: bool) -> pl.DataFrame:
    """One row for each policy. `cases` are `backtest_cases`, with each one's `optimal_call` if there is a chain."""
    if cases.is_empty():
        return pl.DataFrame(schema=COSTS)
    kinds = [(rows, paths := Paths.of(rows), Trials(paths, terms)) for rows in by_kind(cases).values()]
    lives = Endings.joined([paths.lives for _, paths, _ in kinds])

    def with_thresholds(tried: Terms) -> Endings:
        calls = ((paths, policies.by_thresholds(paths.quantiles, tried), trials) for _, paths, trials in kinds)
        return Endings.joined(
            [paths.followed(own, trials.signs.safe_for, tried.lead_time) for paths, own, trials in calls]
        )

    if seeks_threshold:
        medians = np.concatenate([paths.quantiles[:, MEDIAN] for _, paths, _ in kinds])
        limits = np.unique([0, *np.nanquantile(medians, THRESHOLD_SHARES)]).clip(terms.stop_within)
        tried = (replace(terms, schedule_within=float(limit)) for limit in limits)
        terms = min(tried, key=lambda each: backtest.account(with_thresholds(each), each).cost_rate)
    age = backtest.best_age(lives, terms)
    endings = {
        "run_to_failure": lives,
        "fixed_age": backtest.replaced_at(lives, age),
        "thresholds": with_thresholds(terms),
        "lookahead": Endings.joined([trials.held_out() for *_, trials in kinds]),
        "perfect_foresight": backtest.foreseen(lives, terms),
    }
    if "levels" in cases.columns and cases["levels"].list.len().max():
        endings["signal_level"] = Endings.joined(
            [by_level(paths, padded(rows["levels"]), terms) for rows, paths, _ in kinds]
        )
    if "optimal_call" in cases.columns:
        endings["optimal"] = Endings.joined(
            [
                paths.followed(rows["optimal_call"].to_numpy(), trials.signs.safe_for, terms.lead_time)
                for rows, paths, trials in kinds
            ]
        )
    costs = []
    for policy, ended in endings.items():
        account, counts = backtest.account(ended, terms), np.bincount(ended.ending, minlength=backtest.CENSORED + 1)
        replacement_age = age if policy == "fixed_age" and np.isfinite(age) else None
        times = account.running_time, account.unfinished_share, replacement_age, terms.schedule_within
        costs.append((policy, account.cost_rate, *counts, *times))
    return pl.DataFrame(costs, schema=COSTS, orient="row")


def by_level(paths: Paths, signals: Floats, terms: Terms) -> Endings:
    """The lives if each were booked once one signal passed one level, which the other folds chose.

    The signal is the one that stands furthest from its usual values at the last chance to book before a failure.
    """
    left = paths.lives.end_age[paths.life] - paths.age - terms.lead_time
    is_last_chance = (paths.lives.ending[paths.life] == FAILED) & (left > 0) & (left <= (paths.interval or np.inf))
    if not is_last_chance.any() or not signals.size:
        return paths.lives
    frame = pl.DataFrame(signals, nan_to_null=True, orient="row")
    scores = frame.select((pl.all() - pl.all().mean()) / pl.all().std()).fill_nan(None).fill_null(0).to_numpy()
    shifts = scores[is_last_chance].mean(axis=0)
    worn = scores[:, np.abs(shifts).argmax()] * np.sign(shifts[np.abs(shifts).argmax()])
    levels = np.unique(np.quantile(worn, 1 - LEVEL_SHARES))
    tried = [
        paths.lives,
        *(paths.followed((worn > level).astype(np.int64), np.inf, terms.lead_time) for level in levels),
    ]

    def cheapest(among: Flags) -> Endings:
        return (
            min(tried, key=lambda ended: backtest.account(ended[among], terms).cost_rate) if among.any() else tried[0]
        )

    return paths.cross_fitted(cheapest)
