"""Brings what a path names to where DuckDB can read it. Files on a disk stay there, and the rest is copied once."""

import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from pathlib import Path

from fleetlife.address import POSTGRES, Address, as_place
from fleetlife.config.input import InputOptions
from fleetlife.errors import InputError
from fleetlife.intake.files import Disk, SourceFile, absolute, fingerprint, split_part
from fleetlife.intake.formats import delta, postgres_tables
from fleetlife.intake.formats.s3 import Bucket


@dataclass
class Fetched:
    """Local files, and what the copies among them stand for."""

    files: list[Path] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    # The user's name for each file or folder that is a copy.
    origins: dict[Path, str] = field(default_factory=dict)
    # How each table that was copied into a file of its own was read.
    details: dict[Path, dict[str, str]] = field(default_factory=dict)
    # The folders that the path itself names, or that hold the copies. None of them is a partition.
    given: tuple[str, ...] = ()

    def shown(self, text: str) -> str:
        """The text with each copy named by what it stands for. A later copy may be out of an earlier one."""
        for copy, origin in reversed(self.origins.items()):
            text = text.replace(str(copy), origin)
        return text

    def fingerprint(self, file: Path) -> SourceFile:
        return replace(fingerprint(file), path=self.shown(str(file)))


@dataclass
class _Copies:
    beside: Path | None
    cleanup: ExitStack
    fetched: dict[tuple[str | None, ...], Fetched] = field(default_factory=dict)

    def new_folder(self) -> Path:
        folder = tempfile.TemporaryDirectory(prefix="fleetlife-", dir=self.beside, ignore_cleanup_errors=True)
        return Path(self.cleanup.enter_context(folder)).absolute()


_copies: ContextVar[_Copies] = ContextVar("copies")


@contextmanager
def keeping_copies(beside: Path | None = None) -> Iterator[None]:
    """Until the outermost such block ends, a table that is read again gives the same rows, and is not fetched again."""
    with ExitStack() as cleanup:
        if not _copies.get(None):
            cleanup.callback(_copies.reset, _copies.set(_Copies(beside, cleanup)))
        yield


def fetch(path: str | Path, options: InputOptions, hint: str | None = None) -> Fetched:
    """Only within `keeping_copies`. `hint` is the usual name of the table in a database."""
    place, copies = split_part(as_place(path))[0], _copies.get()
    database = place if isinstance(place, Address) and place.scheme == POSTGRES else None
    key = str(place), hint if database and not database.part else None
    if not (fetched := copies.fetched.get(key)):
        fetched = _from_postgres(database, options, hint, copies) if database else _from_storage(place, copies)
        if fetched.origins:
            copies.fetched[key] = fetched
    return replace(fetched, notes=list(fetched.notes), origins=dict(fetched.origins))


def source_files(path: str | Path, options: InputOptions, hint: str | None = None) -> list[SourceFile]:
    """The files behind a path with their hashes. A table that is no file has the hash of its copy."""
    with keeping_copies():
        fetched = fetch(path, options, hint)
        return [fetched.fingerprint(file) for file in fetched.files]


def _from_postgres(address: Address, options: InputOptions, hint: str | None, copies: _Copies) -> Fetched:
    copy, part = postgres_tables.copy_out(address, options, hint, copies.new_folder())
    details = {"format": "PostgreSQL", "query" if postgres_tables.is_query(part) else "table": part}
    return Fetched([copy], [], {copy: f"{address.whole}::{part}"}, {copy: details}, copy.parts)


def _from_storage(place: str | Path, copies: _Copies) -> Fetched:
    if not str(place):
        raise InputError("The path is empty. Give a file, a folder or a glob.")
    storage = Bucket(place) if isinstance(place, Address) else Disk()
    given = storage.given if isinstance(storage, Bucket) else Path(place).expanduser()
    files, tables, notes = delta.files_and_tables(given, storage)
    fetched = Fetched(files, notes, given=given.parts)
    if not (tables or isinstance(storage, Bucket)):
        return fetched
    # Copies keep the names of their folders, which may be partitions or machines.
    folder = copies.new_folder()
    fetched.given += folder.parts + absolute(given).parts
    if isinstance(storage, Bucket):
        fetched.files = storage.download(files, folder)
        fetched.origins[folder] = storage.name(Path("/"))
    for root, table in tables.items():
        parts = absolute(root).parts[1:]
        copy = folder.joinpath(*parts, f"{parts[-1]}.parquet")
        table.copy_out(copy)
        fetched.files.append(copy)
        fetched.origins[copy] = storage.name(root)
        fetched.details[copy] = {"format": "Delta", "version": str(table.version)}
    return fetched
