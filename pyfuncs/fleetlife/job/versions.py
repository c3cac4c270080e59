"""Decides which model is active, and records each decision in `model_versions`."""

import shutil
from typing import Any

import polars as pl

from fleetlife.catalogue import published_tables
from fleetlife.checks.gate import check
from fleetlife.errors import InputError
from fleetlife.intake.names import listing
from fleetlife.job.evaluation import publish_backtest
from fleetlife.lifecycle.fitting import summaries_of
from fleetlife.lifecycle.validation import Verdict
from fleetlife.warehouse.model import StoredModel
from fleetlife.warehouse.run import Run

KEPT_MODELS = 20


def decide(run: Run, candidate: StoredModel, kind: str, why: str, verdict: Verdict | None = None) -> bool:
    """Promote the candidate unless `verdict` finds it worse by more than the tolerance. Returns whether it was."""
    errors, is_accepted = {}, True
    if verdict is not None:
        before, after = verdict.active.mean(), verdict.candidate.mean()
        allowed = verdict.allowance(run.config.promotion_tolerance)
        errors, is_accepted = {"active_error": before, "candidate_error": after}, bool(after <= allowed)
        why += (
            f" Its error on {len(verdict.active)} lives is {after:.4g} against {before:.4g}, "
            f"{'within' if is_accepted else 'past'} the tolerance of {allowed:.4g}."
        )
    if not is_accepted:
        why += " Check the new data, or add --force to use it all the same."
    record(run, candidate, kind, "promoted" if is_accepted else "rejected", why, **errors)
    if not is_accepted:
        _decline(run, candidate, run.needed_model())
        shutil.rmtree(candidate.folder)
        return False
    activate(run, candidate)
    describe_lives(run, "history", candidate.read("history_lives"))
    if not candidate.read("signal_ranking")["is_selected"].any():
        run.progress.note("No signal varies within a life of the history, so forecasts rest on age alone.")
    check(run, "fit", summaries_of(run, candidate), renewed=candidate.tables().keys() & published_tables().keys())
    for version in _stored_versions(run)[:-KEPT_MODELS]:
        shutil.rmtree(run.model_folder(version))
    return True


def roll_back(run: Run, version: int | None) -> StoredModel:
    """Make an earlier model active: `version`, or the one that the active model replaced."""
    active, stored = run.needed_model(), _stored_versions(run)
    if version is None:
        version = (
            run.read("model_versions")
            .filter(model_version=active.version, decision="promoted")["previous_version"]
            .item()
        )
    if version not in stored or version == active.version:
        others = [number for number in stored if number != active.version]
        remedy = f"Name one of the stored versions: {', '.join(map(str, others))}." if others else "No other is stored."
        raise InputError(f"There is no such model to go back to from model {active.version}. {remedy}")
    model = StoredModel.open(run.model_folder(version))
    record(run, model, "rollback", "restored", f"Rolled back from model {active.version}.")
    _decline(run, active, model)
    activate(run, model)
    return model


def record(run: Run, model: StoredModel, kind: str, decision: str, reason: str, **errors: float) -> None:
    earlier, activates = run.read("model_versions"), decision in ("promoted", "restored")
    row: dict[str, Any] = {
        "decision_number": len(earlier) + 1,
        "model_version": model.version,
        "run_id": run.id,
        "decided_at": run.started_at.replace(tzinfo=None, microsecond=0),
        "kind": kind,
        "decision": decision,
        "reason": reason,
        "previous_version": run.manifest.get("model_version"),
        "failed_lives": model.failures,
        "is_active": activates,
    }
    earlier = earlier.with_columns(pl.col("is_active") & (not activates))
    run.put("model_versions", pl.concat([earlier, pl.DataFrame([row | errors])], how="diagonal_relaxed"))
    run.progress.note(f"Model {model.version} {decision}: {reason}")


def activate(run: Run, model: StoredModel) -> None:
    """Make `model` the one that scores, and publish the tables that describe it."""
    layout = model.recipe.layout
    meter = layout.age_column if model.read("clock")["meter_advances"].item() else None
    run.manifest |= {
        "model_version": model.version,
        "typical_life": model.typical_life,
        "time_unit": meter or ("days" if layout.time_is_date else layout.time_column),
    }
    for table, path in model.tables().items():
        if table in published_tables():
            run.link(table, path)
    publish_backtest(run, model)


def describe_lives(run: Run, origin: str, lives: pl.DataFrame) -> None:
    """Count the lives by outcome, and name those that take no part."""
    outcomes = dict(lives["outcome"].value_counts().sort("outcome").iter_rows())
    run.manifest["counts"].setdefault(origin, {})["lives"] = outcomes
    counted = ", ".join(f"{count:,} {outcome.replace('_', ' ')}" for outcome, count in outcomes.items())
    run.progress.note(f"Lives in the {origin}: {counted}.")
    if len(past_limit := lives.filter(outcome="started_past_limit")["unit_id"].sort()):
        run.progress.note(
            f"Already past the limit at their first reading, so neither learned from nor forecast: "
            f"{listing(past_limit, 20)}. The table fleet_lives or history_lives lists them."
        )


def _decline(run: Run, dropped: StoredModel, kept: StoredModel) -> None:
    """Remember the batches that only the dropped model held, so that the next night does not try them again."""
    names = {batch.name for batch in dropped.batches()} | set(run.manifest.get("declined_batches", []))
    run.manifest["declined_batches"] = sorted(names - {batch.name for batch in kept.batches()})


def _stored_versions(run: Run) -> list[int]:
    return sorted(int(folder.name) for folder in run.state.glob("models/*"))
