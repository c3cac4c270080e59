"""The job without its dbt graph, to test what it remembers and decides. Intake, the stores and the policy are real.

A machine's `sensor_1` has its serial number in the hundreds, so a test can tell whose readings a model was given.
"""

from contextlib import nullcontext
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import polars as pl

from fleetlife.job import commands, nightly, publishing
from fleetlife.lifecycle import fitting, learning
from fleetlife.lifecycle.verdict import Verdict
from fleetlife.warehouse import folder, run
from jobs import table


def life_of(serial):
    return 14 + serial % 7


def machine(serial, unit=None, start=0):
    """All its readings, up to its failure."""
    length = life_of(serial)
    noise = np.random.default_rng(serial).uniform(1, 99, (4, length)).round(3)
    return pl.DataFrame(
        {
            "unit": unit or f"m{serial}",
            "cycle": start + np.arange(1, length + 1),
            "sensor_1": (100 * serial + noise[0]).round(3),
            **{f"sensor_{number}": noise[number - 1] for number in (2, 3, 4)},
            "failed": (np.arange(1, length + 1) == length).astype(int),
        }
    )


def machines(serials):
    return pl.concat(map(machine, serials))


def failed_serials(connection, records):
    """The machines that fail in the records. Each must be there once, and whole."""
    rows = connection.sql(
        f"select unit_id, time, failed, (signal_1 // 1)::int // 100 as serial from ({records.readings})"
    )
    rows = rows.pl().join(records.events, on=["unit_id", "time"], how="left")
    lives = rows.group_by("serial").agg(
        readings=pl.len(),
        units=pl.col("unit_id").n_unique(),
        failed=(pl.col("failed") | (pl.col("kind") == "failure")).any(),
    )
    assert (lives["units"] == 1).all()
    failed = lives.filter("failed")
    assert failed["readings"].to_list() == [life_of(serial) for serial in failed["serial"]]
    return sorted(failed["serial"])


def learned(warehouse):
    return set(table(warehouse, "history_lives")["unit_id"].cast(int))


def install(monkeypatch):
    """Returns the gate, which rejects a challenger that has learned one of its `bad` machines, and finds `drifted`."""
    gate = SimpleNamespace(bad=set(), bad_methods=None, drifted=None)

    def list_lives(night, model, training):
        serials = failed_serials(night.connection, training.whole(night))
        lives = pl.DataFrame({"unit_id": list(map(str, serials)), "outcome": "failed"})
        tables = {
            "history_lives": lives,
            "markov_counts": lives,
            "clock": pl.DataFrame({"meter_advances": [False]}),
            "time_scale": pl.DataFrame({"typical_life": [17.0]}),
        }
        for name, rows in tables.items():
            night.write(rows, model.folder / f"{name}.parquet")
        return model

    def fit(night, recipe, training):
        model = fitting.new_model(night, recipe, training)
        model = list_lives(night, model, training)
        return replace(model, fitted_failures=model.failures)

    def count(night, active, training):
        return replace(fit(night, active.recipe, training), fitted_failures=active.fitted_failures)

    def judge(night, active, challenger, *_, **__):
        before, after = (set(model.read("history_lives")["unit_id"].cast(int)) for model in (active, challenger))
        is_bad = gate.bad & (after - before) or challenger.recipe.methods == gate.bad_methods
        return Verdict(
            pl.DataFrame({"active": [1.0] * 5, "challenger": 2.0 if is_bad else 1.0, "weight": 1.0, "is_failed": True})
        )

    def score(night, model, fleet, cluster):
        lives = night.connection.sql(f"""
            select unit_id, if(bool_or(failed), 'failed', 'running') as outcome, max(time) as end_time
            from ({fleet.records().readings}) group by unit_id
        """).pl()
        night.put("fleet_lives", pl.concat([night.read("fleet_lives").clear(), lives], how="diagonal_relaxed"))
        drift = pl.DataFrame({"signal": [gate.drifted], "is_drifted": gate.drifted is not None})
        night.put("drift_checks", pl.concat([night.read("drift_checks").clear(), drift], how="diagonal_relaxed"))

    def nothing(*_, **__):
        pass

    for name, stand_in in {
        "fit_challenger": fit,
        "count_challenger": count,
        "judge_refit": judge,
        "judge_counts": judge,
    }.items():
        monkeypatch.setattr(learning, name, stand_in)
    for module in (nightly, commands):
        monkeypatch.setattr(module, "score_fleet", score)
        monkeypatch.setattr(module, "publish_model", lambda night, _: night.model)
        monkeypatch.setattr(module, "finish_scoring", nothing)
    for module, name in [
        (nightly, "update_live_record"),
        (commands, "publish_backtest"),
        (publishing, "write_report"),
        (folder, "_flush"),
    ]:
        monkeypatch.setattr(module, name, nothing)
    monkeypatch.setattr(publishing, "preparing_to_build", lambda _: nullcontext())
    monkeypatch.setattr(run.PublishedDatabase, "finish", lambda _: {})
    return gate
