"""Finds the files behind a path, a folder or a glob."""

import glob
import hashlib
from dataclasses import dataclass
from pathlib import Path

from fleetlife.errors import InputError

_SUFFIXES = {".csv", ".tsv", ".tab", ".txt", ".dat", ".gz", ".parquet", ".pq", ".xlsx", ".xlsm", ".xls", ".ods"}
_SUFFIXES |= {".duckdb", ".db", ".sqlite", ".sqlite3", ".zip", ".jsonl", ".ndjson"}
# Hidden files, the markers of Spark and the lock files of Excel.
_NOT_DATA = (".", "_SUCCESS", "_temporary", "_metadata", "_common_metadata", "_delta_log", "__MACOSX", "~$")


@dataclass(frozen=True)
class SourceFile:
    path: str
    sha256: str
    bytes: int


def is_data(inner: Path) -> bool:
    """Whether to read the file at this path within a folder or an archive."""
    is_hidden = any(part.startswith(_NOT_DATA) for part in inner.parts)
    return inner.suffix.lower() in _SUFFIXES and inner.stem.lower() != "readme" and not is_hidden


def split_part(path: str | Path) -> tuple[str | Path, str | None]:
    """The file, and the table or sheet that `file::name` asks for."""
    file_name, _, part = str(path).rpartition("::")
    return (file_name, part) if file_name and not Path(path).exists() else (path, None)


def find_files(path: str | Path) -> tuple[list[Path], list[str]]:
    """The files in the order of their names, and a note on those of a folder that were passed over."""
    if not str(path):
        raise InputError("The path is empty. Give a file, a folder or a glob.")
    given = Path(path).expanduser()
    if given.is_file():
        return [given], []
    if given.is_dir():
        found = sorted(
            file
            for file in given.rglob("*")
            if file.is_file() and not any(part.startswith(_NOT_DATA) for part in file.relative_to(given).parts)
        )
        files = [file for file in found if is_data(file.relative_to(given))]
        if not files:
            raise InputError(f"{path} holds no CSV, text, Parquet, Excel or database file. Give a folder that does.")
        others = sorted(file.name for file in set(found) - set(files))
        return files, [f"{path}: passed over {len(others)} other files: {', '.join(others[:5])}."] if others else []
    if given.exists():
        raise InputError(f"{path} is a pipe or a device. Save its content to a file and give that.")
    matches = map(Path, glob.glob(str(given), recursive=True))  # noqa: PTH207 (Path.glob takes no absolute pattern)
    files = sorted(file for file in matches if file.is_file() and not file.name.startswith(_NOT_DATA))
    if not files:
        raise InputError(f"{path} does not exist and matches no file. Give a file, a folder or a glob.")
    return files, []


def fingerprint(path: Path) -> SourceFile:
    with path.open("rb") as stream:
        return SourceFile(str(path), hashlib.file_digest(stream, "sha256").hexdigest(), stream.tell())
