"""One invocation of dbt, on a private database."""

import errno
import os
import pickle
import re
import tempfile
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from duckdb import DuckDBPyConnection
from threadpoolctl import threadpool_limits

from fleetlife.database import connect, identifier, parquet, write_parquet
from fleetlife.errors import FleetlifeError, InputError
from fleetlife.job.sources import Sources
from fleetlife.project import PROJECT

# As in profiles.yml. dbt takes the last part for the catalog, and a fixed name keeps its parsed project valid.
DATABASE = ":memory:fleetlife/memory"
PARSED_PROJECT = "partial_parse.msgpack"
# dbt keeps global state, so a process runs one build at a time.
_ONE_BUILD = threading.Lock()

OnStep = Callable[[str, int, int], None]
OnBuilt = Callable[[str, list[str]], None]


class Build:
    # The parsed project, which a process's later builds share. A build compiles into its nodes, so each gets a copy.
    _manifest: Any = None
    _nodes = b""

    def __init__(self, connection: DuckDBPyConnection, folder: Path, cache: Path) -> None:
        self.connection = connection
        self.seconds: dict[str, float] = {}
        self._folder, self._cache = folder, cache
        self._tags: dict[str, list[str]] = {}
        self._on_built: OnBuilt | None = None

    def run(self, selection: Sequence[str], on_step: OnStep | None = None) -> None:
        """Build what dbt's `selection` arguments pick. A model that fails stops only those that depend on it."""
        import scipy.linalg  # noqa: F401  (its BLAS can be limited only once it is loaded)

        if Build._manifest is None:
            Build._manifest = self._parse()
            Build._nodes = pickle.dumps(Build._manifest.nodes)
        manifest = Build._manifest
        manifest.nodes = pickle.loads(Build._nodes)

        def report(event: Any) -> None:
            if event.info.name == "LogStartLine" and on_step:
                on_step(event.data.node_info.node_name, event.data.index - 1, event.data.total)
            if event.info.name == "NodeFinished" and self._on_built and event.data.run_result.status == "success":
                node = manifest.nodes[event.data.node_info.unique_id]
                self._on_built(node.name, node.tags)

        # The matrices are small, so BLAS's own threads would only spin: tens of times slower on a busy machine.
        with threadpool_limits(1, "blas"):
            command = ["build", *selection, "--exclude-resource-type=test"]
            results = self._invoke(command, manifest=manifest, callbacks=[report])
        for result in results:
            if result.status == "success":
                self._tags[result.node.name] = result.node.tags
                self.seconds[result.node.name] = round(result.execution_time, 3)
        for result in results:
            if result.status == "error":
                raise _explain(result.node.name, result.message)

    @contextmanager
    def meanwhile(self, work: OnBuilt) -> Iterator[None]:
        """Do `work` on each model once it is built, in a thread that fills the cores while dbt is busy with Jinja."""
        started: list[Future[None]] = []
        with ThreadPoolExecutor(1) as pool:
            self._on_built = lambda name, tags: started.append(pool.submit(work, name, tags))
            try:
                yield
            finally:
                self._on_built = None
        for future in started:
            future.result()

    def built(self, tag: str | None = None) -> list[str]:
        """The models that were built, or those of them that have `tag`."""
        return [name for name, tags in self._tags.items() if tag is None or tag in tags]

    def export(self, table: str, path: Path, *, is_packed: bool = True) -> None:
        """Write a table, without the folds that served only the back-test."""
        with self.connection.cursor() as cursor:
            columns = cursor.table(table).columns
            own = [f"{column} = 0" for column in ("fold", "candidate_id") if column in columns]
            query = f"from {identifier(table)} where {' and '.join(own) or 'true'}"
            write_parquet(cursor, query, path, is_packed=is_packed)

    def _parse(self) -> Any:
        """dbt checks whether the warehouse's last parse still holds."""
        cached, parsed = self._cache / PARSED_PROJECT, self._folder / "target" / PARSED_PROJECT
        parsed.parent.mkdir(exist_ok=True)
        if cached.exists():
            parsed.write_bytes(cached.read_bytes())
        manifest = self._invoke(["parse"])
        if parsed.exists():
            self._cache.mkdir(exist_ok=True)
            parsed.replace(cached)
        return manifest

    def _invoke(self, command: list[str], **runner: Any) -> Any:
        from dbt.cli.main import dbtRunner

        target = self._folder / "target"
        places = {"project-dir": PROJECT, "profiles-dir": PROJECT, "target-path": target, "log-path": self._folder}
        arguments = [*command, "--target=job", *(f"--{flag}={place}" for flag, place in places.items())]
        silence = ["--log-level=none", "--log-level-file=none", "--no-send-anonymous-usage-stats", "--no-write-json"]
        with _without_dbt_variables():
            outcome = dbtRunner(**runner).invoke([*arguments, *silence])
        if outcome.exception is not None:
            raise _explain("the project", str(outcome.exception))
        return outcome.result


@contextmanager
def open_build(sources: Sources, stored: dict[str, Path], work: Path, cache: Path) -> Iterator[Build]:
    """A database that holds `sources`, and the `stored` tables in place of the models that would fit them."""
    with _ONE_BUILD, tempfile.TemporaryDirectory(dir=work, ignore_cleanup_errors=True) as name:
        folder = Path(name)
        with connect(DATABASE, memory_limit=sources.config.memory_limit, spill=folder / "spill") as connection:
            try:
                connection.execute("set preserve_insertion_order = false")
                sources.load(connection)
                for table, path in stored.items():
                    connection.execute(f"create view {identifier(table)} as from {parquet(path)}")
                yield Build(connection, folder, cache)
            finally:
                _close(connection)


def _close(connection: DuckDBPyConnection) -> None:
    from dbt.adapters.duckdb.connections import DuckDBConnectionManager

    # Not sooner: dbt's connection owns the UDFs, and a view that called one after its end would crash the process.
    DuckDBConnectionManager.close_all_connections()
    # A cursor that dbt has not let go of keeps the database alive, and the next build must not inherit from it.
    listed = "select table_schema, table_name, table_type from information_schema.tables where table_catalog = 'memory'"
    for schema, table, kind in connection.execute(listed).fetchall():
        connection.execute(f"drop {'view' if kind == 'VIEW' else 'table'} {identifier(schema)}.{identifier(table)}")


@contextmanager
def _without_dbt_variables() -> Iterator[None]:
    """A scheduler's DBT_ variables are meant for the user's own project."""
    theirs = {name: os.environ.pop(name) for name in list(os.environ) if name.startswith("DBT_")}
    try:
        yield
    finally:
        os.environ.update(theirs)


def _explain(model: str, message: str) -> Exception:
    if refusal := re.search(r"Bad input: (.*)", message):
        return InputError(refusal[1])
    if os.strerror(errno.ENOSPC) in message:
        return OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
    if "Out of Memory" in message:
        return FleetlifeError(f"Building {model} ran out of memory. Raise --memory-limit.")
    return FleetlifeError(f"dbt could not build {model}: {message}")
