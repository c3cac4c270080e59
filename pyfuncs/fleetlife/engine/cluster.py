"""Where shards are read and scored, and folds fitted: in this process, or on a Dask cluster over shared storage."""

import hashlib
import logging
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import AbstractContextManager, ExitStack, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import cache, partial
from importlib.metadata import distributions, version
from itertools import chain
from pathlib import Path
from typing import Any

from fleetlife.bridge.workers import lending, local_workers
from fleetlife.config import Config
from fleetlife.errors import FleetlifeError, InputError
from fleetlife.project import PROJECT

LOOPBACK = "127.0.0.1"
CONNECT_SECONDS = 15
WORKER_WAIT_SECONDS = 120
# Long enough for a worker that died to be started again.
DESERTED_SECONDS = 45
LIBRARIES = ("dbt-core", "dbt-duckdb", "duckdb", "numpy", "polars", "scikit-learn", "scipy")


@dataclass(frozen=True)
class Cluster:
    """Without a `client`, it is this process alone."""

    client: Any = None
    workers: int = 1
    # The seconds that each result was waited for. The rest of a run's time is the driver's own.
    waits: list[float] = field(default_factory=list)

    def map(self, task: Callable[[Any], Any], shards: Sequence[Any]) -> Iterator[Any]:
        """The results in order. Dask runs a shard again if its worker dies."""
        started = time.perf_counter()
        for result in self._results(task, shards):
            self.waits.append(time.perf_counter() - started)
            yield result
            started = time.perf_counter()

    def _results(self, task: Callable[[Any], Any], shards: Sequence[Any]) -> Iterator[Any]:
        if self.client is None:
            yield from map(task, shards)
            return
        from distributed import KilledWorker

        futures = self.client.map(partial(_on_like_worker, task, installed_versions()), shards, pure=False)
        try:
            for future in futures:
                self._wait_for(future)
                yield future.result()
        except KilledWorker:
            raise FleetlifeError(
                "A shard killed every worker that tried it. Lower --memory-limit or --shard-rows."
            ) from None
        except CancelledError:
            raise FleetlifeError("The Dask scheduler went away in mid-run. Start it, and run again.") from None
        finally:
            if self.client.status == "running":
                self.client.cancel(futures)

    def lent_to_models(self) -> AbstractContextManager[None]:
        """While the block runs, the Python models of a build may hand their folds to the workers."""
        if self.client is None:
            return lending(local_workers())
        return lending(lambda work, pieces: self.map(work, list(pieces)))

    def _wait_for(self, future: Any) -> None:
        """Dask itself would wait for a worker for ever, and the run would hold the warehouse all that time."""
        done, last_seen = threading.Event(), time.monotonic()
        future.add_done_callback(lambda _: done.set())
        while not done.wait(1):
            try:
                if self.client.nthreads():
                    last_seen = time.monotonic()
            except (OSError, AttributeError):
                raise CancelledError from None
            if time.monotonic() - last_seen > DESERTED_SECONDS:
                raise FleetlifeError(
                    f"The Dask cluster has had no worker for {DESERTED_SECONDS} s. Start its workers, and run again."
                )


@cache
def installed_versions() -> dict[str, str]:
    """What decides a forecast. Two checkouts share a version number, so fleetlife's own files count too."""
    files = [
        *Path(__file__).parents[1].rglob("*.py"),
        *(PROJECT / "models").rglob("*.*"),
        *(PROJECT / "macros").glob("*.sql"),
    ]
    contents = {file.read_bytes() for file in files if file.suffix in (".py", ".sql")}
    own = f"{version('fleetlife')} (code {hashlib.sha256(b''.join(sorted(contents))).hexdigest()[:8]})"
    # Its distribution has another name on macOS, and importing it takes a second.
    xgboost = next(chain(distributions(name="xgboost-cpu"), distributions(name="xgboost")))
    libraries = {name: version(name) for name in LIBRARIES} | {"xgboost": xgboost.version}
    return {"fleetlife": own} | {name: ".".join(number.split(".")[:2]) for name, number in libraries.items()}


def _on_like_worker(task: Callable[[Any], Any], wanted: dict[str, str], shard: Any) -> Any:
    """Checked with each shard, since a worker may join at any time."""
    own = installed_versions()
    if others := [
        f"{name} {own.get(name)} and not {number}" for name, number in wanted.items() if own.get(name) != number
    ]:
        raise InputError(f"A worker has {', '.join(others)}. Install on every worker what this machine has.")
    return task(shard)


_OPEN: ContextVar[Cluster | None] = ContextVar("cluster", default=None)


@contextmanager
def open_cluster(config: Config) -> Iterator[Cluster]:
    """Each step that can use a cluster asks for one, and gets the one that an enclosing step holds, if any."""
    with ExitStack() as stack:
        wants_cluster = config.workers or config.scheduler
        cluster = _OPEN.get() or (stack.enter_context(_connect(config)) if wants_cluster else Cluster())
        stack.callback(_OPEN.reset, _OPEN.set(cluster))
        yield cluster


@contextmanager
def _connect(config: Config) -> Iterator[Cluster]:
    try:
        from distributed import Client, LocalCluster
    except ImportError:
        raise InputError("--workers and --scheduler need Dask. Install fleetlife with its `cluster` extra.") from None
    with ExitStack() as stack:
        # DuckDB keeps to --memory-limit by spilling, and Dask's own limit would kill it first.
        scheduler = config.scheduler or stack.enter_context(
            LocalCluster(
                n_workers=config.workers,
                threads_per_worker=1,
                host=LOOPBACK,
                dashboard_address=None,
                scheduler_kwargs={"dashboard": False, "dashboard_address": f"{LOOPBACK}:0"},
                worker_dashboard_address=f"{LOOPBACK}:0",
                memory_limit=0,
                silence_logs=logging.CRITICAL,
            )
        )
        try:
            client = stack.enter_context(Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False))
            client.wait_for_workers(1, timeout=WORKER_WAIT_SECONDS)
        except (OSError, ValueError) as error:
            raise InputError(
                f"No Dask cluster with a worker answers at {config.scheduler} ({error}). Check --scheduler."
            ) from None
        yield Cluster(client, len(client.nthreads()))
