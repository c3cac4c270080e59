"""The fleet's readings in the warehouse, in shards of whole units, with what each shard carries overnight.

state/fleet/fleet.json, events.parquet
state/fleet/places.parquet                  each unit's shard, if the snapshot was read in shards; others go by a hash
state/fleet/<shard>/readings-<n>.parquet    a snapshot, then a file for each appended night
state/fleet/<shard>/readings-0.parquet      a snapshot as it was taken in, read through fleet.json's `view`
state/fleet/<shard>/carried/                the last scoring's work
"""

import math
import shutil
from dataclasses import replace
from pathlib import Path
from typing import Any

import polars as pl

from fleetlife.database import parquet, rewrite_parquet
from fleetlife.errors import InputError
from fleetlife.intake import Layout
from fleetlife.intake.in_shards.placing import least_rows_of_a_unit
from fleetlife.warehouse.carry import CARRY_VERSION, Carried
from fleetlife.warehouse.columns import can_project, columns_of, project
from fleetlife.warehouse.folder import read_json, write_json
from fleetlife.warehouse.likeness import most_signals_differ
from fleetlife.warehouse.model import StoredModel
from fleetlife.warehouse.records import Records, Taken, stored_events
from fleetlife.warehouse.run import Run
from fleetlife.warehouse.sharding import AS_TAKEN, PLACES, TakenInShards, deal, readings_in

MOST_NIGHT_FILES = 30


