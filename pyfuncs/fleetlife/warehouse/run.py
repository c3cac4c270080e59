"""A run in progress: the draft that it changes, and its publication."""

import secrets
from collections.abc import Collection, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from typing import Any

import polars as pl
import pyarrow.parquet as pq

from fleetlife.catalogue import published_tables
from fleetlife.config import Config
from fleetlife.database import connect, identifier, literal, parquet, read_frame, rewrite_parquet, write_parquet
from fleetlife.errors import InputError
from fleetlife.processes import release_memory
from fleetlife.progress import Progress
from fleetlife.warehouse.folder import FORMAT_VERSION, Warehouse, flush_folder, link_or_copy, read_json, write_json
from fleetlife.warehouse.model import StoredModel
from fleetlife.warehouse.publication import PublishedDatabase
from fleetlife.warehouse.records import Records

MANY_SHARDS = 6


class Run:
    """`tables` and `state` start as the last publication's, or empty if the run starts `afresh`.

    Nothing shows outside until the run is published.
    """

    def __init__(self, config: Config, command: str, warehouse: Warehouse, *, afresh: bool = False) -> None:
        self.config, self.warehouse = config, warehouse
        self.progress = Progress(config.quiet)
        self.started_at = datetime.now(UTC)
        self.id = f"{self.started_at:%Y%m%dT%H%M%SZ}-{secrets.token_hex(3)}"
        self.draft = warehouse.start_draft(afresh=afresh)
        self.tables, self.state = self.draft / "tables", self.draft / "state"
        self.connection = connect(memory_limit=config.memory_limit, spill=warehouse.work / "spill")
        self._database = PublishedDatabase(self.connection, self.draft, None if afresh else warehouse.latest())
        self._background, self._started = ThreadPoolExecutor(1), list[Future[None]]()
        earlier = self.tables / "manifest.json"
        self.manifest: dict[str, Any] = read_json(earlier) if earlier.exists() else {"inputs": {}, "counts": {}}
        self.manifest |= {"command": command, "model_seconds": {}}
        for table in published_tables():
            if self.path_of(table).exists():
                self._add_new_columns(table, self.manifest.get("run_id", self.id))
            else:
                self.put(table, pl.DataFrame())

    @property
    def moment(self) -> datetime:
        """When the run started, as the tables hold times: in UTC, with no zone."""
        return self.started_at.replace(tzinfo=None)

    @property
    def model(self) -> StoredModel | None:
        """The active model, if there is one."""
        active = self.manifest.get("model_version")
        return None if active is None else StoredModel.open(self.model_folder(active))

    def needed_model(self) -> StoredModel:
        if (model := self.model) is None:
            raise InputError(
                f"{self.warehouse.root} holds no model. Run `fleetlife fit --history PATH`, or check --out."
            )
        return model

    def model_folder(self, model_version: int) -> Path:
        return self.state / "models" / str(model_version)

    def path_of(self, table: str) -> Path:
        return self.tables / f"{table}.parquet"

    def read(self, table: str) -> pl.DataFrame:
        """Without the `run_id` that the job stamped on it."""
        rows = read_frame(self.path_of(table))
        return rows.drop("run_id", strict=False) if published_tables()[table].is_stamped else rows

    def link(self, table: str, source: Path) -> None:
        """Publish a file as it is."""
        self.path_of(table).unlink(missing_ok=True)
        link_or_copy(source, self.path_of(table))
        self._add_new_columns(table, self.id)

    def merge(self, table: str, files: Sequence[Path]) -> None:
        """Publish the rows of all these files."""
        if len(files) == 1:
            self.link(table, files[0])
        else:
            write_parquet(self.connection, f"from {parquet(*files, by_name=True)}", self.path_of(table))

    def put(self, table: str, rows: pl.DataFrame, **part: str) -> None:
        """Publish `rows` with the table's described columns. With `part`, they replace only the rows that match it."""
        columns = ", ".join(
            f"{identifier(column.name) if len(rows) else 'null'}::{column.data_type} as {identifier(column.name)}"
            for column in published_tables()[table].columns
        )
        if len(rows):
            given = part | ({"run_id": self.id} if published_tables()[table].is_stamped else {})
            rows = rows.with_columns(**{column: pl.lit(value) for column, value in given.items()})
            self.connection.register("put", rows.to_arrow())
        typed = f"select {columns} {'from put' if len(rows) else 'limit 0'}"
        if part:
            kept = read_frame(self.path_of(table)).remove(**part)
            self.write(pl.concat([kept, self.connection.sql(typed).pl()]), self.path_of(table))
        else:
            write_parquet(self.connection, typed, self.path_of(table))
        self.connection.unregister("put")

    def write(self, rows: pl.DataFrame, path: Path) -> None:
        self.connection.register("written", rows.to_arrow())
        write_parquet(self.connection, "from written", path)
        self.connection.unregister("written")

    def scratch(self, rows: pl.DataFrame) -> str:
        """SQL for a table of these rows, which any connection can read until the run ends."""
        path = self.warehouse.work / f"scratch-{secrets.token_hex(8)}.parquet"
        self.write(rows, path)
        return parquet(path)

    def renamed(self, records: Records, names: pl.DataFrame) -> Records:
        """The records of the units in `names`, each under its `name` in place of its `unit_id`."""
        names = names.select(pl.col("unit_id", "name").cast(pl.String))
        named = f"({records.readings}) as own join {self.scratch(names)} using (unit_id)"
        return Records(
            f"select own.* replace (name as unit_id) from {named}",
            records.events.join(names, on="unit_id").with_columns(unit_id="name").drop("name"),
        )

    def rewrite(self, table: str, query: str) -> None:
        """Publish the result of `query`, in which each published table may be named, this one too."""
        for name in published_tables():
            if name in query:
                self.connection.execute(f"create or replace temp view {name} as from {parquet(self.path_of(name))}")
        stamped = f"select * replace (coalesce(run_id, {literal(self.id)}) as run_id) from ({query})"
        rewrite_parquet(self.connection, stamped, self.path_of(table))

    @property
    def is_crowded(self) -> bool:
        """Whether the fleet is so large that its plan and its report need all the memory, with nothing beside them."""
        return bool(self.manifest.get("counts", {}).get("scored", {}).get("shards", 0) >= MANY_SHARDS)

    def publish_ahead(self, tables: Collection[str]) -> None:
        """Start to copy these into the draft's database, and the stored fleet to the disk. They must be final."""
        self._started.append(self._background.submit(self._database.update, tables))
        self._started.append(self._background.submit(flush_folder, self.state / "fleet"))

    @contextmanager
    def sealing(self) -> Iterator[None]:
        """Finish the manifest, and the draft's database while the block runs, which must change no table."""
        counts = self._background.submit(self._database.finish)
        self.manifest.setdefault("run_id", self.id)
        self.manifest.setdefault("warehouse_id", self.id)
        self.manifest |= {
            "checks": self.read("check_results").drop("description").to_dicts(),
            "publication": self.id,
            "format_version": FORMAT_VERSION,
            "fleetlife_version": version("fleetlife"),
            "started_at": self.started_at.isoformat(timespec="seconds"),
            "finished_at": datetime.now(UTC).isoformat(timespec="seconds"),
            "timings": self.progress.timings,
            "notes": self.progress.notes,
        }
        if self.is_crowded:
            with self.progress.stage("publish"):
                counts.result()
        release_memory()
        yield
        with self.progress.stage("publish"):
            for task in self._started:
                task.result()
            self.manifest["tables"] = counts.result()

    def close(self) -> None:
        self._background.shutdown(cancel_futures=True)
        self.connection.close()

    def publish(self) -> None:
        write_json(self.tables / "manifest.json", self.manifest)
        self.warehouse.publish(self.draft, self.id)

    def _add_new_columns(self, table: str, run_id: str) -> None:
        """A table gains its `run_id`, and as nulls the columns that it has been given since an earlier release."""
        path, described = self.path_of(table), published_tables()[table].columns
        held = {name.lower(): identifier(name) for name in pq.read_schema(path).names}
        if all(column.name in held for column in described):
            return
        values = {"run_id": literal(run_id)} | held
        columns = [
            f"{values.get(each.name, 'null')}::{each.data_type} as {identifier(each.name)}" for each in described
        ]
        # The user's own columns of `units`.
        columns[-1:-1] = (own for name, own in held.items() if name not in (column.name for column in described))
        rewrite_parquet(self.connection, f"select {', '.join(columns)} from {parquet(path)}", path)
