"""Lets the body of a Python model hand pieces of its work, such as the folds of a fit, to the job's cluster."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, TypeVar

from threadpoolctl import threadpool_limits

Piece = TypeVar("Piece")
Result = TypeVar("Result")
Map = Callable[[Callable[[Any], Any], Any], Iterator[Any]]

# dbt passes a model nothing of its caller's, and a process runs one build at a time.
_lent: list[Map] = []


@contextmanager
def lending(cluster: Map) -> Iterator[None]:
    """While the block runs, `on_workers` uses this cluster."""
    _lent.append(cluster)
    try:
        yield
    finally:
        _lent.pop()


def on_workers(work: Callable[[Piece], Result], pieces: Iterable[Piece], otherwise: Map = map) -> Iterator[Result]:
    """Results in order: from the cluster if the job has one, and else by `otherwise`. All must be fit to pickle."""
    if not _lent:
        return otherwise(work, pieces)
    return _lent[-1](partial(_with_one_thread, work), list(pieces))


def _with_one_thread(work: Callable[[Piece], Result], piece: Piece) -> Result:
    """As in a build, so that sums are taken in the same order."""
    import scipy.linalg  # noqa: F401  (its BLAS can be limited only once it is loaded)

    with threadpool_limits(1, "blas"):
        return work(piece)
