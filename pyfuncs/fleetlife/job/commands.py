"""What each command of the job does. Each returns the manifest that it published."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from fleetlife.config import Config
from fleetlife.engine.cluster import open_scorer
from fleetlife.errors import InputError
from fleetlife.job.evaluation import publish_against_truth, publish_backtest
from fleetlife.job.inputs import take
from fleetlife.job.nightly import is_same_recipe, run_night, store_fleet, take_fleet_for
from fleetlife.job.publishing import open_run
from fleetlife.job.rolling import publish_rolling
from fleetlife.job.scoring import finish_scoring, score_fleet
from fleetlife.job.versions import decide, roll_back
from fleetlife.lifecycle import tuning
from fleetlife.lifecycle.fitting import fit_candidate, recipe_for
from fleetlife.lifecycle.fleet_evidence import fleet_evidence
from fleetlife.lifecycle.validation import judge_refit
from fleetlife.simulator import simulate
from fleetlife.warehouse.fleet_store import FleetStore, columns_of
from fleetlife.warehouse.history import make_batch, open_batches
from fleetlife.warehouse.model import StoredModel
from fleetlife.warehouse.records import Records
from fleetlife.warehouse.run import Run

Manifest = dict[str, Any]
DEMO_HISTORY, DEMO_FLEET = 40, 60


def nightly(config: Config) -> Manifest:
    """Take in, fit or adapt as needed, score, check and publish."""
    _needed(config.fleet, "--fleet", "the readings of the units in service")
    with open_run(config, "run") as run:
        run_night(run)
    return run.manifest


def fit(config: Config) -> Manifest:
    _needed(config.history, "--history", "the readings of past lives")
    with open_run(config, "fit") as run:
        _fit(run)
    return run.manifest


def score(config: Config) -> Manifest:
    _needed(config.fleet, "--fleet", "the readings of the units in service")
    with open_run(config, "score") as run, open_scorer(config) as scorer:
        model, store = run.needed_model(), FleetStore(run)
        store_fleet(run, store, take_fleet_for(run, model), scorer)
        finish_scoring(run, score_fleet(run, model, store, scorer))
    return run.manifest


def evaluate(config: Config) -> Manifest:
    with open_run(config, "evaluate") as run:
        if run.model is None and config.history and not config.truth:
            _fit(run)
        model = run.needed_model()
        with run.progress.stage("evaluate"):
            if config.truth:
                publish_against_truth(run, model, config.truth)
            elif model.read("backtest_forecasts").is_empty():
                raise InputError("A back-test needs at least three failed units. Fit on more, or give --truth.")
            else:
                publish_backtest(run, model)
                publish_rolling(run, model, _learned_records(run, model))
    return run.manifest


def tune(config: Config) -> Manifest:
    """Tune on `--history`, or else on what the active model learned from."""
    with open_run(config, "tune") as run:
        if config.history:
            history = take(run, "history", None)
            tuning.tune(run, recipe_for(config, history.layout), open_batches([make_batch(run, history)]))
        else:
            model = run.needed_model()
            tuning.tune(run, model.recipe, _learned_records(run, model))
    return run.manifest


def rollback(config: Config, version: int | None) -> Manifest:
    """Go back to an earlier model, and forecast the stored fleet with it."""
    with open_run(config, "rollback") as run, open_scorer(config) as scorer:
        model, store = roll_back(run, version), FleetStore(run)
        if store.fits(model.recipe.layout):
            finish_scoring(run, score_fleet(run, model, store, scorer))
        else:
            run.progress.note("No stored fleet fits this model, so nothing was forecast. Run `fleetlife score`.")
    return run.manifest


def demo(config: Config) -> Manifest:
    """The nightly job on a simulated fleet, whose files are left in the warehouse as examples."""
    folder = config.out / "demo"
    history_file, fleet_file = folder / "simulated_history.csv", folder / "simulated_fleet.csv"
    # Options in a fleetlife.toml describe the user's own files.
    own = Config(out=config.out, horizon=config.horizon, methods=config.methods, quiet=config.quiet)
    with open_run(replace(own, history=history_file, fleet=fleet_file), "demo") as run:
        if run.model is not None and not run.manifest.get("is_simulated"):
            raise InputError(f"{config.out} holds a real fleet, which the demo would replace. Choose another --out.")
        run.progress.note(f"This fleet is simulated: {DEMO_HISTORY} past lives and {DEMO_FLEET} pumps in service.")
        fleet = simulate(DEMO_FLEET, seed=1, in_service=True, first_unit=DEMO_HISTORY + 1)
        folder.mkdir(exist_ok=True)
        simulate(DEMO_HISTORY).readings.write_csv(history_file)
        fleet.readings.write_csv(fleet_file)
        fleet.truth.write_csv(folder / "simulated_truth.csv")
        run_night(run)
        run.manifest["is_simulated"] = True
    return run.manifest


def _fit(run: Run) -> None:
    """Fit on this history alone. It must validate against the active model, if that was fitted the same way."""
    active, history = run.model, take(run, "history", None)
    batches = [make_batch(run, history)]
    recipe = recipe_for(run.config, history.layout, tuning.tuned_chain(run))
    candidate = fit_candidate(run, recipe, batches, open_batches(batches), includes_fleet=False)
    verdict = None
    if (
        active
        and not run.config.force
        and columns_of(active.recipe.layout) == columns_of(history.layout)
        and is_same_recipe(run, active.recipe)
    ):
        verdict = judge_refit(run, active, candidate, has_drifted=run.read("drift_checks")["is_drifted"].any())
    if decide(run, candidate, "fit", f"Fitted on {run.config.history}.", verdict):
        (run.state / "known_failures.parquet").unlink(missing_ok=True)


def _learned_records(run: Run, model: StoredModel) -> Records:
    batches = model.batches()
    own = fleet_evidence(run, FleetStore(run), model.recipe.layout, batches) if model.includes_fleet else []
    return Records.joined([open_batches(batches), *own] if batches else own)


def _needed(path: Path | None, flag: str, what: str) -> None:
    if path is None:
        raise InputError(f"Give {flag} PATH, with {what}.")
