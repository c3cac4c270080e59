"""Times a process, and the two yardsticks that make times comparable between machines."""

import statistics
import subprocess
import sys
import time
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import duckdb
import psutil

GIB = 2**30


@dataclass(frozen=True)
class Measured:
    seconds: float
    peak_gib: float
    rows: int = 0
    # The yardsticks, in seconds, as they were in the same run of the benchmark.
    imports: float = 0
    scan: float = 0
    stages: dict[str, float] = field(default_factory=dict)
    # The time in which no shard was being read or scored.
    driver: float = 0


def measure(*arguments: object) -> Measured:
    """Python's wall time from start to exit, and the most memory that it held together with its children."""
    started, peak = time.perf_counter(), 0
    with psutil.Popen([sys.executable, *map(str, arguments)], stdout=subprocess.DEVNULL) as process:
        while process.poll() is None:
            with suppress(psutil.Error):
                peak = max(peak, sum(each.memory_info().rss for each in [process, *process.children(recursive=True)]))
            with suppress(psutil.TimeoutExpired):
                process.wait(0.1)
    if process.returncode:
        raise SystemExit(f"{arguments} failed.")
    return Measured(time.perf_counter() - started, peak / GIB)


def imports() -> float:
    return statistics.median(measure("-c", "import dbt.cli.main, great_expectations").seconds for _ in range(3))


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
