"""Lets the body of a Python model hand pieces of its work, such as the folds of a fit, to other processes."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, TypeVar

from fleetlife.bridge.threads import THREADS, in_threads, one_blas_thread
from fleetlife.processes import in_pool, start_pool, stop_pool

Piece = TypeVar("Piece")
Result = TypeVar("Result")
Map = Callable[[Callable[[Any], Any], Any], Iterator[Any]]

# dbt passes a model nothing of its caller's, and a process runs one build at a time.
_lent: list[Map] = []
_LEARNERS = ("fleetlife.bridge.hazard", "fleetlife.bridge.boosted", "sklearn.tree", "xgboost")


@contextmanager
def lending(workers: Map) -> Iterator[None]:
    """While the block runs, `on_workers` uses these."""
    _lent.append(workers)
    try:
        yield
    finally:
        _lent.pop()


def on_workers(work: Callable[[Piece], Result], pieces: Iterable[Piece]) -> Iterator[Result]:
    """Results in order. All must be fit to pickle. Plain dbt lends no workers, and has only its threads."""
    return _lent[-1](partial(_with_one_thread, work), pieces) if _lent else in_threads(work, pieces)


def local_workers() -> Map:
    """A process for each core. A learner takes many small steps, so threads would wait for the interpreter's lock."""
    start_pool(_LEARNERS, THREADS)
    return lambda work, pieces: in_threads(lambda piece: in_pool(_LEARNERS, partial(work, piece)), pieces)


def dismiss_local_workers() -> None:
    """Give their memory back. The next fit starts new ones."""
    stop_pool(_LEARNERS)


def _with_one_thread(work: Callable[[Piece], Result], piece: Piece) -> Result:
    """As in a build, so that sums are taken in the same order."""
    with one_blas_thread():
        return work(piece)
