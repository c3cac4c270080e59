"""Reads a night's history and fleet, and holds each against itself, the other and the stored fleet."""

from dataclasses import dataclass

from fleetlife.config.loading import flag_of
from fleetlife.errors import InputError
from fleetlife.job.consistency import examined, units_of
from fleetlife.job.inputs import check_shared_events, take
from fleetlife.job.last_night import against_last_night
from fleetlife.lifecycle import recipes
from fleetlife.lifecycle.store import IN_USE, LifeStore
from fleetlife.warehouse.fleet_store import FleetStore
from fleetlife.warehouse.records import Taken
from fleetlife.warehouse.run import Run


@dataclass(frozen=True)
class Files:
    fleet: Taken
    history: Taken | None
    # Whether the columns were given roles afresh, and not read as the active model reads them.
    has_new_layout: bool
    history_units: list[str]


def read_files(run: Run, store: LifeStore, stored: FleetStore) -> Files:
    """Read the files as the active model does, or else give their columns roles afresh."""
    config, active, fleet = run.config, run.model, None
    if active and not config.start_over:
        if config.append or (has_history(store) and not config.history):
            refuse_conflicts(run, recipes.conflicting_roles(config, active.recipe.layout))
        try:
            if not recipes.changes_roles(config, active.recipe):
                fleet = take(run, "fleet", active.recipe.layout)
        except InputError:
            if not recipes.states_every_option(config):
                raise
    layout = active.recipe.layout if active and fleet else None
    history = take(run, "history", layout) if config.history else None
    fleet = fleet or take(run, "fleet", history.layout if history else None)
    if history:
        check_shared_events(run, history, fleet)
        history = examined(run, "history", history, fleet)
    units = units_of(run, history)
    return Files(against_last_night(run, stored, fleet, units), history, layout is None, units)


def past_units(store: LifeStore, files: Files | None = None) -> list[str]:
    """The ids of the histories' units, whose events may stand in the same log as the fleet's."""
    return [*store.index.filter(origin="history")["unit_id"].unique(), *(files.history_units if files else ())]


def has_history(store: LifeStore) -> bool:
    return "history" in store.latest(*IN_USE)["origin"]


def refuse_conflicts(run: Run, conflicts: list[str]) -> None:
    if conflicts:
        how = "without" if conflicts[0] == "by_part" else "with another"
        raise InputError(
            f"The model in {run.config.out} was fitted {how} {flag_of(conflicts[0])}. Fit it again, or drop the flag."
        )
