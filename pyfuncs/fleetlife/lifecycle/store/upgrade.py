"""Brings the state of format 1 into the store of lives. It works on a draft, so a run that fails changes nothing.

Format 1 kept batches in each model's `history/`, units that had left the fleet in `retired/`, and the fleet's failed
units nowhere but in the fleet.
"""

import shutil

import polars as pl

from fleetlife.database import read_frame
from fleetlife.lifecycle.store import LifeStore, Standing, among, latest_versions, stands
from fleetlife.warehouse.fleet_store import FleetStore
from fleetlife.warehouse.history import open_records, records_of
from fleetlife.warehouse.model import StoredModel
from fleetlife.warehouse.run import Run


def upgrade(run: Run) -> None:
    active = run.model
    if active is None or active.entries_path.exists():
        return
    store = LifeStore(run)
    # The active model comes last, so that its version of a record is the latest.
    models = sorted(map(StoredModel.open, run.state.glob("models/*")), key=lambda each: (each == active, each.version))
    batches = {model.version: list[pl.DataFrame]() for model in models}
    for model in models:
        for folder in sorted(model.folder.glob("history/*")):
            held = store.offer(
                open_records(folder), model.recipe.layout, "history", f"batch {folder.name}", as_given=True
            )
            batches[model.version].append(held)
            is_declined = folder.name in run.manifest.get("declined_batches", [])
            store.mark(among(held), Standing.DECLINED if is_declined else Standing.SET_ASIDE)
    for held in batches[active.version]:
        store.learn(held)

    from_fleet = _take_fleet(run, store, models)
    for model in models:
        learned = [*batches[model.version], _learned_by(model, from_fleet)]
        run.write(pl.concat(held.select("entry") for held in learned).unique(), model.entries_path)
        shutil.rmtree(model.folder / "history", ignore_errors=True)
    store.learn(latest_versions(store.index.filter(among(active.entries()))))
    if (known := run.state / "known_failures.parquet").exists():
        store.mark(stands(Standing.NEW) & among(read_frame(known), "unit_id"), Standing.WAITING)
    shutil.rmtree(run.state / "retired", ignore_errors=True)
    store.save()


def _take_fleet(run: Run, store: LifeStore, models: list[StoredModel]) -> pl.DataFrame:
    fleet, held = FleetStore(run), [store.index.clear()]
    if layouts := [model.recipe.layout for model in models if fleet.fits(model.recipe.layout)]:
        fleet.describe(layouts[-1])
        if (retired := run.state / "retired").exists():
            held.append(store.offer(open_records(retired), fleet.layout, "fleet", fleet.source))
        if len(failed := run.read("fleet_lives").filter(outcome="failed")):
            held.append(store.offer(records_of(run, fleet.records(), failed), fleet.layout, "fleet", fleet.source))
    return pl.concat(each.select(store.index.columns) for each in held)


def _learned_by(model: StoredModel, from_fleet: pl.DataFrame) -> pl.DataFrame:
    """Beside a history, the fleet's units had a prefix."""
    lives = model.read("history_lives")
    if (model.folder / "history").exists():
        lives = lives.filter(pl.col("unit_id").str.starts_with("fleet/")).with_columns(pl.col("unit_id").str.slice(6))
    learned = lives.group_by("unit_id").agg(learned=(pl.col("outcome") == "failed").sum())
    return from_fleet.join(learned, on="unit_id").filter(pl.col("learned") >= pl.col("failures"))
