"""What a shard's scoring leaves for the next night, so that `--append` need not read the old readings again.

A Parquet file holds each model that dbt tags as carried. Appended nights lie beside the tail, until it is written anew.
"""

import shutil
from dataclasses import dataclass
from pathlib import Path

from duckdb import DuckDBPyConnection

from fleetlife.database import parquet, rewrite_parquet
from fleetlife.warehouse.folder import link_or_copy

# Raise this when the carried tables change shape or meaning. Older ones are then passed over, and nothing is lost.
CARRY_VERSION = 3
TAIL = "carried_tail"
# The tail is the largest of them, and stale rows in it do no harm. It is kept until it has gained this much.
MOST_TAIL_NIGHTS, MOST_TAIL_GROWTH = 10, 0.25

# What the graph reads of the carried tables, for a run that starts from nothing.
NOTHING_CARRIED = {
    "carried_units": "track_id int, unit_id text, first_time double, reading_count int, recent_start double, "
    "readings_before_recent int, last_in_window bigint, has_baseline bool, early_levels double[], "
    "warning_thresholds double[], fault_thresholds double[], era int, smoothing_sums double[], first_age double, "
    "summed_age double, boosted_sums double[], read_until double",
    "carried_landmarks": "track_id int",
    "carried_readings": "track_id int",
    "carried_limit_steps": "track_id int",
    "carried_runs": "unit_id text, last_time double",
    "carried_limits": "unit_id text",
}


@dataclass(frozen=True)
class Carried:
    folder: Path

    def tables(self) -> dict[str, Path]:
        return {path.stem: path for path in self.folder.glob("carried_*.parquet")}

    @property
    def readings(self) -> str:
        """A query for the tail and the nights since."""
        return f"from {parquet(self._path(TAIL), *self._nights())}"

    @property
    def times(self) -> str:
        """A query for each unit's times, the latest among them."""
        return f"select unit_id, last_time as time from {parquet(self._path('carried_runs'))}"

    def keeps_tail(self) -> bool:
        nights = [path.stat().st_size for path in self._nights()]
        return len(nights) <= MOST_TAIL_NIGHTS and sum(nights) <= MOST_TAIL_GROWTH * self._path(TAIL).stat().st_size

    def add(self, night: Path) -> None:
        link_or_copy(night, self.folder / f"night-{len(self._nights())}.parquet")

    def start_afresh(self, connection: DuckDBPyConnection, units: str, readings: str) -> None:
        """Forget the units in the table `units`, and put all their `readings` in the tail."""
        tail = f"from ({self.readings}) anti join {units} using (unit_id)"
        pasts = f"from ({readings}) semi join {units} using (unit_id)"
        rewrite_parquet(connection, f"{tail} union all by name {pasts}", self._path(TAIL))
        for night in self._nights():
            night.unlink()
        for path in map(self._path, ("carried_units", "carried_runs", "carried_limits")):
            rewrite_parquet(connection, f"from {parquet(path)} anti join {units} using (unit_id)", path)

    def renew(self, written: Path) -> None:
        """Take the folder that a scoring wrote, which has no tail if this one is kept."""
        if TAIL not in Carried(written).tables():
            for path in [self._path(TAIL), *self._nights()]:
                path.replace(written / path.name)
        shutil.rmtree(self.folder, ignore_errors=True)
        written.replace(self.folder)

    def _nights(self) -> list[Path]:
        return sorted(self.folder.glob("night-*.parquet"))

    def _path(self, table: str) -> Path:
        return self.folder / f"{table}.parquet"
