"""The readings and events of the stored lives. In these files a record's `unit_id` is the number of its entry.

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

# A query opens every folder, so past this many the smaller half are joined.
MOST_FOLDERS = 30


class RecordFiles:
    """`entries` are rows of the store's index, whose `shelf` is the number of the folder that holds each."""

    def __init__(self, run: Run, root: Path) -> None:
        self._run, self._root = run, root

    def put(self, records: Records, layout: Layout) -> int:
        """Write records whose units are named by their entries. Returns the number of their folder."""
        number = 1 + max(self._numbers(), default=0)
        save_records(self._run, self._folder(number), records)
        write_json(self._folder(number) / "layout.json", layout.to_dict())
        return number

    def whole(self, number: int) -> Records:
        return open_records(self._folder(number))

    def readable(self, entries: pl.DataFrame, layout: Layout) -> pl.DataFrame:
        """Those entries whose readings tell anything in the layout."""
        numbers = [number for number in entries["shelf"].unique() if can_project(self._layout(number), layout)]
        return entries.filter(pl.col("shelf").is_in(numbers))

    def read(self, entries: pl.DataFrame, layout: Layout, names: str = "entry") -> Records:
        """Their records in the layout, with the column `names` of the entries for unit ids."""
        parts = []
        for (number,), own in entries.sort("shelf").group_by("shelf", maintain_order=True):
            whole = self.whole(number)
            projected = Records(project(whole.readings, self._layout(number), layout), whole.events)
            parts.append(self._run.renamed(projected, own.select(unit_id="entry", name=names)))
        return Records.joined(parts)

    def tidy(self, index: pl.DataFrame) -> pl.DataFrame:
        """Join the folders that are small or mostly of unlisted records. Returns the index with the new `shelf`."""
        sizes = dict(index.group_by("shelf").agg(pl.col("readings").sum()).sort("readings", "shelf").iter_rows())
        small = list(sizes)[: MOST_FOLDERS // 2] if len(sizes) > MOST_FOLDERS else []
        by_columns: dict[str, list[int]] = {}
        for number, rows in sizes.items():
            held = self._run.connection.sql(f"from {parquet(self._folder(number) / 'readings.parquet')}")
            if number in small or rows < len(held) / 2:
                layout = self._layout(number)
                by_columns.setdefault(str([columns_of(layout), layout.text_attributes]), []).append(number)
        for numbers in by_columns.values():
            layout, is_moved = self._layout(numbers[0]), pl.col("shelf").is_in(numbers)
            joined = self.put(self.read(index.filter(is_moved), layout), layout)
            index = index.with_columns(shelf=pl.when(is_moved).then(joined).otherwise("shelf"))
        for number in set(self._numbers()) - set(index["shelf"]):
            shutil.rmtree(self._folder(number))
        return index

    def _numbers(self) -> list[int]:
        return [int(path.name.removeprefix("shelf-")) for path in self._root.glob("shelf-*")]

    def _layout(self, number: int) -> Layout:
        return Layout.from_dict(read_json(self._folder(number) / "layout.json"))

    def _folder(self, number: int) -> Path:
        return self._root / f"shelf-{number}"
