"""A second Python process, for work that would hold the interpreter's lock while another core is idle.

It serves every run of this process, and ends with it: even after a kill, since its input closes.
"""

import atexit
import gc
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from typing import Any, TypeVar

from fleetlife.errors import FleetlifeError

Result = TypeVar("Result")
# Not `multiprocessing`, which would run the caller's script again, and which a scheduler's daemons may not use.
_PROGRAM = "import gc, sys; gc.disable(); sys.path = sys.argv[1:]; from {} import serve; serve({!r})"


class SideProcess:
    """Once started, it imports `modules` and waits for work."""

    def __init__(self, *modules: str) -> None:
        self._modules = modules
        # By the id of the process that started it, so that a fork does not talk to its parent's.
        self._started: dict[int, subprocess.Popen[bytes]] = {}
        self._in_use = threading.Lock()
        atexit.register(self.stop)

    def start(self) -> None:
        with self._in_use, suppress(OSError):
            if os.getpid() not in self._started:
                self._started[os.getpid()] = subprocess.Popen(
                    [sys.executable, "-P", "-c", _PROGRAM.format(__name__, self._modules), *sys.path],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    stderr=subprocess.DEVNULL,
                    env=os.environ | {"GX_ANALYTICS_ENABLED": "false", "OPENBLAS_NUM_THREADS": "1"},
                )

    def stop(self) -> None:
        if process := self._started.pop(os.getpid(), None):
            with suppress(BrokenPipeError), process:
                process.kill()

    def call(self, work: Callable[[], Result]) -> Result:
        """If it is not running, or dies, the work is done here, where whatever killed it can be seen."""
        with self._in_use:
            if not (answer := self._ask(work)):
                self.stop()
                return work()
        result, error = answer
        if error:
            raise error
        return result

    def _ask(self, work: Callable[[], Any]) -> tuple[Any, Exception | None] | None:
        process = self._started.get(os.getpid())
        if not (process and process.stdin and process.stdout):
            return None
        try:
            pickle.dump(work, process.stdin)
            process.stdin.flush()
            return pickle.load(process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            return None
        except BaseException:
            # After an interrupt, its answer would be taken for that of the next run.
            self.stop()
            raise


def serve(modules: tuple[str, ...]) -> None:
    answers, sys.stdout = sys.stdout.buffer, sys.stderr
    for module in modules:
        import_module(module)
    gc.freeze()
    gc.enable()
    while True:
        try:
            pickle.dump((pickle.load(sys.stdin.buffer)(), None), answers)
        except FleetlifeError as error:
            pickle.dump((None, error), answers)
        answers.flush()
