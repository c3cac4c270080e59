"""Keeps a run --as-of a past time from using, or replacing, what the warehouse has learned since."""

from fleetlife.errors import InputError
from fleetlife.lifecycle.store import IN_USE, LifeStore
from fleetlife.warehouse.fleet_store import FleetStore
from fleetlife.warehouse.run import Run


def check_replay(run: Run, *, learns: bool) -> None:
    """Scoring alone may go back and forth among the nights after the model's, if the last was a replay too."""
    model, was_replay = run.model, run.manifest.get("as_of") is not None
    run.manifest["as_of"] = run.config.as_of
    if run.config.as_of is None:
        return
    run.progress.note(f"Readings, events and log entries later than {run.config.as_of} are ignored.")
    # Where time is each unit's own age, no unit's past is another's future.
    if model is None or model.read("clock")["time_is_age"].item():
        return
    known = [*model.read("history_lives")["end_time"].top_k(1)]
    if learns:
        known.extend(LifeStore(run).latest(*IN_USE)["last_time"].top_k(1))
    if (learns or run.config.append or not was_replay) and (fleet := FleetStore(run)).rows:
        known.extend(run.connection.sql(f"select max(time) from ({fleet.records().readings})").fetchall()[0])
        known.extend(fleet.events["time"].top_k(1))
    if max(known) > run.config.latest_known(is_dated=model.recipe.layout.time_is_date):
        raise InputError(
            f"{run.config.out} already knows what came after {run.config.as_of}. "
            "Replay that night in a warehouse of its own, with another --out."
        )
