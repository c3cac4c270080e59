"""Notices a process that was forked after Polars had started its threads. It would wait for them for ever."""

import os
from contextlib import suppress
from pathlib import Path

from fleetlife.errors import FleetlifeError

# The processes that had those threads when they forked.
_parents: set[int] = set()


def refuse_if_forked() -> None:
    if _parents - {os.getpid()}:
        raise FleetlifeError(
            "This process was forked from one that had already used Polars, so the job would hang. Start it with "
            "multiprocessing.get_context('spawn'), or run the command `fleetlife` instead."
        )


def _note_threads() -> None:
    for name in Path("/proc/self/task").glob("*/comm"):
        with suppress(OSError):
            if name.read_text().startswith("polars"):
                _parents.add(os.getpid())


os.register_at_fork(before=_note_threads)
