"""Takes lives out of what the model learns from, or puts them back, when the user says so."""

from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from fleetlife.errors import InputError
from fleetlife.lifecycle.learning import refit_as_told
from fleetlife.lifecycle.store import LifeStore, Standing, among, latest_versions, stands
from fleetlife.warehouse.model import StoredModel
from fleetlife.warehouse.run import Run
from fleetlife.wording import listing


@dataclass(frozen=True)
class Choice:
    """Rows of `stored_lives`: those of any of these units, records or batches."""

    units: Sequence[str] = ()
    records: Sequence[int] = ()
    batches: Sequence[int] = ()


def forget(run: Run, store: LifeStore, choice: Choice) -> StoredModel | None:
    """Returns the model that was fitted without them, if the active one had learned any."""
    chosen = _chosen(store, choice)
    # A batch may hold a later version of a record. Forgetting the batch leaves the earlier one.
    by_record = chosen.filter(pl.col("unit_id").is_in(choice.units) | pl.col("record").is_in(choice.records))
    which = (among(chosen) | among(by_record, "record")) & ~stands(Standing.REPLACED)
    was_learned = store.index.filter(which, stands(Standing.LEARNED))
    store.mark(which, Standing.FORGOTTEN)
    renewed = was_learned.remove(among(by_record, "record"))
    store.learn(store.latest(Standing.REPLACED, where=among(renewed, "record")))
    words = _counted(chosen)
    run.progress.note(f"Forgot {words}. `fleetlife recall` brings them back.")
    return refit_as_told(run, store, f"Refitted without {words}, as `forget` asks.") if len(was_learned) else None


def recall(run: Run, store: LifeStore, choice: Choice) -> StoredModel | None:
    """Returns the model that was fitted with them, unless the active one had learned them all."""
    chosen = latest_versions(_chosen(store, choice)).remove(stands(Standing.LEARNED))
    if chosen.is_empty():
        run.progress.note("The active model has learned all of these already.")
        return None
    readable = store.files.readable(chosen, run.needed_model().recipe.layout)
    if len(foreign := chosen.remove(among(readable))):
        raise InputError(
            f"The records of {listing(foreign['unit_id'])} have other columns than the active model. "
            "Use `fleetlife rollback` to go back to a model of their fleet."
        )
    store.mark(among(chosen, "record") & stands(Standing.FORGOTTEN, Standing.LEARNED), Standing.REPLACED)
    store.learn(chosen)
    return refit_as_told(run, store, f"Refitted with {_counted(chosen)} more, as `recall` asks.")


def _counted(entries: pl.DataFrame) -> str:
    count = entries["record"].n_unique()
    return f"{count:,} record{'s' * (count != 1)}"


def _chosen(store: LifeStore, choice: Choice) -> pl.DataFrame:
    listed = store.index.remove(stands(Standing.REPLACED))
    asked = {"unit_id": choice.units, "record": choice.records, "batch": choice.batches}
    if not any(asked.values()):
        raise InputError("Name the units, or give --record or --batch. `fleetlife lives` lists them.")
    for column, values in asked.items():
        if unknown := [str(value) for value in values if value not in listed[column]]:
            kind = column.removesuffix("_id")
            raise InputError(f"The store holds no {kind} {listing(unknown)}. `fleetlife lives` lists what it holds.")
    for unit in choice.units:
        if len(records := listed.filter(unit_id=unit)["record"].unique().sort()) > 1:
            numbers = ", ".join(map(str, records))
            raise InputError(f"The unit {unit!r} has the records {numbers}. Name those that you mean with --record.")
    return listed.filter(pl.any_horizontal(pl.col(column).is_in(values) for column, values in asked.items() if values))
