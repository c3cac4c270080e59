"""Spreads independent pieces of NumPy work over the cores."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import AbstractContextManager
from functools import cache
from typing import Any, TypeVar

import polars as pl
from threadpoolctl import ThreadpoolController

Piece = TypeVar("Piece")
Result = TypeVar("Result")

# Polars counts the cores that a container may use. Each thread holds a batch, and there is little to gain from more.
THREADS = min(pl.thread_pool_size(), 4)


def in_threads(work: Callable[[Piece], Result], pieces: Iterable[Piece]) -> Iterator[Result]:
    """Results in order, reading `pieces` no further ahead than the threads need."""
    with ThreadPoolExecutor(THREADS) as pool:
        running: deque[Future[Result]] = deque()
        for piece in pieces:
            running.append(pool.submit(work, piece))
            if len(running) > THREADS:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()


def one_blas_thread() -> AbstractContextManager[Any]:
    """The matrices are small, so BLAS's own threads would only spin: tens of times slower on a busy machine."""
    return _libraries().limit(limits=1, user_api="blas")


@cache
def _libraries() -> ThreadpoolController:
    import scipy.linalg  # noqa: F401  (its BLAS can be limited only once it is loaded)

    return ThreadpoolController()
