"""Carries out the policy: gathers the night's facts, makes the challenger that they call for, and has it judged.

Each function returns the challenger that it promoted, if it did.
"""

from dataclasses import replace

import polars as pl

from fleetlife.lifecycle import recipes
from fleetlife.lifecycle.fitting import count_challenger, fit_challenger
from fleetlife.lifecycle.fleet_lives import offer_failures_again
from fleetlife.lifecycle.live_tests import Departure
from fleetlife.lifecycle.policy import (
    SETTLED_FAILURES,
    Action,
    News,
    after_rejection,
    blames_recipe,
    is_new_change,
    plan,
)
from fleetlife.lifecycle.store import IN_USE, LifeStore, Standing, among, latest_versions, stands
from fleetlife.lifecycle.training_set import (
    TrainingSet,
    arrived_since,
    gather,
    learned_set,
    store_ended_lives,
    trusted_entries,
)
from fleetlife.lifecycle.tuning import tuned_chain
from fleetlife.lifecycle.validation import judge_counts, judge_emphasis, judge_refit
from fleetlife.lifecycle.versions import decide, record, turn_down
from fleetlife.sizes import FEW_FAILURES
from fleetlife.warehouse.columns import columns_of
from fleetlife.warehouse.model import Recipe, StoredModel
from fleetlife.warehouse.run import Run


def start_over(run: Run, store: LifeStore, recipe: Recipe, held: pl.DataFrame | None, why: str) -> StoredModel:
    """Fit on the entries `held` of tonight's history, or else on the fleet's own lives, and set all others aside."""
    store.mark(stands(*IN_USE, Standing.DECLINED), Standing.SET_ASIDE)
    offer_failures_again(run)
    running = None
    if held is None:
        running = store_ended_lives(run, store, recipe.layout)
    else:
        store.mark(among(held) & stands(Standing.SET_ASIDE), Standing.NEW)
    training = gather(run, store, recipe.layout, store.latest(Standing.NEW), running)
    challenger = fit_challenger(run, recipe, training)
    decide(run, replace(challenger, first_version=challenger.version), training, "fit", why)
    _note_set_aside(run, store)
    return challenger


def fit_alone(run: Run, store: LifeStore, recipe: Recipe, held: pl.DataFrame) -> StoredModel | None:
    """Fit on these entries alone. It must validate against the active model, if that was fitted the same way."""
    active, training = run.model, gather(run, store, recipe.layout, held.remove(stands(Standing.FORGOTTEN)))
    challenger, verdict = fit_challenger(run, recipe, training), None
    if (
        active
        and not run.config.force
        and columns_of(active.recipe.layout) == columns_of(recipe.layout)
        and not recipes.changes_roles(run.config, active.recipe)
        and not recipes.change_between(active.recipe, recipe)
    ):
        verdict = judge_refit(run, active, challenger, has_drifted=run.read("drift_checks")["is_drifted"].any())
    if not decide(run, challenger, training, "fit", f"Fitted on {run.config.history}.", verdict):
        turn_down(store, among(held) & stands(Standing.NEW))
        return None
    # The fleet's own lives are news to this model, and the next run weighs them.
    others = store.index.filter(stands(*IN_USE), ~among(held, "record"))
    store.mark(stands(*IN_USE) & ~among(held), Standing.SET_ASIDE)
    store.mark(among(store.files.readable(others.filter(origin="fleet"), recipe.layout)), Standing.NEW)
    offer_failures_again(run)
    _note_set_aside(run, store)
    return challenger


def refit_with_new_layout(run: Run, store: LifeStore, recipe: Recipe, why: str) -> StoredModel:
    """The active model cannot read tonight's fleet, so it is compared with the challenger but cannot be kept."""
    active = run.needed_model()
    running = store_ended_lives(run, store, recipe.layout) if active.includes_fleet else None
    is_wanted = stands(Standing.LEARNED) | ~pl.col("was_in_service") | active.includes_fleet
    training = gather(run, store, recipe.layout, store.latest(Standing.LEARNED, Standing.NEW, where=is_wanted), running)
    challenger = _fit_with_emphasis(run, recipe, training, active.changed_since)
    decide(run, challenger, training, "refit", why, judge_refit(run, active, challenger), is_binding=False)
    store.mark(stands(Standing.LEARNED) & ~among(training.entries), Standing.SET_ASIDE)
    return challenger


def refit_as_told(run: Run, store: LifeStore, why: str) -> StoredModel:
    """The user has changed which lives count as learned, so there is nothing to judge."""
    active = run.needed_model()
    training = learned_set(run, store, active)
    recipe = recipes.wanted_recipe(run.config, active.recipe, None)
    challenger = _fit_with_emphasis(run, recipe, training, active.changed_since)
    decide(run, challenger, training, "refit", why)
    return challenger


