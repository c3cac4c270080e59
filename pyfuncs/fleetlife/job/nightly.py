"""The nightly job: take in, score, and fit or adapt the model as the new data calls for."""

from dataclasses import replace

import polars as pl

from fleetlife.engine.cluster import Cluster, open_cluster
from fleetlife.errors import InputError
from fleetlife.job.activation import publish_model
from fleetlife.job.consistency import examine_fleet
from fleetlife.job.inputs import take
from fleetlife.job.last_night import against_last_night
from fleetlife.job.reading import has_history, past_units, read_files, refuse_conflicts
from fleetlife.job.replay import check_replay
from fleetlife.job.scoring import finish_scoring, score_fleet
from fleetlife.lifecycle import learning, recipes
from fleetlife.lifecycle.fleet_lives import arrived_from_service, store_failures, store_fleet
from fleetlife.lifecycle.live_record import update_live_record
from fleetlife.lifecycle.live_tests import Departure
from fleetlife.lifecycle.policy import Action, Arrival, plan_arrival
from fleetlife.lifecycle.same_fleet import describe_arrival
from fleetlife.lifecycle.store import LifeStore, Standing, stands
from fleetlife.lifecycle.tuning import tuned_chain
from fleetlife.warehouse.fleet_store import FleetStore
from fleetlife.warehouse.history import past_lives, tells_failures
from fleetlife.warehouse.model import StoredModel
from fleetlife.warehouse.records import Taken
from fleetlife.warehouse.run import Run


def run_night(run: Run) -> None:
    check_replay(run, learns=True)
    store, fleet = LifeStore(run), FleetStore(run)
    with open_cluster(run.config) as cluster:
        rows_before = fleet.rows
        model = _take_in(run, store, fleet, cluster)
        results = score_fleet(run, model, fleet, cluster)
        departure = record_outcomes(run, model, store, fleet)
        has_grown = fleet.rows != rows_before and not has_history(store)
        if promoted := learning.adapt(run, store, departure, has_grown=has_grown):
            results = score_fleet(run, publish_model(run, promoted), fleet, cluster)
    store.save()
    finish_scoring(run, results)


def score_night(run: Run) -> None:
    """Score with the active model as it is. The lives that end are kept for the next `run` to learn."""
    model, store, fleet = run.needed_model(), LifeStore(run), FleetStore(run)
    refuse_conflicts(run, recipes.conflicting_roles(run.config, model.recipe.layout))
    refuse_conflicts(run, recipes.conflicting_choices(run.config, model.recipe))
    check_replay(run, learns=False)
    with open_cluster(run.config) as cluster:
        tonight = against_last_night(run, fleet, take(run, "fleet", model.recipe.layout))
        store_fleet(run, store, fleet, tonight, cluster.workers)
        examine_fleet(run, fleet, tonight, past_units(store), cluster)
        results = score_fleet(run, model, fleet, cluster)
    record_outcomes(run, model, store, fleet)
    store.save()
    finish_scoring(run, results)


def record_outcomes(run: Run, model: StoredModel, store: LifeStore, fleet: FleetStore) -> Departure | None:
    """Keep the lives that have ended, and hold them against their forecasts."""
    store_failures(run, store, fleet)
    lives = pl.concat([run.read("fleet_lives"), *arrived_from_service(run, model, store)])
    shows_failures = bool(fleet.layout.limits or fleet.layout.failure_column or "failure" in fleet.events["kind"])
    # A bound from below foretells replacements, so it is no surprise that the failures do not come.
    sees_every_failure = shows_failures and (run.config.append or model.includes_fleet) and not model.is_bound
    return update_live_record(run, model, lives, sees_every_failure=sees_every_failure)


def offer_history(run: Run, store: LifeStore, history: Taken, *, as_given: bool = False) -> pl.DataFrame:
    """Returns the entry of each of its units."""
    held = store.offer(past_lives(run, history), history.layout, "history", str(run.config.history), as_given=as_given)
    if count := len(held.filter(stands(Standing.FORGOTTEN))):
        run.progress.note(
            f"{count:,} units of {run.config.history} were forgotten, so they are left out. See `recall`."
        )
    if not as_given and (count := len(held.filter(stands(Standing.DECLINED)))):
        run.progress.note(
            f"{count:,} units of {run.config.history} were rejected or rolled back before, so they are left out. "
            "--force uses them."
        )
    return held


def _take_in(run: Run, store: LifeStore, fleet: FleetStore, cluster: Cluster) -> StoredModel:
    """Store tonight's files. Returns a model that can score them, which may have to be fitted first."""
    config, was_simulated = run.config, bool(run.manifest.get("is_simulated"))
    files, is_afresh = read_files(run, store, fleet), run.model is None or config.start_over
    held = offer_history(run, store, files.history, as_given=is_afresh) if files.history else None
    arrival = Arrival(has_model=run.model is not None, says_start_over=config.start_over)
    if not is_afresh:
        arrival = describe_arrival(run, store, files.fleet, files.history, held, files.has_new_layout)
    step = plan_arrival(replace(arrival, is_simulated=was_simulated))
    if step.action is Action.REFUSE:
        raise InputError(f"{config.fleet}: {step.why}")
    if (
        step.action is Action.START_OVER
        and held is None
        and not tells_failures(run, files.fleet.layout.limits, files.fleet.records)
    ):
        raise InputError(
            f"{config.fleet} does not say which units failed, and there is no other history to start from. "
            "Give past lives as --history, or set --failure-column or --threshold."
        )
    store_fleet(run, store, fleet, files.fleet, cluster.workers)
    examine_fleet(run, fleet, files.fleet, past_units(store, files), cluster)
    if step.action is Action.KEEP:
        return run.needed_model()
    recipe = recipes.recipe_for(config, files.fleet.layout, tuned_chain(run))
    if step.action is Action.REFIT:
        return publish_model(run, learning.refit_with_new_layout(run, store, recipe, step.why))
    return publish_model(run, learning.start_over(run, store, recipe, held, step.why))
