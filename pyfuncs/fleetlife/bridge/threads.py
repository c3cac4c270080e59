"""Spreads independent pieces of NumPy work over the cores."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

Piece = TypeVar("Piece")
Result = TypeVar("Result")

# Each thread holds a batch, and the interpreter's lock leaves little to gain from more.
THREADS = min(os.cpu_count() or 1, 4)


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
