"""The nightly job: take in, score, and fit or adapt the model as the new data calls for."""

from dataclasses import replace
from pathlib import Path

from fleetlife.engine.cluster import Scorer, open_scorer
from fleetlife.errors import InputError
from fleetlife.intake import Layout
from fleetlife.intake.layout import parse_thresholds
from fleetlife.intake.names import find_name
from fleetlife.job.inputs import check_shared_events, take
from fleetlife.job.scoring import finish_scoring, score_fleet
from fleetlife.job.versions import decide, record
from fleetlife.lifecycle.fitting import count_candidate, fit_candidate, recipe_for
from fleetlife.lifecycle.fleet_evidence import fleet_evidence, forget_fleet, note_new_failures, retire_departed
from fleetlife.lifecycle.tuning import tuned_chain
from fleetlife.lifecycle.validation import judge_counts, judge_refit
from fleetlife.warehouse.fleet_store import FleetStore
from fleetlife.warehouse.history import batches_after, make_batch, open_batches, tells_failures
from fleetlife.warehouse.model import Recipe, StoredModel
from fleetlife.warehouse.records import Records, Taken
from fleetlife.warehouse.run import Run

# Below this many failures a model is crude and cheap to fit, so any news refits it.
FEW_FAILURES = 10
# The counts alone teach only the chain. Every method learns again once the failures have grown past this factor.
REFIT_GROWTH = 2


def run_night(run: Run) -> None:
    store, active = FleetStore(run), run.model
    with open_scorer(run.config) as scorer:
        why, fleet = ("The first model.", None) if active is None else _reason_to_start_over(run, store, active)
        rows_before, batch = store.rows, None
        if active and fleet:
            model, batch = active, _new_batch(run, active, fleet)
            store_fleet(run, store, fleet, scorer)
        else:
            model = _start_over(run, store, scorer, why)
        results = score_fleet(run, model, store, scorer)
        failures, has_grown = note_new_failures(run), not model.batches() and store.rows != rows_before
        if model is not active and model.includes_fleet:
            # It was fitted on these very readings.
            failures, has_grown = 0, False
        if _adapt(run, store, model, batch, failures, has_grown):
            results = score_fleet(run, run.needed_model(), store, scorer)
    finish_scoring(run, results)


def store_fleet(run: Run, store: FleetStore, fleet: Taken, scorer: Scorer) -> None:
    with run.progress.stage("store fleet"):
        if run.config.append and store.rows:
            store.append(fleet, scorer.workers)
            return
        if store.fits(fleet.layout) and not store.contradicts(fleet):
            retire_departed(run, store, fleet)
        else:
            forget_fleet(run)
        store.replace(fleet, scorer.workers)


def take_fleet_for(run: Run, model: StoredModel) -> Taken:
    """Read the fleet for a stored model, refusing options that would need another model."""
    if flag := _conflicting_flag(run, model.recipe):
        raise InputError(
            f"The model in {run.config.out} was fitted with another {flag}. Fit it again, or drop the flag."
        )
    return take(run, "fleet", model.recipe.layout)


def is_same_recipe(run: Run, recipe: Recipe) -> bool:
    """Whether tonight's options would fit a model the way that `recipe` did."""
    return (
        replace(
            recipe_for(run.config, recipe.layout, tuned_chain(run)),
            horizon=recipe.horizon,
            smoothing_spans=recipe.smoothing_spans,
        )
        == recipe
    )


def _reason_to_start_over(run: Run, store: FleetStore, active: StoredModel) -> tuple[str, Taken | None]:
    """Why the active model has no bearing on tonight's data, or else the fleet as read for it."""
    config = run.config
    if config.append or not (config.history or not active.batches()):
        return "", take_fleet_for(run, active)
    if not is_same_recipe(run, active.recipe) if config.history else _conflicting_flag(run, active.recipe):
        return "The options that shape the model have changed.", None
    try:
        fleet = take(run, "fleet", active.recipe.layout)
    except InputError:
        if not config.history:
            raise
        return "The fleet has other columns than the last model.", None
    if store.fits(fleet.layout) and store.contradicts(fleet):
        return "The readings are of another fleet than the last run's.", None
    return "", fleet


def _start_over(run: Run, store: FleetStore, scorer: Scorer, why: str) -> StoredModel:
    """Fit on tonight's history alone, or else on the fleet's own lives."""
    config = run.config
    history = take(run, "history", None) if config.history else None
    fleet = take(run, "fleet", history.layout if history else None)
    if history:
        check_shared_events(run, history, fleet)
    elif not tells_failures(run, fleet.layout.limits, fleet.records):
        raise InputError(
            f"{config.fleet} does not say which units failed, and {config.out} holds no model from a history. "
            "Give past lives as --history, or set --failure-column or --threshold."
        )
    batches = [make_batch(run, history)] if history else []
    store_fleet(run, store, fleet, scorer)
    lives = open_batches(batches) if history else Records.joined(fleet_evidence(run, store, fleet.layout, []))
    recipe = recipe_for(config, fleet.layout, tuned_chain(run))
    model = fit_candidate(run, recipe, batches, lives, includes_fleet=not history)
    decide(run, model, "fit", why)
    return model