def adapt(run: Run, store: LifeStore, departure: Departure | None, *, has_grown: bool) -> StoredModel | None:
    """Weigh whatever is new to the active model, after it has scored the fleet."""
    active = run.needed_model()
    recipe = recipes.wanted_recipe(run.config, active.recipe, tuned_chain(run))
    first = _gather_news(run, store, active, recipe, departure, has_grown)
    if plan(first).action is Action.KEEP:
        _note_keeping(run, active, first)
        return None
    running = None
    forces_waiting = first.is_forced and len(store.latest(Standing.WAITING)) > 0
    if active.includes_fleet or first.service_failures or departure or forces_waiting:
        running = store_ended_lives(run, store, recipe.layout)
    unchanged = replace(active.recipe, smoothing_spans=recipe.smoothing_spans, horizon=recipe.horizon)

    news = first
    while True:
        includes_fleet = running is not None and (active.includes_fleet or news.of_service)
        entries = _entries_for(store, news, includes_fleet)
        training = gather(run, store, recipe.layout, entries, running if includes_fleet else None)
        since = departure.since.isoformat() if departure and is_new_change(news) else active.changed_since
        promoted = _try(run, active, recipe if news.recipe_change else unchanged, training, news, since)
        if promoted or not (narrower := after_rejection(news, plan(news).action)):
            break
        news = narrower

    if not promoted:
        turn_down(store, among(training.entries) & stands(Standing.NEW))
    if first.recipe_change and blames_recipe(first, news, was_promoted=promoted is not None):
        run.manifest["declined_recipe"] = recipes.choices_of(recipe)
    return promoted


def _gather_news(
    run: Run, store: LifeStore, active: StoredModel, recipe: Recipe, departure: Departure | None, has_grown: bool
) -> News:
    config, new = run.config, store.files.readable(store.added_failures(Standing.NEW), recipe.layout)
    history, change = new.remove("was_in_service"), recipes.change_between(active.recipe, recipe)
    if change and not config.force and run.manifest.get("declined_recipe") == recipes.choices_of(recipe):
        run.progress.note(f"A model with {change} was rejected or rolled back before. --force fits one all the same.")
        change = None
    recent = None
    if active.changed_since:
        recent = int(store.latest(*IN_USE, where=arrived_since(active.changed_since))["failures"].sum())
    was_fitted_tonight = run.read("model_versions")["run_id"][-1] == run.id
    return News(
        is_forced=config.force and not was_fitted_tonight,
        recipe_change=change,
        recipe_is_asked=recipes.states_every_option(config) or bool(recipes.conflicting_choices(config, active.recipe)),
        history_records=len(history),
        history_failures=int(history["added"].sum()),
        corrects_history=history["corrects"].any(),
        service_failures=int(new.filter("was_in_service")["added"].sum()),
        has_grown=has_grown and not was_fitted_tonight,
        drifted=tuple(run.read("drift_checks").filter("is_drifted")["signal"]),
        departure=departure.words if departure else None,
        has_chain="markov" in active.recipe.methods and not active.read("markov_counts").is_empty(),
        learned_failures=active.failures,
        fitted_failures=active.fitted_failures,
        recent_failures=recent,
        fitted_recent_failures=active.recent_failures,
    )


def _entries_for(store: LifeStore, news: News, includes_fleet: bool) -> pl.DataFrame:
    is_tried = pl.when("was_in_service").then(includes_fleet and news.of_service).otherwise(True)
    pending = store.latest(Standing.NEW, Standing.WAITING, where=is_tried)
    return latest_versions(trusted_entries(store, includes_fleet), pending)


def _try(
    run: Run, active: StoredModel, recipe: Recipe, training: TrainingSet, news: News, since: str | None
) -> StoredModel | None:
    step, seen = plan(news), training.seen_in_service if news.of_service else []
    if step.action is Action.COUNT:
        if since and active.leans_on_recent:
            training = training.favouring_recent(since)
        challenger = count_challenger(run, active, training)
        kind, verdict = "count_update", judge_counts(run, active, challenger, training, seen_in_service=seen)
    else:
        challenger = _fit_with_emphasis(run, recipe, training, since)
        kind, verdict = "refit", None
        if not news.is_forced:
            verdict = judge_refit(
                run,
                active,
                challenger,
                seen_in_service=seen,
                has_departed=since is not None and news.of_service,
                has_drifted=bool(news.drifted),
            )
    leaning = " It leans on the recent lives." if challenger.leans_on_recent else ""
    return challenger if decide(run, challenger, training, kind, step.why + leaning, verdict) else None


def _fit_with_emphasis(run: Run, recipe: Recipe, training: TrainingSet, since: str | None) -> StoredModel:
    """After a change in the fleet, a fit that leans on the recent lives is kept if it forecasts them better."""
    even = fit_challenger(run, recipe, training)
    if since is None:
        return even
    best, failures, leaning = even, training.recent_failures(since), training.favouring_recent(since)
    if failures >= FEW_FAILURES and leaning.unsampled:
        rival = replace(fit_challenger(run, recipe, leaning), leans_on_recent=True)
        verdict = judge_emphasis(even, rival, training.recent(since))
        if verdict and verdict.error("challenger") < verdict.error("active"):
            best = rival
    if best is even and failures >= SETTLED_FAILURES:
        return even
    return replace(best, changed_since=since, recent_failures=failures)


def _note_keeping(run: Run, active: StoredModel, news: News) -> None:
    if news.recipe_change:
        run.progress.note(f"The next refit will use {news.recipe_change}. --force makes it now.")
    reason = f"Drift in {', '.join(news.drifted)}, and no new failed life to refit on. The forecasts are marked."
    if news.drifted and run.read("model_versions")["reason"][-1] != reason:
        record(run, active, "drift", "kept", reason)


def _note_set_aside(run: Run, store: LifeStore) -> None:
    if count := len(store.latest(Standing.SET_ASIDE)):
        run.progress.note(
            f"The records of {count:,} earlier units are set aside, and kept. `fleetlife lives` lists them, "
            "and `recall` or `rollback` brings them back."
        )
