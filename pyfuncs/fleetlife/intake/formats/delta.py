"""Reads Delta tables by their logs. Their folders also hold the files of rows that were since deleted or rewritten."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from urllib.parse import unquote

import pyarrow as pa

from fleetlife.errors import InputError
from fleetlife.extras import load_extra
from fleetlife.intake.files import DELTA_LOG, Disk, absolute, find_files
from fleetlife.intake.formats.s3 import Bucket
from fleetlife.intake.formats.streams import write_batches
from fleetlife.wording import cause_of


class DeltaTable:
    """The latest version of the table in a folder."""

    def __init__(self, root: Path, storage: Disk | Bucket) -> None:
        self._root, self.name = root, storage.name(root)
        self._library = load_extra("delta", f"{self.name} is a Delta table, which")
        with self._explained():
            if isinstance(storage, Bucket):
                self._table = self._library.DeltaTable(self.name, storage_options=storage.delta_options())
            else:
                self._table = self._library.DeltaTable(root.resolve().as_uri())
        self.version: int = self._table.version()

    def live_files(self) -> set[Path]:
        with self._explained():
            paths = self._table.get_add_actions().column("path").to_pylist()
        return {self._root / unquote(path) for path in paths}

    def has_plain_files(self) -> bool:
        """Whether a live file says the same without the log, which can also rename columns and strike out rows."""
        is_mapped = self._table.metadata().configuration.get("delta.columnMapping.mode", "none") != "none"
        return not is_mapped and "deletionVectors" not in (self._table.protocol().reader_features or ())

    def copy_out(self, copy: Path) -> None:
        with self._explained():
            # One thread, so that the same version gives its rows in the same order.
            query = self._library.QueryBuilder({"datafusion.execution.target_partitions": "1"})
            batches = pa.RecordBatchReader.from_stream(query.register("t", self._table).execute("select * from t"))
            write_batches(batches, batches.schema, copy)

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        # The library raises bare exceptions too, and Arrow's when a stream breaks.
        except Exception as error:
            if isinstance(error, OSError) and error.errno:
                raise
            raise InputError(
                f"{self.name} cannot be read as a Delta table ({cause_of(error)}). "
                "Check that its log and its files are whole, or export it as Parquet."
            ) from None


def files_and_tables(given: Path, storage: Disk | Bucket) -> tuple[list[Path], dict[Path, DeltaTable], list[str]]:
    """What a path names: plain files, whole Delta tables by their folders, and notes."""
    if storage.is_file(given):
        return [given], {}, []

    @cache
    def root_of(folder: Path) -> Path | None:
        if folder == folder.parent:
            return None
        return folder if storage.is_folder(folder / DELTA_LOG) else root_of(folder.parent)

    def table_of(file: Path) -> Path | None:
        return root_of(absolute(file).parent) if file.suffix == ".parquet" else None

    if storage.is_folder(given) and storage.is_folder(given / DELTA_LOG):
        return [], {given: DeltaTable(given, storage)}, []
    files, notes = find_files(given, storage)
    tables = {root: DeltaTable(root, storage) for root in sorted(filter(None, set(map(table_of, files))))}
    if not tables:
        return files, {}, notes
    # Listed again after the logs were read, so that a file which was added meanwhile is not taken for one left out.
    files, _ = find_files(given, storage)
    chosen, kept, whole = {absolute(file) for file in files}, set(), {}
    for root, table in tables.items():
        if (live := table.live_files()) <= chosen:
            whole[root] = table
        elif table.has_plain_files():
            kept |= live
        else:
            raise InputError(
                f"{storage.name(given)} is a part of the Delta table {table.name}, whose files are wrong without "
                "its log. Give the table's own folder."
            )
    files = [file for file in files if absolute(file) in kept or not table_of(file)]
    if not (files or whole):
        raise InputError(f"{storage.name(given)} holds only rows that were deleted from a Delta table. Check the path.")
    return files, whole, notes
