"""Calls dbt in this process, and keeps its parsed project."""

import errno
import gc
import os
import pickle
import re
import tempfile
import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from typing import Any, ClassVar

from fleetlife.engine import job_graph
from fleetlife.errors import FleetlifeError, InputError
from fleetlife.processes import with_room_for_calls
from fleetlife.project import PROJECT

# dbt keeps global state, so a process does one thing with it at a time.
DBT_IN_USE = threading.Lock()


class ParsedProject:
    """Shared by a process's builds. A build compiles into its nodes, so each gets a copy of them."""

    _manifest: ClassVar[Any] = None
    _nodes: ClassVar[bytes] = b""

    @classmethod
    def fresh(cls, folder: Path, cache: Path) -> Any:
        cls.load(folder, cache)
        cls._manifest.nodes, cls._manifest.flat_graph = pickle.loads(cls._nodes), {}
        return cls._manifest

    @classmethod
    def load(cls, folder: Path, cache: Path) -> None:
        if cls._manifest is not None:
            return
        with _without_sweeping():
            _import_dbt()
            if (manifest := job_graph.kept_in(cache)) is None:
                manifest = invoke(["parse", "--no-partial-parse"], folder)
                job_graph.for_the_job(manifest)
                job_graph.keep(manifest, cache)
        cls._manifest, cls._nodes = manifest, pickle.dumps(manifest.nodes)


@contextmanager
def parsing_ahead(work: Path, cache: Path) -> Iterator[None]:
    """Load the project in a thread while the block runs. If that fails, the build tries again and says why."""

    def load() -> None:
        with DBT_IN_USE, tempfile.TemporaryDirectory(dir=work, ignore_cleanup_errors=True) as folder:
            ParsedProject.load(Path(folder), cache)

    with ThreadPoolExecutor(1) as pool:
        # A warehouse's first parse is long, and an error in the block would have to wait for it.
        pool.submit(with_room_for_calls, load if job_graph.is_kept(cache) else _import_dbt)
        yield


def _import_dbt() -> None:
    with _without_sweeping():
        import_module("dbt.cli.main")


def invoke(command: list[str], folder: Path, **runner: Any) -> Any:
    """Run a dbt command that writes only in `folder`, and return its result."""
    from dbt.cli.main import dbtRunner

    places = {"project-dir": PROJECT, "profiles-dir": PROJECT, "target-path": folder / "target", "log-path": folder}
    arguments = [*command, "--target=job", *(f"--{flag}={place}" for flag, place in places.items())]
    silence = ["--log-level=none", "--log-level-file=none", "--no-send-anonymous-usage-stats", "--no-write-json"]
    with _without_dbt_variables(), _without_validation():
        outcome = dbtRunner(**runner).invoke([*arguments, *silence])
    if outcome.exception is not None:
        raise explain("the project", str(outcome.exception))
    return outcome.result


@contextmanager
def _without_sweeping() -> Iterator[None]:
    """dbt's import and parse make a million objects that last, and looking for garbage among them is time lost."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if not gc.get_freeze_count():
            # This moves them all to the oldest generation, unvisited.
            gc.freeze()
            gc.unfreeze()
        if was_enabled:
            gc.enable()


@contextmanager
def _without_dbt_variables() -> Iterator[None]:
    """A scheduler's DBT_ variables are meant for the user's own project."""
    theirs = {name: os.environ.pop(name) for name in list(os.environ) if name.startswith("DBT_")}
    try:
        yield
    finally:
        os.environ.update(theirs)


@contextmanager
def _without_validation() -> Iterator[None]:
    """dbt spends a quarter of a parse on holding its files against JSON schemas. Ours are, whenever plain dbt runs."""
    base: Any = import_module("dbt_common.dataclass_schema").dbtClassMixin
    validate, base.validate = vars(base)["validate"], classmethod(lambda *_: None)
    try:
        yield
    finally:
        base.validate = validate


def explain(model: str, message: str) -> Exception:
    if refusal := re.search(r"Bad input: (.*)", message):
        return InputError(refusal[1])
    if os.strerror(errno.ENOSPC) in message:
        return OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
    if "Out of Memory" in message:
        return FleetlifeError(f"Building {model} ran out of memory. Raise --memory-limit.")
    return FleetlifeError(f"dbt could not build {model}: {message}")
