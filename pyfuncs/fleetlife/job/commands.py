"""What each command of the job does. Each returns the manifest that it published."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from fleetlife.config import Config
from fleetlife.errors import InputError
from fleetlife.intake.layout import parse_thresholds
from fleetlife.intake.names import find_name
from fleetlife.job.evaluation import publish_against_truth, publish_backtest
from fleetlife.job.fitting import fit_model, recipe_for, tells_failures
from fleetlife.job.inputs import check_shared_events, take_records
from fleetlife.job.model import StoredModel
from fleetlife.job.run import Run, open_run
from fleetlife.job.scoring import score_fleet
from fleetlife.job.sources import Records
from fleetlife.simulator import simulate

Manifest = dict[str, Any]
DEMO_HISTORY, DEMO_FLEET = 40, 60


def nightly(config: Config) -> Manifest:
    """Take in, fit as needed, score, check and publish."""
    _needed(config.fleet, "--fleet", "the readings of the units in service")
    with open_run(config, "run") as run:
        _fit_and_score(run)
    return run.manifest


def fit(config: Config) -> Manifest:
    path = _needed(config.history, "--history", "the readings of past lives")
    with open_run(config, "fit") as run:
        history, layout = take_records(run, "history", path, None)
        fit_model(run, recipe_for(config, layout, history, from_fleet=False), history)
    return run.manifest


def score(config: Config) -> Manifest:
    path = _needed(config.fleet, "--fleet", "the readings of the units in service")
    with open_run(config, "score") as run:
        model = run.needed_model()
        score_fleet(run, model, _take_fleet(run, model, path))
    return run.manifest


def evaluate(config: Config) -> Manifest:
    with open_run(config, "evaluate") as run:
        if run.model is None and config.history and not config.truth:
            history, layout = take_records(run, "history", config.history, None)
            fit_model(run, recipe_for(config, layout, history, from_fleet=False), history)
        model = run.needed_model()
        with run.progress.stage("evaluate"):
            if config.truth:
                publish_against_truth(run, model, config.truth)
            elif model.read("backtest_forecasts").is_empty():
                raise InputError("A back-test needs at least three failed units. Fit on more, or give --truth.")
            else:
                publish_backtest(run, model)
    return run.manifest


def demo(config: Config) -> Manifest:
    """The nightly job on a simulated fleet, whose files are left in the warehouse as examples."""
    folder = config.out / "demo"
    config = replace(config, history=folder / "simulated_history.csv", fleet=folder / "simulated_fleet.csv")
    with open_run(config, "demo") as run:
        if run.model is not None and not run.manifest.get("is_simulated"):
            raise InputError(f"{config.out} holds a real fleet, which the demo would replace. Choose another --out.")
        run.progress.note(f"This fleet is simulated: {DEMO_HISTORY} past lives and {DEMO_FLEET} pumps in service.")
        fleet = simulate(DEMO_FLEET, seed=1, in_service=True, first_unit=DEMO_HISTORY + 1)
        folder.mkdir(exist_ok=True)
        simulate(DEMO_HISTORY).readings.write_csv(config.history)
        fleet.readings.write_csv(config.fleet)
        fleet.truth.write_csv(folder / "simulated_truth.csv")
        _fit_and_score(run)
        run.manifest["is_simulated"] = True
    return run.manifest


def _fit_and_score(run: Run) -> None:
    config, model = run.config, run.model
    assert config.fleet is not None
    if config.history is not None:
        history, layout = take_records(run, "history", config.history, None)
        fleet, _ = take_records(run, "fleet", config.fleet, layout)
        check_shared_events(run, history, fleet)
        model = fit_model(run, recipe_for(config, layout, history, from_fleet=False), history)
    elif model is None or model.recipe.learned_from_fleet:
        fleet, layout = take_records(run, "fleet", config.fleet, None)
        if not tells_failures(layout, fleet):
            raise InputError(
                f"{config.fleet} does not say which units failed, and {config.out} holds no model from a history. "
                "Give past lives as --history, or set --failure-column or --threshold."
            )
        run.manifest["counts"]["history"] = dict(run.manifest["counts"]["fleet"])
        model = fit_model(run, recipe_for(config, layout, fleet, from_fleet=True), fleet)
    else:
        fleet = _take_fleet(run, model, config.fleet)
    score_fleet(run, model, fleet)


def _take_fleet(run: Run, model: StoredModel, path: Path) -> Records:
    """Read a fleet for a stored model, refusing options that would need another model."""
    config, layout = run.config, model.recipe.layout
    limits = parse_thresholds(config.threshold, lambda name: find_name(name, layout.signals) or name)
    conflicts = {
        "--threshold": limits and set(limits) != set(layout.limits),
        "--age-column": config.age_column and not layout.age_column,
        "--methods": not set(config.chosen_methods) <= {*model.recipe.methods, "survival"},
    }
    for flag, is_in_conflict in conflicts.items():
        if is_in_conflict:
            raise InputError(
                f"The model in {config.out} was fitted with another {flag}. Fit it again, or drop the flag."
            )
    return take_records(run, "fleet", path, layout)[0]


def _needed(path: Path | None, flag: str, what: str) -> Path:
    if path is None:
        raise InputError(f"Give {flag} PATH, with {what}.")
    return path
