"""The files of the store of lives. In them a record's `unit_id` is the number of its entry, which never changes.

state/lives/shelf-<n>/readings.parquet, events.parquet, layout.json    records that were written together
"""

import shutil
from pathlib import Path

import polars as pl

from fleetlife.database import parquet
from fleetlife.intake import Layout
from fleetlife.warehouse.columns import can_project, columns_of, project
from fleetlife.warehouse.folder import read_json, write_json
from fleetlife.warehouse.history import open_records, save_records
from fleetlife.warehouse.records import Records
from fleetlife.warehouse.run import Run

# Past this many, the smaller shelves are joined.
MOST_FOLDERS = 30


class RecordFiles:
    """Entries are rows of the store's index, with at least `entry`, `shelf` and `readings`."""

    def __init__(self, run: Run, folder: Path) -> None:
        self._run, self._folder = run, folder

    def put(self, records: Records, layout: Layout) -> int:
        """Write records whose units are named by their entries. Returns the number of their shelf."""
        shelf = 1 + max(self._numbers(), default=0)
        save_records(self._run, self._path(shelf), records)
        write_json(self._path(shelf) / "layout.json", layout.to_dict())
        return shelf

    def whole(self, shelf: int) -> Records:
        return open_records(self._path(shelf))

    def readable(self, entries: pl.DataFrame, layout: Layout) -> pl.DataFrame:
        """Those entries whose readings tell anything in the layout."""
        shelves = [shelf for shelf in entries["shelf"].unique() if can_project(self._layout(shelf), layout)]
        return entries.filter(pl.col("shelf").is_in(shelves))

    def read(self, entries: pl.DataFrame, layout: Layout, names: str = "entry") -> Records:
        """Their records in the layout, with the column `names` of the entries for unit ids."""
        parts = []
        for (shelf,), own in entries.sort("shelf").group_by("shelf", maintain_order=True):
            whole = self.whole(shelf)
            projected = Records(project(whole.readings, self._layout(shelf), layout), whole.events)
            parts.append(self._run.renamed(projected, own.select(unit_id="entry", name=names)))
        return Records.joined(parts)

    def tidy(self, index: pl.DataFrame) -> pl.DataFrame:
        """Free the room of records that the index no longer lists. Returns it with each entry's new shelf."""
        sizes = dict(index.group_by("shelf").agg(pl.col("readings").sum()).sort("readings", "shelf").iter_rows())
        small = list(sizes)[: MOST_FOLDERS // 2] if len(sizes) > MOST_FOLDERS else []
        moving: dict[str, list[int]] = {}
        for shelf, rows in sizes.items():
            held = self._run.connection.sql(f"select count(*) from {parquet(self._path(shelf) / 'readings.parquet')}")
            if shelf in small or rows < held.fetchall()[0][0] / 2:
                layout = self._layout(shelf)
                moving.setdefault(str([columns_of(layout), layout.text_attributes]), []).append(shelf)
        for shelves in moving.values():
            layout, is_moved = self._layout(shelves[0]), pl.col("shelf").is_in(shelves)
            shelf = self.put(self.read(index.filter(is_moved), layout), layout)
            index = index.with_columns(shelf=pl.when(is_moved).then(shelf).otherwise("shelf"))
        for shelf in set(self._numbers()) - set(index["shelf"]):
            shutil.rmtree(self._path(shelf))
        return index

    def _numbers(self) -> list[int]:
        return [int(path.name.removeprefix("shelf-")) for path in self._folder.glob("shelf-*")]

    def _layout(self, shelf: int) -> Layout:
        return Layout.from_dict(read_json(self._path(shelf) / "layout.json"))

    def _path(self, shelf: int) -> Path:
        return self._folder / f"shelf-{shelf}"
