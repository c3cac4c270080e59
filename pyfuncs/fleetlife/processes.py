"""Starts joblib's process pools, for work that would hold the interpreter's lock while another core is idle.

Unlike those of `multiprocessing`, they do not run the caller's script again, which often has no guard against that.
"""

import ctypes
import gc
import os
import signal
import sys
import threading
import time
import warnings
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from importlib import import_module
from typing import Any, TypeVar

Result = TypeVar("Result")
# A safe path keeps the files of the user's folder from being imported in place of libraries.
_ENVIRONMENT = {"GX_ANALYTICS_ENABLED": "false", "OPENBLAS_NUM_THREADS": "1", "PYTHONSAFEPATH": "1"}
_QUIET_TRACKERS = "ignore:resource_tracker"
# M_TRIM_THRESHOLD, M_TOP_PAD and M_MMAP_THRESHOLD, by their numbers in malloc.h.
_MALLOC_OPTIONS = {-1: 128, -2: 64, -3: 32}
_NICENESS = 5
# By their libraries. A pool serves every run of this process, since it takes seconds to import them.
_pools: dict[tuple[str, ...], Any] = {}
os.register_at_fork(after_in_child=_pools.clear)


def start_pool(libraries: tuple[str, ...], size: int) -> None:
    """Have `size` processes import these modules, unless some already have. Does not wait for that."""
    from joblib.externals.loky import ProcessPoolExecutor

    # joblib replaces a process that has grown large, which is no concern of the user's.
    warnings.filterwarnings("ignore", "A worker stopped while some jobs")
    # The helpers that tidy up after a stopped pool inherit these options, and would report each lock that they remove.
    if _QUIET_TRACKERS not in sys.warnoptions:
        sys.warnoptions.append(_QUIET_TRACKERS)
    # Some systems have no semaphores, and a scheduler's daemon may have no children. They do without a pool.
    with suppress(OSError, AssertionError):
        if libraries not in _pools:
            pool = ProcessPoolExecutor(size, initializer=_prepare, initargs=(os.getpid(), libraries), env=_ENVIRONMENT)
            # The processes start with the first task.
            pool.submit(int)
            _pools[libraries] = pool


def in_pool(libraries: tuple[str, ...], work: Callable[[], Result]) -> Result:
    """If there is no such pool, or it dies, the work is done here, where whatever killed it can be seen."""
    if pool := _pools.get(libraries):
        try:
            return pool.submit(work).result()
        except BrokenExecutor:
            _pools.pop(libraries, None)
    return work()


def reuse_freed_memory() -> None:
    """The GNU C library would hand each batch's arrays back to the system, which must then clear them for the next."""
    with suppress(AttributeError, OSError, TypeError):
        for option, megabytes in _MALLOC_OPTIONS.items():
            ctypes.CDLL(None).mallopt(option, megabytes << 20)


def with_room_for_calls(work: Callable[[], Result]) -> Result:
    """Python maps and unmaps memory whenever its calls cross the end of a small block, as imports do by thousands.

    This function's own call claims a large block, and leaves half of it to the calls of `work`.
    """
    return work()


with_room_for_calls.__code__ = with_room_for_calls.__code__.replace(co_stacksize=2**16)


def release_memory() -> None:
    """Give the system back what a large stage has freed. The C library would keep it, where Polars cannot use it."""
    import pyarrow

    pyarrow.default_memory_pool().release_unused()
    with suppress(AttributeError, OSError, TypeError):
        ctypes.CDLL(None).malloc_trim(0)


def stop_pool(libraries: tuple[str, ...]) -> None:
    if pool := _pools.pop(libraries, None):
        pool.shutdown(kill_workers=True)


def stop_pools() -> None:
    """Python's exit would otherwise wait for them to finish what they have begun."""
    for libraries in list(_pools):
        stop_pool(libraries)


def _prepare(parent: int, libraries: tuple[str, ...]) -> None:
    """Only the job speaks to the user, and hears their interrupt."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    for stream in (1, 2):
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
    threading.Thread(target=_end_with, args=[parent], daemon=True).start()
    # What the imports make lasts to the end, so it is never searched for garbage.
    gc.disable()
    with ThreadPoolExecutor(1) as importer:
        importer.submit(_import_gently, libraries).result()
    gc.freeze()
    gc.enable()


def _import_gently(libraries: tuple[str, ...]) -> None:
    """Where cores are few, the job's own start comes first. Only on Linux can one thread alone give way."""
    if sys.platform == "linux":
        os.nice(_NICENESS)
    for library in libraries:
        with_room_for_calls(partial(import_module, library))


def _end_with(parent: int) -> None:
    """A job that is killed cannot stop its pools."""
    while os.getppid() == parent:
        time.sleep(1)
    os._exit(1)
