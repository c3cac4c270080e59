"""The lives that a model is made from. Running ones go in with the fleet's failed, or forecasts would be short."""

from dataclasses import dataclass, field, replace

import polars as pl

from fleetlife.errors import InputError
from fleetlife.intake import Layout
from fleetlife.lifecycle.store import LifeStore, Standing, latest_versions
from fleetlife.warehouse.fleet_store import FleetStore
from fleetlife.warehouse.model import StoredModel
from fleetlife.warehouse.records import Records
from fleetlife.warehouse.run import Run

# Once the fleet has changed, the failures from before are sampled down to this share of those since.
OLDER_FAILURES = 0.25


@dataclass(frozen=True)
class TrainingSet:
    """`entries` are rows of the store's index, each with the `name` that it has as a unit of the graph."""

    store: LifeStore
    layout: Layout
    entries: pl.DataFrame
    # The `unit_id` and the `name` of each of the fleet's other units.
    running: pl.DataFrame = field(default_factory=pl.Schema({"unit_id": pl.String, "name": pl.String}).to_frame)
    includes_fleet: bool = False
    # The entries that a sample of the older lives passes over. The model lists them, but its methods do not see them.
    unsampled: tuple[int, ...] = ()

    def whole(self, run: Run) -> Records:
        running = [run.renamed(FleetStore(run).records(), self.running)] if len(self.running) else []
        if not (parts := [*self._sampled_parts, *running]):
            raise InputError(
                "No life is left to learn from. `fleetlife lives` lists them, and `recall` brings some back."
            )
        return Records.joined(parts)

    def parts(self, run: Run) -> list[Records]:
        """The same lives, with the fleet's a shard at a time."""
        parts, fleet = self._sampled_parts, FleetStore(run)
        for shard in fleet.shards() if len(self.running) else ():
            if len(own := self.running.join(fleet.units(shard), on="unit_id", how="semi")):
                parts.append(run.renamed(fleet.records(shard), own))
        return parts

    @property
    def _sampled_parts(self) -> list[Records]:
        return self._read(~pl.col("entry").is_in(self.unsampled))

    @property
    def unsampled_parts(self) -> list[Records]:
        return self._read(pl.col("entry").is_in(self.unsampled))

    @property
    def seen_in_service(self) -> list[str]:
        return [*self.entries.filter("was_in_service")["name"], *self.running["name"]]

    def recent(self, since: str) -> list[str]:
        return [*self.entries.filter(arrived_since(since))["name"], *self.running["name"]]

    def recent_failures(self, since: str) -> int:
        return int(self.entries.filter(arrived_since(since))["failures"].sum())

    def favouring_recent(self, since: str) -> "TrainingSet":
        """With the older records sampled, whatever their outcome. As the recent failures grow, they all come back."""
        older = self.entries.remove(arrived_since(since))
        share = OLDER_FAILURES * self.recent_failures(since) / max(int(older["failures"].sum()), 1)
        # Multiples of the golden ratio spread evenly, and a larger share keeps all that a smaller one did.
        place = (pl.col("record") * (5**0.5 - 1) / 2) % 1
        return replace(self, unsampled=tuple(older.filter(place >= share)["entry"]))

    def sample(self, names: list[str], most: int) -> pl.DataFrame:
        """Up to `most` of these units that failed and as many others, each `unit_id` with its `sample_weight`."""
        failed = self.entries.filter(pl.col("failures") > 0)["name"].implode()
        units = pl.Series("unit_id", names, pl.String).to_frame().with_columns(has_failed=pl.first().is_in(failed))
        weight = (pl.len().over("has_failed") / most).clip(1)
        is_drawn = pl.int_range(pl.len()).shuffle(seed=0).over("has_failed") < most
        return units.with_columns(sample_weight=weight).filter(is_drawn).drop("has_failed")

    def _read(self, which: pl.Expr) -> list[Records]:
        entries = self.entries.filter(which)
        return [self.store.files.read(entries, self.layout, "name")] if len(entries) else []


def arrived_since(moment: str) -> pl.Expr:
    return pl.col("arrived_at") >= pl.lit(moment).str.to_datetime()


def store_ended_lives(run: Run, store: LifeStore, layout: Layout) -> pl.DataFrame:
    """Bring the store up to date with the fleet. Returns the `unit_id` of each unit that it has no record of."""
    if not (fleet := FleetStore(run)).fits(layout):
        return pl.DataFrame(schema={"unit_id": pl.String})
    held = store.offer(fleet.records(), layout, "fleet", fleet.source, only_ended=True)
    store.has_tonights_ends = layout == fleet.layout
    return fleet.units().join(held, left_on="unit_id", right_on="given_id", how="anti", maintain_order="left")


def gather(
    run: Run, store: LifeStore, layout: Layout, entries: pl.DataFrame, running: pl.DataFrame | None = None
) -> TrainingSet:
    """The `entries`, and the `running` units of the fleet if it is to be included."""
    entries = store.files.readable(entries, layout).sort("record")
    names = distinct_names(
        entries["unit_id"] if running is None else pl.concat([entries["unit_id"], running["unit_id"]])
    )
    training = TrainingSet(store, layout, entries.with_columns(name=names[: len(entries)]))
    if running is None:
        return training
    return replace(training, running=running.select("unit_id", name=names[len(entries) :]), includes_fleet=True)


def learned_set(run: Run, store: LifeStore, model: StoredModel) -> TrainingSet:
    """The lives that the store counts as learned, with the fleet as it is now if the model includes it."""
    layout = model.recipe.layout
    running = store_ended_lives(run, store, layout) if model.includes_fleet else None
    return gather(run, store, layout, trusted_entries(store, model.includes_fleet), running)


def learned_records(run: Run, model: StoredModel) -> Records:
    """Every life that the active model learned from. The store is left as it was."""
    return learned_set(run, LifeStore(run), model).whole(run)


def trusted_entries(store: LifeStore, includes_fleet: bool) -> pl.DataFrame:
    """The learned entries, and with the fleet those that only tell of more time in service."""
    learned = store.latest(Standing.LEARNED)
    survivors = store.added_failures(Standing.NEW, Standing.WAITING).filter("was_in_service", added=0)
    pending = survivors.select(learned.columns) if includes_fleet else learned.clear()
    return latest_versions(learned, pending)


def distinct_names(ids: pl.Series) -> pl.Series:
    """The ids, with #2, #3 and so on after one that an earlier record has too."""
    repeats = (~ids.is_first_distinct()).arg_true()
    taken, latest, names = set(ids.filter(ids.str.contains("#", literal=True))), dict[str, int](), []
    for unit in ids.gather(repeats):
        number = latest.get(unit, 1) + 1
        while f"{unit}#{number}" in taken:
            number += 1
        latest[unit] = number
        names.append(f"{unit}#{number}")
    return ids.clone().scatter(repeats, pl.Series(names, dtype=pl.String))
