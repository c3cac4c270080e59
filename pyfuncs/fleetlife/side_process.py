"""Further Python processes, for work that would hold the interpreter's lock while another core is idle.

They serve every run of this process, and end with it: even after a kill, since their input closes.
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
_PROGRAM = f"import sys; sys.path = sys.argv[1:]; from {__name__} import serve; serve()"


class SideProcess:
    def __init__(self) -> None:
        # By the id of the process that started it, so that a fork does not talk to its parent's.
        self._started: dict[int, subprocess.Popen[bytes]] = {}
        self._in_use = threading.Lock()
        atexit.register(self.stop)

    def load(self, *modules: str) -> None:
        """Start it if it is not running, and have it import these. Does not wait for that."""
        with self._in_use, suppress(OSError):
            if os.getpid() not in self._started:
                self._started[os.getpid()] = subprocess.Popen(
                    [sys.executable, "-P", "-c", _PROGRAM, *sys.path],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    stderr=subprocess.DEVNULL,
                    env=os.environ | {"GX_ANALYTICS_ENABLED": "false", "OPENBLAS_NUM_THREADS": "1"},
                )
            _send(self._started[os.getpid()], modules)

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
        if not (process and process.stdout):
            return None
        try:
            _send(process, work)
            return pickle.load(process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            return None
        except BaseException:
            # After an interrupt, its answer would be taken for that of the next run.
            self.stop()
            raise


# The checks and the folds of a fit share this one, since most of the libraries that they load are the same.
FIRST = SideProcess()


def _send(process: subprocess.Popen[bytes], request: object) -> None:
    if process.stdin:
        pickle.dump(request, process.stdin)
        process.stdin.flush()


def serve() -> None:
    """A request is either work to answer, or the names of modules."""
    answers, sys.stdout = sys.stdout.buffer, sys.stderr
    while True:
        if not callable(request := pickle.load(sys.stdin.buffer)):
            _import(request)
            continue
        try:
            pickle.dump((request(), None), answers)
        except FleetlifeError as error:
            pickle.dump((None, error), answers)
        answers.flush()


def _import(modules: tuple[str, ...]) -> None:
    """What they make lasts to the end, so it is never searched for garbage."""
    if set(modules) <= sys.modules.keys():
        return
    gc.disable()
    for module in modules:
        import_module(module)
    gc.freeze()
    gc.enable()
