"""The `fleetlife` command. Anything slow to import is imported by the command that needs it."""

import codecs
import errno
import gc
import io
import os
import sys
from collections.abc import Sequence
from pkgutil import resolve_name
from typing import NoReturn

from fleetlife.address import without_passwords
from fleetlife.cli.arguments import parse
from fleetlife.errors import FleetlifeError
from fleetlife.processes import reuse_freed_memory, stop_pools, with_room_for_calls


def program() -> NoReturn:
    """The command as a process of its own."""
    # dbt and Great Expectations import a million objects that live to the end. Sweeping them costs over a second.
    gc.set_threshold(100_000, 50, 50)
    # The matrices are small, so BLAS's threads would only spin, from the moment that it is loaded.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Polars would keep what it frees for a second and a half, in which a large plan makes several copies of itself.
    # A parent that has imported Polars passes those defaults on, so ours are added last, where they win.
    allocator = os.environ.get("_RJEM_MALLOC_CONF"), "dirty_decay_ms:100,muzzy_decay_ms:0"
    os.environ["_RJEM_MALLOC_CONF"] = ",".join(filter(None, allocator))
    reuse_freed_memory()
    # A thread that returns from DuckDB or NumPy would wait 5 ms for the interpreter, each time, while dbt is at work.
    sys.setswitchinterval(0.0005)
    code = with_room_for_calls(main)
    stop_pools()
    gc.freeze()
    sys.exit(code)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command and return its exit code."""
    _print_any_text()
    try:
        command, config, extra = parse(arguments)
        resolve_name(f"{__name__}.{command.action}")(config, extra)
    except FleetlifeError as error:
        return _fail(str(error), error.exit_code)
    except KeyboardInterrupt:
        return _fail("interrupted. What was published is unchanged.", 1)
    except BrokenPipeError:
        # The reader, such as `head`, has all that it wants.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except Exception as error:
        if os.environ.get("FLEETLIFE_DEBUG"):
            raise
        if os.strerror(errno.ENOSPC) in str(error):
            return _fail("the disk is full. Free some space and run again; what was published is unchanged.", 1)
        return _fail(f"{type(error).__name__}: {error}\nSet FLEETLIFE_DEBUG=1 to see where this arose.", 1)
    return 0


def _print_any_text() -> None:
    """A scheduler's locale is often ASCII, and a unit may be called anything. UTF-8 is ASCII as far as that goes."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            is_ascii = codecs.lookup(stream.encoding).name == "ascii"
            stream.reconfigure(encoding="utf-8" if is_ascii else None, errors="backslashreplace")


def _fail(message: str, exit_code: int) -> int:
    print(f"fleetlife: {without_passwords(message)}", file=sys.stderr)
    return exit_code
