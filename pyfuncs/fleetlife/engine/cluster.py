"""Where shards are scored: one after another in this process, or on a Dask cluster over shared storage."""

import logging
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import Any

from fleetlife.config import Config
from fleetlife.errors import FleetlifeError, InputError

LOOPBACK = "127.0.0.1"
CONNECT_SECONDS = 15
WORKER_WAIT_SECONDS = 120


@dataclass(frozen=True)
class Scorer:
    client: Any = None
    workers: int = 1

    def map(self, task: Callable[[Any], Any], shards: Sequence[Any]) -> Iterator[Any]:
        """The results in order. Dask runs a shard again if its worker dies."""
        if self.client is None:
            yield from map(task, shards)
            return
        from distributed import KilledWorker

        futures = self.client.map(task, shards, pure=False)
        try:
            for future in futures:
                yield future.result()
        except KilledWorker:
            raise FleetlifeError(
                "A shard killed every worker that tried it. Lower --memory-limit or --shard-rows."
            ) from None
        finally:
            self.client.cancel(futures)


@contextmanager
def open_scorer(config: Config) -> Iterator[Scorer]:
    if not (config.workers or config.scheduler):
        yield Scorer()
        return
    try:
        from distributed import Client, LocalCluster
    except ImportError:
        raise InputError("--workers and --scheduler need Dask. Install fleetlife with its `cluster` extra.") from None
    with ExitStack() as stack:
        # DuckDB keeps to --memory-limit by spilling, and Dask's own limit would kill it first.
        cluster = config.scheduler or stack.enter_context(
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
            client = stack.enter_context(Client(cluster, timeout=CONNECT_SECONDS, set_as_default=False))
            client.wait_for_workers(1, timeout=WORKER_WAIT_SECONDS)
        except (OSError, ValueError) as error:
            raise InputError(
                f"No Dask cluster with a worker answers at {config.scheduler} ({error}). Check --scheduler."
            ) from None
        yield Scorer(client, len(client.nthreads()))
