"""The simulated drives: how many of next week's failures are among the few drives ranked riskiest."""

import polars as pl

import fleetlife
from benchmarks import simulators
from benchmarks.bench import COLUMNS, Bench, run_once
from benchmarks.pages import DETAILS, update


def measure(bench: Bench) -> None:
    """One fleet has only some twenty failures in the week, so each fold draws another."""
    for seed in bench.folds:
        drives = simulators.drives(seed=seed)
        out = run_once(bench.work / f"drives-{seed}", drives.history, drives.fleet, **COLUMNS, **drives.options)
        risks = fleetlife.read_table("failure_risk", out=out).filter(horizon=simulators.DRIVE_HORIZON)
        cells = {
            "coming failures": str(len(drives.truth.filter(pl.col("rul") <= simulators.DRIVE_HORIZON))),
            "expected by fleetlife": f"{risks['failure_probability'].sum():.0f}",
            "found by fleetlife": f"{simulators.share_found(risks, drives.truth):.0%}",
            "found by the rule": f"{simulators.share_found(simulators.one_line_rule(drives.fleet), drives.truth):.0%}",
        }
        update(DETAILS, "drives", {str(seed): cells})
