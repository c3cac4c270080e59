"""A second process for Great Expectations, whose import takes seconds that another core can spend while the job works.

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
from typing import Any, ClassVar, TypeVar

from fleetlife.errors import FleetlifeError

Result = TypeVar("Result")
LIBRARY = "great_expectations"
# Not `multiprocessing`, which would run the caller's script again, and which a scheduler's daemons may not use.
_PROGRAM = f"import gc, sys; gc.disable(); sys.path = sys.argv[1:]; from {__name__} import serve; serve()"


class CheckProcess:
    # By the id of the process that started it, so that a fork does not talk to its parent's.
    _started: ClassVar[dict[int, subprocess.Popen[bytes]]] = {}
    _in_use = threading.Lock()

    @classmethod
    def start(cls) -> None:
        with cls._in_use, suppress(OSError):
            if LIBRARY not in sys.modules and os.getpid() not in cls._started:
                cls._started[os.getpid()] = subprocess.Popen(
                    [sys.executable, "-P", "-c", _PROGRAM, *sys.path],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    stderr=subprocess.DEVNULL,
                    env=os.environ | {"GX_ANALYTICS_ENABLED": "false", "OPENBLAS_NUM_THREADS": "1"},
                )

    @classmethod
    def stop(cls) -> None:
        if process := cls._started.pop(os.getpid(), None):
            with suppress(BrokenPipeError), process:
                process.kill()

    @classmethod
    def call(cls, work: Callable[[], Result]) -> Result:
        """Here instead, if the caller has loaded the library, and so may have added expectations to it.

        A process that died costs only time: the work is done here, where whatever killed it can be seen.
        """
        with cls._in_use:
            if LIBRARY in sys.modules or not (answer := cls._ask(work)):
                cls.stop()
                return work()
        result, error = answer
        if error:
            raise error
        return result

    @classmethod
    def _ask(cls, work: Callable[[], Any]) -> tuple[Any, Exception | None] | None:
        process = cls._started.get(os.getpid())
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
            cls.stop()
            raise


atexit.register(CheckProcess.stop)


def serve() -> None:
    answers, sys.stdout = sys.stdout.buffer, sys.stderr
    for module in (LIBRARY, "fleetlife.checks.suites"):
        import_module(module)
    gc.freeze()
    gc.enable()
    while True:
        try:
            pickle.dump((pickle.load(sys.stdin.buffer)(), None), answers)
        except FleetlifeError as error:
            pickle.dump((None, error), answers)
        answers.flush()
