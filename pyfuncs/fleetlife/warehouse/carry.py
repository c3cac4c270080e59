"""What a shard's scoring leaves for the next night, so that `--append` need not reduce the old readings again.

A Parquet file holds each model that dbt tags as carried. Beside them lies the tail, which is the readings still needed.
"""

import shutil
from dataclasses import dataclass
from pathlib import Path

from duckdb import DuckDBPyConnection

from fleetlife.database import parquet, rewrite_parquet

# Raise this when the carried tables change shape or meaning. Older ones are then passed over, and nothing is lost.
CARRY_VERSION = 4

# Those that the graph reads back.
READ_BACK = ("carried_stretches", "carried_blocks", "carried_limits")


@dataclass(frozen=True)
class Carried:
    folder: Path

    def tables(self) -> dict[str, Path]:
        return {name: self._path(name) for name in READ_BACK}

    @property
    def readings(self) -> str:
        """A query for the tail."""
        return f"from {parquet(self._path('tail'))}"

    @property
    def times(self) -> str:
        """A query for each unit's times, the latest among them."""
        return f"select unit_id, last_time as time from {parquet(self._path('carried_blocks'))}"

    def advance(self, connection: DuckDBPyConnection, stored: str, changed: str | None, night: Path | None) -> None:
        """Cut the tail to what is still needed, and add the night. After a snapshot, it is cut from `stored`.

        The units in the table `changed` start afresh: nothing of them is carried, and all their readings join the tail.
        """
        tail, starts = self._path("tail"), self._path("carried_tails")
        parts = [f"from {parquet(night)}"] if night else []
        if changed:
            parts.append(f"from ({stored}) semi join {changed} using (unit_id)")
            for path in [starts, *self.tables().values()]:
                rewrite_parquet(connection, f"from {parquet(path)} anti join {changed} using (unit_id)", path)
        # As a constant, this spares the reader from decoding most of a dense record.
        [(earliest,)] = connection.sql(f"select coalesce(min(tail_start), 'inf') from {parquet(starts)}").fetchall()
        needed = f"""
            select readings.* from ({self.readings if tail.exists() else stored}) as readings
            join {parquet(starts)} as starts on readings.unit_id = starts.unit_id and time >= tail_start
            where time >= '{earliest!r}'::double
        """
        rewrite_parquet(connection, " union all by name ".join([needed, *parts]), tail, is_packed=False)

    def renew(self, written: Path, *, keeps_tail: bool) -> None:
        """Take the folder that a scoring wrote."""
        if keeps_tail:
            self._path("tail").replace(Carried(written)._path("tail"))
        shutil.rmtree(self.folder, ignore_errors=True)
        written.replace(self.folder)

    def _path(self, table: str) -> Path:
        return self.folder / f"{table}.parquet"
