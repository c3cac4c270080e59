"""Changes which model is active, and records each decision in `model_versions`."""

import shutil
from dataclasses import replace
from typing import Any

import polars as pl

from fleetlife.catalogue import published_tables
from fleetlife.errors import InputError
from fleetlife.lifecycle.recipes import change_between, choices_of
from fleetlife.lifecycle.store import IN_USE, LifeStore, Standing, among, stands
from fleetlife.lifecycle.training_set import TrainingSet
from fleetlife.lifecycle.verdict import Verdict
from fleetlife.warehouse.model import StoredModel
from fleetlife.warehouse.run import Run

KEPT_MODELS = 20


def decide(
    run: Run,
    challenger: StoredModel,
    training: TrainingSet,
    kind: str,
    why: str,
    verdict: Verdict | None = None,
    *,
    is_binding: bool = True,
) -> bool:
    """Promote the challenger unless a binding `verdict` finds it too much worse. Returns whether it was."""
    errors, is_accepted = {}, True
    if verdict is not None:
        # The chain's errors are not the ensemble's, so each has its own account of what has been given up.
        account = "chain_setback" if kind == "count_update" else "setback"
        earlier = getattr(run.needed_model(), account)
        before, after = verdict.error("active"), verdict.error("challenger")
        errors = {"active_error": before, "candidate_error": after}
        why += f" Its error on {len(verdict.lives):,} lives is {after:.4g} against {before:.4g}"
        if is_binding:
            allowed = verdict.allowance(run.config.promotion_tolerance, earlier)
            is_accepted = after <= allowed
            why += f", {'within' if is_accepted else 'past'} the tolerance of {allowed:.4g}"
            setback: dict[str, Any] = {account: verdict.setback(earlier)}
            challenger = replace(challenger, **setback)
        why += "." if is_accepted else ". Check the new data, or add --force to use it all the same."
    record(run, challenger, kind, "promoted" if is_accepted else "rejected", why, **errors)
    if is_accepted:
        model = replace(challenger, folder=run.model_folder(challenger.version))
        model.folder.parent.mkdir(exist_ok=True)
        challenger.folder.replace(model.folder)
        model.save()
        run.write(training.entries.select("entry"), model.entries_path)
        training.store.learn(training.entries)
        _activate(run, model)
        for version in _stored_versions(run)[:-KEPT_MODELS]:
            shutil.rmtree(run.model_folder(version))
    return is_accepted


def roll_back(run: Run, store: LifeStore, version: int | None) -> StoredModel:
    """Make an earlier model active, with the lives that it learned: `version`, or the one that the active replaced."""
    active, stored = run.needed_model(), _stored_versions(run)
    if version is None:
        promotion = run.read("model_versions").filter(model_version=active.version, decision="promoted")
        version = promotion["previous_version"].item()
    if version not in stored or version == active.version:
        others = [number for number in stored if number != active.version]
        remedy = f"Name one of the stored versions: {', '.join(map(str, others))}." if others else "No other is stored."
        raise InputError(f"There is no such model to go back to from model {active.version}. {remedy}")
    model = StoredModel.open(run.model_folder(version))
    record(run, model, "rollback", "restored", f"Rolled back from model {active.version}.")

    if model.first_version != active.first_version:
        store.mark(stands(*IN_USE), Standing.SET_ASIDE)
    turn_down(store, stands(Standing.LEARNED))
    restored = store.index.filter(among(model.entries()))
    store.mark(stands(Standing.FORGOTTEN) & among(restored, "record"), Standing.DECLINED)
    store.learn(restored)
    if change_between(active.recipe, model.recipe):
        run.manifest["declined_recipe"] = choices_of(active.recipe)
    _activate(run, model)
    return model


def turn_down(store: LifeStore, which: pl.Expr) -> None:
    """A history is left out from now on. What the job saw happen is tried again with the fleet's next news."""
    store.mark(which & pl.col("was_in_service"), Standing.WAITING)
    store.mark(which & ~pl.col("was_in_service"), Standing.DECLINED)


def record(run: Run, model: StoredModel, kind: str, decision: str, reason: str, **errors: float) -> None:
    earlier, activates = run.read("model_versions"), decision in ("promoted", "restored")
    row: dict[str, Any] = {
        "decision_number": len(earlier) + 1,
        "model_version": model.version,
        "run_id": run.id,
        "decided_at": run.moment.replace(microsecond=0),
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


def _activate(run: Run, model: StoredModel) -> None:
    """Make `model` the one that scores, and publish the tables that describe it. It may lack some of the last one's."""
    last, layout = run.model, model.recipe.layout
    for table in (last.tables().keys() if last else set()) & published_tables().keys():
        run.put(table, pl.DataFrame())
    for table, path in model.tables().items():
        if table in published_tables():
            run.link(table, path)
    meter = layout.age_column if model.read("clock")["meter_advances"].item() else None
    run.manifest |= {
        "model_version": model.version,
        "typical_life": model.typical_life,
        "time_unit": meter or ("days" if layout.time_is_date else layout.time_column),
    }


def _stored_versions(run: Run) -> list[int]:
    return sorted(int(folder.name) for folder in run.state.glob("models/*"))
