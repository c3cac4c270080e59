"""One invocation of dbt, on a private database."""

import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager, nullcontext
from pathlib import Path
from typing import Any

from duckdb import DuckDBPyConnection

from fleetlife.bridge.threads import one_blas_thread
from fleetlife.checks.suites import load_suites, prepare_to_check, run_suites
from fleetlife.config import Config
from fleetlife.database import connect, identifier, literal, parquet, write_parquet
from fleetlife.engine.invocation import DBT_IN_USE, ParsedProject, explain, invoke, parsing_ahead
from fleetlife.engine.readers import Readers
from fleetlife.engine.sources import Sources
from fleetlife.errors import FleetlifeError
from fleetlife.warehouse.added_tables import ADDED_TABLES
from fleetlife.warehouse.run import Run

# As in profiles.yml. dbt takes the last part for the catalog, and a fixed name keeps its parsed project valid.
DATABASE = ":memory:fleetlife/memory"
# So many take little memory, however many models are built at a time.
FEW_READINGS = 50_000

OnStep = Callable[[str, int, int], None]
OnBuilt = Callable[[str, list[str]], None]


class Build:
    def __init__(self, connection: DuckDBPyConnection, folder: Path, cache: Path, threads: int) -> None:
        self.connection = connection
        self.seconds: dict[str, float] = {}
        self._folder, self._cache, self._threads = folder, cache, threads
        self._on_built: Callable[[Any, Mapping[str, Any]], None] | None = None

    def run(self, selection: Sequence[str], on_step: OnStep | None = None) -> None:
        """Build what dbt's `selection` arguments pick. A model that fails stops only those that depend on it."""
        manifest = ParsedProject.fresh(self._folder, self._cache)

        def report(event: Any) -> None:
            if event.info.name == "LogStartLine" and on_step:
                on_step(event.data.node_info.node_name, event.data.index - 1, event.data.total)
            if event.info.name == "NodeFinished" and self._on_built and event.data.run_result.status == "success":
                self._on_built(manifest.nodes[event.data.node_info.unique_id], manifest.nodes)

        with one_blas_thread():
            # The job has loaded the `intake` models itself, and makes its own plan. A selector leaves both out.
            command = ["run", *selection, "--exclude=tag:intake tag:plain", f"--threads={self._threads}"]
            results = invoke(command, self._folder, manifest=manifest, callbacks=[report])
        for result in results:
            if result.status == "success":
                self.seconds[result.node.name] = round(result.execution_time, 3)
        for result in results:
            if result.status == "error":
                raise explain(result.node.name, result.message)

    @contextmanager
    def meanwhile(self, work: OnBuilt) -> Iterator[None]:
        """Do `work` on each model once it is built, in a thread that fills the cores while dbt is busy with Jinja.

        That is the last chance to read it, since a table is dropped once no model needs it.
        """
        started: list[Future[None]] = []
        readers: Readers | None = None

        # Each of dbt's threads reports its own models, but only the pool's one thread does this.
        def finish(node: Any, nodes: Mapping[str, Any]) -> None:
            from dbt.selected_resources import SELECTED_RESOURCES

            nonlocal readers
            readers = readers or Readers(nodes, SELECTED_RESOURCES)
            work(node.name, node.tags)
            for table in readers.spent_by(node.name):
                self._drop(table)

        with ThreadPoolExecutor(1) as pool:
            self._on_built = lambda node, nodes: started.append(pool.submit(finish, node, nodes))
            try:
                yield
            finally:
                self._on_built = None
        for future in started:
            future.result()

    def _drop(self, table: str) -> None:
        with self.connection.cursor() as cursor:
            cursor.execute(f"drop table {identifier(table)}")

    def built(self) -> list[str]:
        return list(self.seconds)

    def export(self, table: str, path: Path, *, is_packed: bool = True, run_id: str | None = None) -> None:
        """Write a table, without the folds that served only the back-test, and with a `run_id` if it lacks one."""
        with self.connection.cursor() as cursor:
            columns = cursor.table(table).columns
            own = [f"{column} = 0" for column in ("fold", "candidate_id") if column in columns]
            stamp = f", {literal(run_id)} as run_id" if run_id and "run_id" not in columns else ""
            query = f"select *{stamp} from {identifier(table)} where {' and '.join(own) or 'true'}"
            write_parquet(cursor, query, path, is_packed=is_packed)


@contextmanager
def open_build(sources: Sources, stored: dict[str, Path], work: Path, cache: Path) -> Iterator[Build]:
    """A database that holds `sources`, and the `stored` tables in place of the models that would fit them."""
    with DBT_IN_USE, tempfile.TemporaryDirectory(dir=work, ignore_cleanup_errors=True) as name:
        folder = Path(name)
        with connect(DATABASE, memory_limit=sources.config.memory_limit, spill=folder / "spill") as connection:
            try:
                sources.thinned(connection, folder).load(connection)
                connection.execute("set preserve_insertion_order = false")
                for table, path in stored.items():
                    connection.execute(f"create view {identifier(table)} with (defer_binding) as from {parquet(path)}")
                for table in ADDED_TABLES.keys() - stored.keys() if stored else ():
                    connection.execute(f"create view {table} as {ADDED_TABLES[table]}")
                yield Build(connection, folder, cache, _threads_for(connection))
            finally:
                _close(connection)


def _threads_for(connection: DuckDBPyConnection) -> int:
    """More threads fill the cores while dbt renders, or a model is busy in Python. Each may hold a large table."""
    is_small = not connection.sql(f"select 1 from intake_readings limit 1 offset {FEW_READINGS}").fetchall()
    return 4 if is_small else 2


def build_in(run: Run, sources: Sources, stored: dict[str, Path] | None = None) -> AbstractContextManager[Build]:
    """A build in the run's own process."""
    return open_build(sources, stored or {}, run.warehouse.work, run.warehouse.cache)


def preparing_to_build(run: Run) -> AbstractContextManager[None]:
    """Get the checks ready, and dbt too while the block runs, unless workers may do all the building."""
    if run.manifest["command"] not in ("run", "demo", "fit", "score"):
        return nullcontext()
    prepare_to_check()
    if run.config.workers or run.config.scheduler:
        return nullcontext()
    return parsing_ahead(run.warehouse.work, run.warehouse.cache)


def build_or_blame_the_data(build: Build, selection: list[str], config: Config, on_step: OnStep | None) -> None:
    """Run dbt. If it fails and a check of the readings does too, the check is the better account of why."""
    try:
        build.run(selection, on_step)
    except FleetlifeError:
        if "check_readings" in build.built():
            suites = [suite for suite in load_suites(config) if suite.table == "check_readings"]
            run_suites(suites, lambda table: build.connection.table(table).pl(), config)
        raise


def _close(connection: DuckDBPyConnection) -> None:
    from dbt.adapters.duckdb.connections import DuckDBConnectionManager

    # Not sooner: dbt's connection owns the UDFs, and a view that called one after its end would crash the process.
    DuckDBConnectionManager.close_all_connections()
    # A cursor that dbt has not let go of keeps the database alive, and the next build must not inherit from it.
    listed = "select table_schema, table_name, table_type from information_schema.tables where table_catalog = 'memory'"
    drops = (
        f"drop {'view' if kind == 'VIEW' else 'table'} {identifier(schema)}.{identifier(table)};"
        for schema, table, kind in connection.execute(listed).fetchall()
    )
    connection.execute("".join(drops))
