"""Times a process, and the two yardsticks that make times comparable between machines."""

import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

import duckdb
import psutil

GIB = 2**30


@dataclass(frozen=True)
class Measured:
    seconds: float
    peak_gib: float
    rows: int = 0
    # The seconds of the imports or of the scan, whichever the job is held against.
    yardstick: float = 0
    stages: dict[str, float] = field(default_factory=dict)
    # The time in which no shard was being read or scored.
    driver: float = 0

    @property
    def ratio(self) -> float:
        return self.seconds / self.yardstick


def measure(*arguments: object, python: str = sys.executable) -> Measured:
    """Python's wall time from start to exit, and the most memory that it held together with its children."""
    started, peak = time.perf_counter(), 0
    with psutil.Popen([python, *map(str, arguments)], stdout=subprocess.DEVNULL) as process:
        while process.poll() is None:
            with suppress(psutil.Error):
                peak = max(peak, sum(each.memory_info().rss for each in [process, *process.children(recursive=True)]))
            with suppress(psutil.TimeoutExpired):
                process.wait(0.1)
    if process.returncode:
        raise SystemExit(f"{arguments} failed.")
    return Measured(time.perf_counter() - started, peak / GIB)


def against(yardstick: Callable[[], float], job: Callable[[], Measured], runs: int) -> Measured:
    """The run with the median ratio. A shared machine's speed drifts, so each lies between two of the yardstick."""
    before, results = yardstick(), []
    for _ in range(runs):
        measured, after = job(), yardstick()
        results.append(replace(measured, yardstick=(before + after) / 2))
        before = after
    return sorted(results, key=lambda each: each.ratio)[runs // 2]


def imports() -> float:
    return measure("-c", "import dbt.cli.main, great_expectations").seconds


def scan(path: Path) -> float:
    """The median of three sums of every number in the file, and of the lengths of its ids."""
    times = []
    for _ in range(3):
        with duckdb.connect() as connection:
            connection.execute("set enable_progress_bar = false")
            rows = connection.read_parquet(str(path))
            numbers = (
                name for name, kind in zip(rows.columns, rows.types, strict=True) if kind in ("DOUBLE", "BIGINT")
            )
            started = time.perf_counter()
            rows.aggregate(", ".join(["sum(length(unit))", *(f"sum({name})" for name in numbers)])).fetchall()
            times.append(time.perf_counter() - started)
    return statistics.median(times)
