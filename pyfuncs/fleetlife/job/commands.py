"""What each command of the job does. Each returns the manifest that it published."""

from collections.abc import Callable
from typing import Any

from fleetlife.config import Config
from fleetlife.engine.cluster import open_cluster
from fleetlife.errors import InputError
from fleetlife.job.activation import publish_model
from fleetlife.job.consistency import examined
from fleetlife.job.evaluation import publish_against_truth, publish_backtest
from fleetlife.job.inputs import take
from fleetlife.job.nightly import offer_history, run_night, score_night
from fleetlife.job.publishing import open_run
from fleetlife.job.replay import check_replay
from fleetlife.job.rolling import publish_rolling
from fleetlife.job.scoring import finish_scoring, score_fleet
from fleetlife.lifecycle import forgetting, tuning
from fleetlife.lifecycle.forgetting import Choice
from fleetlife.lifecycle.learning import fit_alone
from fleetlife.lifecycle.recipes import recipe_for
from fleetlife.lifecycle.store import LifeStore
from fleetlife.lifecycle.training_set import learned_records
from fleetlife.lifecycle.versions import roll_back
from fleetlife.warehouse.fleet_store import FleetStore
from fleetlife.warehouse.history import past_lives
from fleetlife.warehouse.model import StoredModel
from fleetlife.warehouse.run import Run

Manifest = dict[str, Any]


def nightly(config: Config) -> Manifest:
    """Take in, fit or adapt as needed, score, check and publish."""
    return _on_file(config, "run", "fleet", run_night)


def fit(config: Config) -> Manifest:
    return _on_file(config, "fit", "history", _fit)


def score(config: Config) -> Manifest:
    return _on_file(config, "score", "fleet", score_night)


def evaluate(config: Config) -> Manifest:
    with open_run(config, "evaluate") as run:
        if run.model is None and config.history and not config.truth:
            _fit(run)
        model = run.needed_model()
        layout = model.recipe.layout
        config.check_calendar(is_dated=layout.time_is_date, has_meter=layout.age_column is not None)
        with run.progress.stage("evaluate"):
            if config.truth:
                publish_against_truth(run, model, config.truth)
            elif model.read("backtest_forecasts").is_empty():
                raise InputError("A back-test needs at least three failed units. Fit on more, or give --truth.")
            else:
                publish_backtest(run, model)
                publish_rolling(run, model, learned_records(run, model))
    return run.manifest


def tune(config: Config) -> Manifest:
    """Tune on `--history`, or else on what the active model learned from."""
    with open_run(config, "tune") as run:
        if config.history:
            history = examined(run, "history", take(run, "history", None))
            tuning.tune(run, recipe_for(config, history.layout), past_lives(run, history))
        else:
            model = run.needed_model()
            tuning.tune(run, model.recipe, learned_records(run, model))
    return run.manifest


def rollback(config: Config, version: int | None) -> Manifest:
    """Go back to an earlier model, and forecast the stored fleet with it."""
    with open_run(config, "rollback") as run:
        store = LifeStore(run)
        model = roll_back(run, store, version)
        store.save()
        publish_backtest(run, model)
        _score_stored_fleet(run, model)
    return run.manifest


def forget(config: Config, choice: Choice) -> Manifest:
    """Leave stored lives out from now on, and fit and forecast without them."""
    return _revise(config, "forget", forgetting.forget, choice)


def recall(config: Config, choice: Choice) -> Manifest:
    """Learn stored lives that were left out, and forecast with them."""
    return _revise(config, "recall", forgetting.recall, choice)


def _on_file(config: Config, command: str, option: str, work: Callable[[Run], None]) -> Manifest:
    """Run a command that needs the file of this option."""
    config = config.with_register_as(option)
    if getattr(config, option) is None:
        whose = "the units in service" if option == "fleet" else "past lives"
        raise InputError(f"Give --{option} PATH, with the readings of {whose}, or a register as --units.")
    with open_run(config, command) as run:
        work(run)
    return run.manifest


def _fit(run: Run) -> None:
    check_replay(run, learns=True)
    store, history = LifeStore(run), examined(run, "history", take(run, "history", None))
    recipe = recipe_for(run.config, history.layout, tuning.tuned_chain(run))
    if promoted := fit_alone(run, store, recipe, offer_history(run, store, history, as_given=True)):
        publish_model(run, promoted)
    store.save()


def _revise(
    config: Config, command: str, change: Callable[[Run, LifeStore, Choice], StoredModel | None], choice: Choice
) -> Manifest:
    with open_run(config, command) as run:
        run.needed_model()
        store = LifeStore(run)
        promoted = change(run, store, choice)
        store.save()
        if promoted:
            _score_stored_fleet(run, publish_model(run, promoted))
    return run.manifest


def _score_stored_fleet(run: Run, model: StoredModel) -> None:
    if not (fleet := FleetStore(run)).fits(model.recipe.layout):
        run.progress.note("No stored fleet fits this model, so nothing was forecast. Run `fleetlife score`.")
        return
    with open_cluster(run.config) as cluster:
        finish_scoring(run, score_fleet(run, model, fleet, cluster))