class FleetStore:
    def __init__(self, run: Run) -> None:
        self._run, self._connection = run, run.connection
        self._folder = run.state / "fleet"
        described = self._folder / "fleet.json"
        self._facts: dict[str, Any] = read_json(described) if described.exists() else {"shards": 0, "rows": 0}
        # The shards whose carried tables have taken in tonight's rows.
        self._resumable: set[Path] = set()

    @property
    def rows(self) -> int:
        return self._facts["rows"]

    @property
    def events(self) -> pl.DataFrame:
        return stored_events(self._folder / "events.parquet")

    @property
    def is_described(self) -> bool:
        return "layout" in self._facts

    @property
    def layout(self) -> Layout:
        return Layout.from_dict(self._facts["layout"])

    @property
    def source(self) -> str:
        return self._facts.get("source", "the fleet")

    def describe(self, layout: Layout) -> None:
        """Say what the stored columns are, which format 1 left to the models."""
        self._facts["layout"] = layout.to_dict()
        write_json(self._folder / "fleet.json", self._facts)

    def is_comparable(self, layout: Layout) -> bool:
        """Whether there are stored readings, with signals that `layout` has too."""
        return self.is_described and can_project(self.layout, layout)

    def fits(self, layout: Layout) -> bool:
        """Whether there are stored readings, and their numbered columns mean what they mean in `layout`."""
        return self._facts.get("columns") == columns_of(layout)

    def shards(self) -> list[Path]:
        return [folder for folder in self._shard_folders() if _files(folder)]

    def records(self, shard: Path | None = None) -> Records:
        """Every stored reading, or those of one shard."""
        folders = self.shards() if shard is None else [shard]
        return Records(self._readings([file for folder in folders for file in _files(folder)]), self.events)

    def contradicts(self, snapshot: Taken) -> bool:
        """Whether most of the readings that a snapshot shares keys with are other readings: ids mean other units."""
        if not self.is_comparable(snapshot.layout):
            return False
        verdict = self._connection.sql(f"""
            select avg(({most_signals_differ(snapshot.layout)})::int) > 0.5
            from (from ({project(self.records().readings, self.layout, snapshot.layout)}) limit 10000) as past
            join ({snapshot.readings}) as present using (unit_id, time)
        """)
        return bool(verdict.fetchall()[0][0])

    def replace(self, snapshot: Taken, fewest_shards: int) -> None:
        if self.rows and len(self.events) and snapshot.events.is_empty():
            self._run.progress.note("The last snapshot came with --events and this one does not, so none apply.")
        units = self._run.manifest["counts"]["fleet"]["units"]
        shutil.rmtree(self._folder, ignore_errors=True)
        least_rows = units * least_rows_of_a_unit(self._run.config.shard_rows)
        shards = self._shards_for(max(snapshot.rows, least_rows), fewest_shards)
        self._facts = {"shards": shards, "columns": columns_of(snapshot.layout), "view": snapshot.view}
        self._facts |= {"layout": snapshot.layout.to_dict(), "source": str(self._run.config.fleet)}
        if isinstance(snapshot, TakenInShards):
            self._facts["shards"] = snapshot.shards
            snapshot.file.replace(self._folder)
        elif shards == 1:
            self._shard_folders()[0].mkdir(parents=True)
            snapshot.file.replace(self._shard_folders()[0] / AS_TAKEN)
        else:
            self._spread(snapshot.readings)
            snapshot.file.unlink()
        self._save(snapshot.events)

    def append(self, night: Taken, fewest_shards: int) -> None:
        """Add a night's rows and events. A row replaces a stored one of the same unit and time."""
        if not self.fits(night.layout):
            raise InputError(
                "The stored fleet has other columns than the model. Give a whole snapshot, without --append."
            )
        if night.layout.failure_column:
            self._facts["layout"] = night.layout.to_dict()
        new_events = night.events.join(self.events, on=night.events.columns, how="anti")
        self._connection.register("new_events", new_events.to_arrow())
        added = self._spread(night.readings)
        for shard in self.shards():
            self._merge(shard, added.get(shard))
        events = pl.concat([self.events, new_events])
        self._save(events)
        if max(self._shards_for(self.rows, 1) // 2, fewest_shards) > self._facts["shards"]:
            old = self._folder.replace(self._run.warehouse.work / "outgrown")
            self._facts |= {"shards": self._shards_for(self.rows, fewest_shards), "carried_for": None}
            self._spread(self._readings(list(old.glob("*/readings-*.parquet"))))
            self._save(events)

    def to_score(self, shard: Path, model: StoredModel) -> Records:
        """The shard's records, resuming from the last run's work where that still holds."""
        whole, carried = self.records(shard), Carried(shard / "carried")
        if not self._resumes(shard, model):
            return whole
        # The paper's chain's windows reach back past the tail. So may the age that a missing one takes.
        gaps = f"from ({carried.readings}) where age is null limit 1"
        if model.recipe.chain.states == "published" or (
            model.recipe.layout.age_column and self._connection.sql(gaps).fetchall()
        ):
            return whole
        return replace(whole, readings=carried.readings, carried=carried)

    def carry(self, results: dict[Path, Path], model: StoredModel) -> None:
        """Keep the carried tables from each shard's folder of results."""
        for shard, folder in results.items():
            Carried(shard / "carried").renew(folder / "carried", keeps_tail=self._resumes(shard, model))
        self._resumable = set()
        self._facts["carried_for"] = self._carry_key(model)
        write_json(self._folder / "fleet.json", self._facts)

    def _merge(self, shard: Path, night: Path | None) -> None:
        """A unit whose past has changed, by a late or corrected row or a backdated event, is worked out afresh."""
        stored = [file for file in _files(shard) if file != night]
        if not stored:
            return
        known, carried = self._readings(stored), Carried(shard / "carried")
        is_resumable = carried.folder.exists() and self._facts["carried_for"][0] == CARRY_VERSION
        tonight = f"from {parquet(night)}" if night else "select '' as unit_id, 0.0::double as time limit 0"
        self._connection.execute(f"""
            create or replace temp table changed as
            with ends as (
                select unit_id, max(time) as last_time from ({carried.times if is_resumable else known}) group by all
            )
            select unit_id from ({tonight}) join ends using (unit_id) where time <= last_time
            union
            select unit_id from new_events join ends using (unit_id) where time < last_time
        """)
        has_changed = bool(self._connection.sql("from changed limit 1").fetchall())
        kept = f"from ({known}) anti join ({tonight}) using (unit_id, time)"
        if is_resumable:
            self._resumable.add(shard)
            carried.advance(self._connection, kept, "changed" if has_changed else None, night)
        if night and (has_changed or len(stored) > MOST_NIGHT_FILES):
            rewrite_parquet(self._connection, f"{kept} union all by name ({tonight})", night)
            for file in stored:
                file.unlink()

    def _spread(self, readings: str) -> dict[Path, Path]:
        """Write the rows of a query into one new file in each shard that gets any."""

        def next_file(number: int) -> Path:
            shard = self._shard_folders()[number]
            shard.mkdir(parents=True, exist_ok=True)
            serial = 1 + max(map(_serial, _files(shard)), default=0)
            return shard / f"readings-{serial}.parquet"

        dealt = deal(self._connection, readings, self._facts["shards"], self._folder / PLACES, next_file)
        return {file.parent: file for file in dealt}

    def _readings(self, files: list[Path]) -> str:
        return readings_in(files, self._facts.get("view", ""))

    def _save(self, events: pl.DataFrame) -> None:
        self._run.write(events, self._folder / "events.parquet")
        self._facts["rows"] = self._connection.sql(f"select count(*) from ({self.records().readings})").fetchall()[0][0]
        write_json(self._folder / "fleet.json", self._facts)

    def _shard_folders(self) -> list[Path]:
        return [self._folder / str(number) for number in range(self._facts["shards"])]

    def _shards_for(self, rows: int, fewest: int) -> int:
        return max(math.ceil(rows / self._run.config.shard_rows), fewest)

    def _resumes(self, shard: Path, model: StoredModel) -> bool:
        return shard in self._resumable and self._facts["carried_for"] == self._carry_key(model)

    def _carry_key(self, model: StoredModel) -> list[int]:
        return [CARRY_VERSION, model.version, self._run.config.alert_window]


def _files(shard: Path) -> list[Path]:
    return sorted(shard.glob("readings-*.parquet"), key=_serial)


def _serial(file: Path) -> int:
    return int(file.stem.removeprefix("readings-"))