def _new_batch(run: Run, active: StoredModel, fleet: Taken) -> Path | None:
    if run.config.history is None:
        return None
    history = take(run, "history", active.recipe.layout)
    check_shared_events(run, history, fleet)
    batch = make_batch(run, history)
    if batch.name in run.manifest.get("declined_batches", []) and not run.config.force:
        run.progress.note(
            f"{run.config.history} was rejected or rolled back before, so it is left out. --force uses it."
        )
        return None
    return None if batch.name in {known.name for known in active.batches()} else batch


def _adapt(
    run: Run, store: FleetStore, active: StoredModel, batch: Path | None, failures: int, has_grown: bool
) -> bool:
    """Weigh a new batch of history and the fleet's new failures. Returns whether another model is now active."""
    drifted = run.read("drift_checks").filter("is_drifted")["signal"].to_list()
    is_crude = active.fitted_failures < FEW_FAILURES
    is_forced = run.config.force and run.read("model_versions")["run_id"][-1] != run.id
    if not (batch or failures or is_forced or (is_crude and has_grown)):
        reason = f"Drift in {', '.join(drifted)}, and no new failed life to refit on. The forecasts are marked."
        if drifted and run.read("model_versions")["reason"][-1] != reason:
            record(run, active, "drift", "kept", reason)
        return False

    batches = batches_after(run, active.batches(), batch) if batch else active.batches()
    includes_fleet = active.includes_fleet or failures > 0
    own = fleet_evidence(run, store, active.recipe.layout, batches) if includes_fleet else []
    everything = [open_batches(batches), *own] if batches else own
    arrivals = {"new history": batch, f"{failures:,} newly failed": failures}
    news = " and ".join(name for name, arrived in arrivals.items() if arrived) or "the latest readings"
    new_failures = failures + (len(open_batches([batch]).events.filter(kind="failure")) if batch else 0)
    causes = {
        "as --force asks": is_forced,
        f"after drift in {', '.join(drifted)}": drifted,
        "as it replaces earlier history": batch and len(batches) <= len(active.batches()),
        "as the model rested on few failures": is_crude,
        "as the failures have more than doubled": active.failures + new_failures
        > REFIT_GROWTH * active.fitted_failures,
    }
    if cause := next((cause for cause, holds in causes.items() if holds), None):
        recipe = replace(
            active.recipe,
            chain=active.recipe.chain if run.config.sets_chain else tuned_chain(run) or active.recipe.chain,
        )
        candidate = fit_candidate(run, recipe, batches, Records.joined(everything), includes_fleet=includes_fleet)
        verdict = (
            None
            if is_forced
            else judge_refit(run, active, candidate, has_drifted=bool(drifted), has_new_history=bool(batch))
        )
        return decide(run, candidate, "refit", f"Refitted with {news}, {cause}.", verdict)

    # Running lives have grown since they were last counted, so a model that holds them is counted afresh.
    adds = not active.includes_fleet
    parts = [*([open_batches([batch])] if batch else []), *own] if adds else everything
    candidate = count_candidate(run, active, batches, parts, adds=adds, includes_fleet=includes_fleet)
    return decide(
        run, candidate, "count_update", f"Counted {news}, with no drift.", judge_counts(run, active, candidate)
    )


def _conflicting_flag(run: Run, recipe: Recipe) -> str | None:
    """A flag that was given and that the model was not fitted with."""
    config, layout = run.config, recipe.layout
    limits = parse_thresholds(config.threshold, lambda name: find_name(name, layout.signals) or name)
    conflicts = {
        "--threshold": limits and set(limits) != set(layout.limits),
        "--age-column": config.age_column and not layout.age_column,
        "--settings": config.settings is not None and not _same_names(config.settings, layout),
        "--methods": not set(config.chosen_methods) <= {*recipe.methods, "survival"},
        "--chain": config.sets_chain and config.chain_settings != recipe.chain,
        "--health-index": config.health_index not in ("wear", recipe.health_index),
        "--clock": config.clock not in ("auto", recipe.clock),
    }
    return next((flag for flag, is_in_conflict in conflicts.items() if is_in_conflict), None)


def _same_names(settings: tuple[str, ...], layout: Layout) -> bool:
    known = [*layout.settings, *layout.labels]
    return {find_name(name, known) for name in settings} == set(known)
