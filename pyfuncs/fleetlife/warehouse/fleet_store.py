"""The fleet's readings in the warehouse, in shards of whole units, with what each shard carries overnight.

state/fleet/fleet.json, events.parquet
state/fleet/mends.parquet                   what the findings make of the readings; mended_events.parquet likewise
state/fleet/observed/                       what the tests of consistency saw
state/fleet/places.parquet                  the shard of each unit of the snapshot; those that came later go by a hash
state/fleet/<shard>/readings-<n>.parquet    a file for each appended night, or for several that were merged
state/fleet/<shard>/readings-0.parquet      a snapshot as it was taken in, read through fleet.json's `view`
state/fleet/<shard>/carried/                the last scoring's work
"""

import hashlib
import math
import shutil
import tempfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import polars as pl

from fleetlife.database import parquet, rewrite_parquet, write_parquet
from fleetlife.errors import InputError
from fleetlife.intake import Layout
from fleetlife.intake.consistency.mending import mended
from fleetlife.intake.rows.direct import AS_WRITTEN
from fleetlife.intake.shards import write_readings
from fleetlife.intake.side_tables.renames import as_table, renamed
from fleetlife.warehouse.carry import CARRY_VERSION, Carried
from fleetlife.warehouse.columns import can_project, columns_of, project
from fleetlife.warehouse.folder import read_json, write_json
from fleetlife.warehouse.likeness import most_signals_differ
from fleetlife.warehouse.model import StoredModel
from fleetlife.warehouse.records import Records, Taken, stored_events
from fleetlife.warehouse.run import Run

