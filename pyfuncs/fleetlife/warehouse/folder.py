"""The warehouse folder: its lock, its format version, and the one atomic step that publishes a run.

    format.json
    current -> runs/<publication>/tables
    runs/<publication>/tables/    what readers see
    runs/<publication>/state/     the models and readings that the next run needs
    work/                         a run in progress; whatever a killed run left here is deleted
    cache/                        dbt's parsed project

A published file is never changed. A run starts from links to the last run's files and replaces those that it renews.
"""

import errno
import json
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from fleetlife.errors import InputError, WarehouseBusyError

FORMAT_VERSION = 4
_OWN_FOLDERS = ("current", "runs", "work", "cache")


class Warehouse:
    def __init__(self, root: Path) -> None:
        self.root = root.resolve()
        self.current = self.root / "current"
        self.work = self.root / "work"
        self.cache = self.root / "cache"
        self._marker = self.root / "format.json"
        if self._marker.exists():
            check_format(self.root, read_json(self._marker))

    def published(self) -> Path:
        """The folder of the latest publication's tables. It stays as it is while the next one is published."""
        if not (self.current / "manifest.json").exists():
            raise InputError(f"{self.root} holds no published run. Run `fleetlife run` first, or check --out.")
        return self.current.resolve()

    def latest(self) -> Path | None:
        """The folder of the latest publication, with its tables and its state."""
        if not (self.current / "manifest.json").exists():
            return None
        return self.root / "runs" / read_json(self.current / "manifest.json")["publication"]

    def manifest(self) -> dict[str, Any]:
        """That of the latest publication. It is empty before the first."""
        file = self.current / "manifest.json"
        return read_json(file) if file.exists() else {}

    @contextmanager
    def held(self) -> Iterator[None]:
        """Take the warehouse for one run. The system frees the lock when its process dies."""
        self._create()
        lock = FileLock(self.root / "lock")
        try:
            lock.acquire(timeout=0)
        except Timeout:
            raise WarehouseBusyError(f"Another run holds {self.root}. Wait for it, or use another --out.") from None
        try:
            shutil.rmtree(self.work, ignore_errors=True)
            self.work.mkdir()
            self._check_storage()
            if not self._marker.exists():
                self._mark_format()
            yield
        finally:
            shutil.rmtree(self.work, ignore_errors=True)
            lock.release()

    def start_draft(self, *, afresh: bool = False) -> Path:
        """A private copy of the latest publication, or `afresh` an empty one, to be changed and then published."""
        draft, latest = self.work / "draft", None if afresh else self.latest()
        if latest is not None:
            if not latest.is_dir():
                raise InputError(f"{latest} is missing. Restore the whole warehouse from a copy, or use a new --out.")
            # These are made afresh, and a reader's spill folder or log may lie beside the database.
            left_out = shutil.ignore_patterns("fleet.duckdb*", "data_docs")
            shutil.copytree(latest, draft, copy_function=link_or_copy, ignore=left_out)
        for part in ("tables", "state"):
            (draft / part).mkdir(parents=True, exist_ok=True)
        return draft

    def publish(self, draft: Path, publication: str) -> None:
        """Make `draft` current in one step. The publication before it stays, for readers that are in mid-query."""
        previous, folder = self.latest(), self.root / "runs" / publication
        folder.parent.mkdir(exist_ok=True)
        self._open_up([draft, *draft.rglob("*"), folder.parent])
        flush_folder(draft)
        self._mark_format()
        draft.replace(folder)
        _flush(folder.parent)
        link = self.work / "current"
        link.symlink_to(Path("runs") / publication / "tables", target_is_directory=True)
        if self.current.is_dir() and not self.current.is_symlink():
            # A tool that copied the warehouse followed the link.
            self.current.replace(self.work / "copied")
        link.replace(self.current)
        _flush(self.root)
        for other in folder.parent.iterdir():
            if other not in (folder, previous):
                shutil.rmtree(other, ignore_errors=True)

    def _mark_format(self) -> None:
        write_json(self.work / self._marker.name, {"format_version": FORMAT_VERSION})
        _flush(self.work / self._marker.name)
        (self.work / self._marker.name).replace(self._marker)

    def _check_storage(self) -> None:
        """Publication needs a symbolic link. Find that out before the work, and not after it."""
        try:
            (self.work / "probe").symlink_to("draft", target_is_directory=True)
        except OSError as error:
            if error.errno == errno.ENOSPC:
                raise
            raise InputError(
                f"{self.root} is on storage that allows no symbolic links ({error.strerror}), and a run is published "
                "by one. Choose an --out on another disk, and copy from its `current` afterwards."
            ) from None

    def _open_up(self, paths: list[Path]) -> None:
        """Give what was carried over from a run under a stricter umask the access that this run's umask allows."""
        allowed = self.work.stat().st_mode & 0o777
        for path in paths:
            mode, wanted = path.stat().st_mode, allowed if path.is_dir() else allowed & 0o666
            if wanted & ~mode:
                # Another user's file is as they left it.
                with suppress(PermissionError):
                    path.chmod(mode | wanted)

    def _create(self) -> None:
        try:
            self.root.mkdir(parents=True, exist_ok=True)
        except (FileExistsError, NotADirectoryError, PermissionError) as error:
            raise InputError(f"{self.root} cannot be made a folder ({error.strerror}). Choose another --out.") from None
        if not self._marker.exists() and not (self.root / "lock").exists():
            for name in _OWN_FOLDERS:
                if (self.root / name).exists():
                    raise InputError(
                        f"{self.root} is no warehouse, and holds a {name!r} that a run would replace. "
                        "Choose an empty folder as --out."
                    )


def check_format(place: Path, content: dict[str, Any]) -> None:
    version = content.get("format_version")
    if not isinstance(version, int) or version > FORMAT_VERSION:
        raise InputError(
            f"{place} has format version {version}, and this fleetlife reads up to version {FORMAT_VERSION}. "
            "Upgrade fleetlife, or use another --out."
        )


def distribution_files(state: Path, table: str = "unit_distributions") -> list[Path]:
    """The last scoring's table: a file for each shard, or one for all. None before the first."""
    return sorted(state.glob(f"{table}*.parquet"))


def keep_distributions(state: Path, table: str, shards: list[Path]) -> None:
    for stale in distribution_files(state, table):
        stale.unlink()
    for number, file in enumerate(shards):
        link_or_copy(file, state / f"{table}-{number}.parquet")


def link_or_copy(source: str | Path, target: str | Path) -> None:
    try:
        os.link(source, target)
    except OSError:
        shutil.copy2(source, target)


def read_json(path: Path) -> dict[str, Any]:
    try:
        return json.loads(path.read_text(encoding="utf-8"))
    except ValueError as error:
        raise InputError(f"{path} is damaged ({error}). Restore it from a copy, or use a new --out.") from None


def write_json(path: Path, content: dict[str, Any]) -> None:
    path.unlink(missing_ok=True)
    path.write_text(json.dumps(content, indent=2) + "\n", encoding="utf-8")


def flush_folder(folder: Path) -> None:
    for path in [*folder.rglob("*"), folder]:
        _flush(path)


def _flush(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    except OSError as error:
        # Network and FUSE file systems often cannot flush a folder, and keep its entries by other means.
        if not (path.is_dir() and error.errno in (errno.EINVAL, errno.ENOTSUP, errno.ENOSYS, errno.EBADF)):
            raise
    finally:
        os.close(descriptor)
