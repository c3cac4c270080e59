"""Finds the files behind a path, a folder or a glob."""

import glob
import hashlib
import os
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path, PurePath
from typing import Protocol

from fleetlife.address import S3, Address
from fleetlife.errors import InputError
from fleetlife.wording import FEW

DELTA_LOG = "_delta_log"
_SUFFIXES = {".csv", ".tsv", ".tab", ".txt", ".dat", ".gz", ".parquet", ".pq", ".xlsx", ".xlsm", ".xls", ".ods"}
_SUFFIXES |= {".duckdb", ".db", ".sqlite", ".sqlite3", ".zip", ".jsonl", ".ndjson"}
# Hidden files, the lock files of Excel, and the markers and unfinished work of Spark.
_NOT_DATA = (
    *(".", "__MACOSX", "~$", DELTA_LOG),
    *("_SUCCESS", "_temporary", "_metadata", "_common_metadata", "_spark_metadata", "_committed_", "_started_"),
)


@dataclass(frozen=True)
class SourceFile:
    path: str
    sha256: str
    bytes: int


class Storage(Protocol):
    """A disk or a bucket."""

    def is_file(self, path: Path) -> bool: ...

    def is_folder(self, path: Path) -> bool: ...

    def under(self, folder: Path) -> Iterable[Path]:
        """The files in a folder and its subfolders."""

    def matching(self, pattern: Path) -> Iterable[Path]:
        """The files that a glob matches."""

    def name(self, path: Path) -> str:
        """The path as a user writes it."""


class Disk:
    def is_file(self, path: Path) -> bool:
        if path.exists() and not (path.is_file() or path.is_dir()):
            raise InputError(f"{path} is a pipe or a device. Save its content to a file and give that.")
        return path.is_file()

    def is_folder(self, path: Path) -> bool:
        return path.is_dir()

    def under(self, folder: Path) -> Iterable[Path]:
        return filter(Path.is_file, folder.rglob("*"))

    def matching(self, pattern: Path) -> Iterable[Path]:
        matches = glob.glob(str(pattern), recursive=True)  # noqa: PTH207 (Path.glob takes no absolute pattern)
        return filter(Path.is_file, map(Path, matches))

    def name(self, path: Path) -> str:
        return str(path)


def is_data(inner: PurePath) -> bool:
    """Whether to read the file at this path within a folder or an archive."""
    return inner.suffix.lower() in _SUFFIXES and inner.stem.lower() != "readme" and not _is_hidden(inner.parts)


def split_part(path: str | Path) -> tuple[str | Path, str | None]:
    """The file, and the table or sheet that `file::name` asks for. A database's address keeps its table."""
    if isinstance(path, Address):
        return (Address(path.whole), path.part) if path.scheme == S3 else (path, None)
    file_name, _, part = str(path).rpartition("::")
    return (file_name, part) if file_name and not Path(path).exists() else (path, None)


def find_files(path: str | Path, storage: Storage | None = None) -> tuple[list[Path], list[str]]:
    """The files in the order of their names, and a note on those of a folder that were passed over."""
    given, storage = Path(path).expanduser(), storage or Disk()
    name = storage.name(given)
    if storage.is_file(given):
        return [given], []
    if storage.is_folder(given):
        found = sorted(file for file in storage.under(given) if not _is_hidden(file.relative_to(given).parts))
        files = [file for file in found if is_data(file.relative_to(given))]
        if not files:
            raise InputError(f"{name} holds no CSV, text, Parquet, Excel or database file. Give a folder that does.")
        others = sorted(file.name for file in set(found) - set(files))
        return files, [f"{name}: passed over {len(others)} other files: {', '.join(others[:FEW])}."] if others else []
    # A folder that the glob spells out is meant, whatever it is called.
    files = sorted(file for file in storage.matching(given) if not _is_hidden(set(file.parts) - set(given.parts)))
    if not files:
        raise InputError(f"{name} does not exist and matches no file. Give a file, a folder or a glob.")
    return files, []


def absolute(path: Path) -> Path:
    """Without `..`, and with links left as they are."""
    return Path(os.path.normpath(path.absolute()))


def fingerprint(path: Path) -> SourceFile:
    with path.open("rb") as stream:
        return SourceFile(str(path), hashlib.file_digest(stream, "sha256").hexdigest(), stream.tell())


def _is_hidden(parts: Iterable[str]) -> bool:
    return any(part.startswith(_NOT_DATA) for part in parts)