AS_TAKEN, PLACES, EVENTS = "readings-0.parquet", "places.parquet", "events.parquet"
MENDS, MENDED_EVENTS = "mends.parquet", "mended_events.parquet"
# Each file costs every scan a little, so a shard's nights are merged about once a month.
MOST_NIGHT_FILES = 30
# So many stored readings are plenty to tell whether a snapshot's ids mean other machines.
READINGS_COMPARED = 10_000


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
        """As the findings leave them."""
        return stored_events(next(filter(Path.exists, (self._folder / MENDED_EVENTS, self._folder / EVENTS))))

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
        """Every stored reading, or those of one shard, as the findings leave them."""
        events = self.events
        if shard and len(events) and self._facts["shards"] > 1:
            events = events.join(self.units(shard), on="unit_id", how="semi", maintain_order="left")
        return Records(self._mended(self.given_readings(shard)), events)

    def units(self, shard: Path | None = None) -> pl.DataFrame:
        """Each `unit_id` that is stored, or that one shard has, in order."""
        return self._connection.sql(f"select distinct unit_id from ({self.given_readings(shard)}) order by all").pl()

    def as_read(self) -> Records:
        """All of them as they were given."""
        return Records(self.given_readings(), stored_events(self._folder / EVENTS))

    def given_readings(self, shard: Path | None = None) -> str:
        return self._readings([file for folder in ([shard] if shard else self.shards()) for file in _files(folder)])

    def tail(self, shard: Path) -> str | None:
        """A query for the shard's latest readings as they were given, if tonight's were appended to carried ones."""
        return Carried(shard / "carried").readings if shard in self._resumable else None

    def mend(self, mends: pl.DataFrame, events: pl.DataFrame) -> None:
        """Keep what tonight's findings call for. If that changes the past, last night's work cannot be resumed."""
        logged = self.as_read().events
        changes = pl.concat([events, logged]).unique(keep="none").sort(pl.all())
        digest = hashlib.sha256((mends.write_csv() + changes.write_csv()).encode()).hexdigest()
        key = digest if len(mends) or len(changes) else None
        if key != self._facts.get("mended_by"):
            self._resumable = set()
        self._facts |= {"mended_by": key, "mended_columns": sorted(set(mends["column"]))}
        self._run.write(mends, self._folder / MENDS)
        self._run.write(events, self._folder / MENDED_EVENTS)
        write_json(self._folder / "fleet.json", self._facts)

    def rename(self, renames: dict[str, str]) -> None:
        """Give units new ids. One that is stored under both becomes one unit."""
        events = self.as_read().events.with_columns(pl.col("unit_id").replace(renames)).unique().sort(pl.all())
        table = self._run.scratch(as_table(renames))
        self._deal_again(self._facts["shards"], events, lambda readings: renamed(readings, table))

    def contradicts(self, snapshot: Taken) -> bool:
        """Whether most units have other readings in a snapshot, at the same times: the ids mean other machines."""
        if not self.is_comparable(snapshot.layout):
            return False
        stored = project(self.given_readings(), self.layout, snapshot.layout)
        verdict = self._connection.sql(f"""
            with units as (
                select avg(({most_signals_differ(snapshot.layout)})::int) > 0.5 as is_another
                from (from ({stored}) where hash(unit_id, time) % {self.rows // READINGS_COMPARED + 1} = 0) as past
                join ({snapshot.readings}) as present using (unit_id, time)
                group by unit_id
            )
            select avg(is_another::int) > 0.5 from units
        """)
        return bool(verdict.fetchall()[0][0])

    def replace(self, snapshot: Taken, fewest_shards: int) -> None:
        if self.rows and len(self.as_read().events) and snapshot.events.is_empty():
            self._run.progress.note("The last snapshot came with --events and this one does not, so none apply.")
        shutil.rmtree(self._folder, ignore_errors=True)
        files = [snapshot.file, *snapshot.further_shards]
        shards = max(len(files), fewest_shards)
        self._facts = {"shards": shards, "columns": columns_of(snapshot.layout), "view": snapshot.view}
        self._facts |= {"layout": snapshot.layout.to_dict(), "source": str(self._run.config.fleet)}
        if shards > 1:
            places = (f"select distinct unit_id, {n} as shard from ({own})" for n, own in enumerate(snapshot.shards))
            write_parquet(self._connection, " union all ".join(places), self._folder / PLACES)
        for file, shard in zip(files, self._shard_folders(), strict=False):
            shard.mkdir(parents=True)
            file.replace(shard / AS_TAKEN)
        self._save(snapshot.events)

    def append(self, night: Taken, fewest_shards: int) -> None:
        """Add a night's rows and events. A row replaces a stored one of the same unit and time."""
        if not self.fits(night.layout):
            raise InputError(
                "The stored fleet has other columns than the model. Give a whole snapshot, without --append."
            )
        if night.layout.failure_column:
            self._facts["layout"] = night.layout.to_dict()
        logged = self.as_read().events
        new_events = night.events.join(logged, on=night.events.columns, how="anti")
        self._connection.register("new_events", new_events.to_arrow())
        added = self._spread(night.readings)
        for shard in self.shards():
            self._merge(shard, added.get(shard))
        events = pl.concat([logged, new_events])
        self._save(events)
        needed = math.ceil(self.rows / self._run.config.shard_rows)
        # Dealing the fleet out again rewrites it and loses what was carried, so that waits until it has doubled.
        if max(needed // 2, fewest_shards) > self._facts["shards"]:
            self._deal_again(max(needed, fewest_shards), events)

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
        return replace(whole, readings=self._mended(carried.readings), carried=carried)

    def carry(self, results: dict[Path, Path], model: StoredModel) -> None:
        """Keep the carried tables from each shard's folder of results."""
        for shard, folder in results.items():
            Carried(shard / "carried").renew(folder / "carried", keeps_tail=self._resumes(shard, model))
        self._resumable = set()
        self._facts["carried_for"] = self._carry_key(model)
        write_json(self._folder / "fleet.json", self._facts)

    def _mended(self, readings: str) -> str:
        columns = self._facts.get("mended_columns")
        return mended(readings, parquet(self._folder / MENDS), columns) if columns else readings

    def _deal_again(self, shards: int, events: pl.DataFrame, change: Callable[[str], str] = str) -> None:
        """Write the fleet afresh, after a `change` to the query of its readings. Nothing is carried or mended."""
        old = self._folder.replace(Path(tempfile.mkdtemp(dir=self._run.warehouse.work), "fleet"))
        self._facts |= {"shards": shards, "carried_for": None, "mended_by": None, "mended_columns": []}
        self._spread(change(self._readings(list(old.glob("*/readings-*.parquet")))))
        self._save(events)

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
        """Write the rows of a query into one new file in each shard that gets any.

        A unit goes where it was placed, and else by a hash. That is MD5, so a unit's shard outlives any upgrade.
        """
        places = self._folder / PLACES
        placed = parquet(places) if places.exists() else "(select '' as unit_id, 0 as shard limit 0)"
        self._connection.execute(f"""
            create or replace temp table unit_shards as
            select unit_id, coalesce(placed.shard, md5_number_upper(unit_id) % {self._facts["shards"]})::int as shard
            from (select distinct unit_id from ({readings})) left join {placed} as placed using (unit_id)
        """)
        added = {}
        for (number,) in self._connection.sql("select distinct shard from unit_shards").fetchall():
            shard = self._folder / str(number)
            shard.mkdir(parents=True, exist_ok=True)
            added[shard] = shard / f"readings-{1 + max(map(_serial, _files(shard)), default=0)}.parquet"
            own = f"(from ({readings}) semi join (from unit_shards where shard = {number}) using (unit_id))"
            write_readings(self._connection, own, added[shard])
        return added

    def _readings(self, files: list[Path]) -> str:
        by_view: dict[str, list[Path]] = {}
        for file in files:
            by_view.setdefault(self._facts["view"] if file.name == AS_TAKEN else AS_WRITTEN, []).append(file)
        return " union all ".join(view.format(parquet(*own)) for view, own in by_view.items())

    def _save(self, events: pl.DataFrame) -> None:
        self._run.write(events, self._folder / EVENTS)
        self._facts["rows"] = self._connection.sql(f"select count(*) from ({self.given_readings()})").fetchall()[0][0]
        write_json(self._folder / "fleet.json", self._facts)

    def _shard_folders(self) -> list[Path]:
        return [self._folder / str(number) for number in range(self._facts["shards"])]

    def _resumes(self, shard: Path, model: StoredModel) -> bool:
        return shard in self._resumable and self._facts["carried_for"] == self._carry_key(model)

    def _carry_key(self, model: StoredModel) -> list[int]:
        return [CARRY_VERSION, model.version, self._run.config.alert_window]


def _files(shard: Path) -> list[Path]:
    return sorted(shard.glob("readings-*.parquet"), key=_serial)


def _serial(file: Path) -> int:
    return int(file.stem.removeprefix("readings-"))
