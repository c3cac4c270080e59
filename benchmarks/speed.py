"""Times fleetlife on large fleets, beside a plain scan and a pandas script, and fills in docs/performance.md.

    python -m benchmarks.speed [--folder DIR] [--millions 1 10 100]

The full run needs about 40 GB of disk.
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass, field
from pathlib import Path

import duckdb

from benchmarks import fleets
from benchmarks.pages import fill, machine, markdown_table

PAGE = "performance.md"
MILLION, GIB = 10**6, 2**30
# The peer holds the whole fleet in memory, and a fit reads a sample whatever the size.
LARGEST_PEER = LARGEST_FIT = 10
STAGES = ("read", "store", "fit", "score", "merge", "check", "publish", "report")


@dataclass(frozen=True)
class Measured:
    seconds: float
    peak: float = 0
    stages: dict[str, float] = field(default_factory=dict)
    megabytes: float = 0


def measure(*command: object) -> Measured:
    """Wall time and peak resident memory in GiB of one process, from its start to its exit."""
    started = time.perf_counter()
    process = subprocess.Popen([sys.executable, "-m", *map(str, command)], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"{command} failed.")
    return Measured(time.perf_counter() - started, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / GIB)


def fleetlife(out: Path, *arguments: object) -> Measured:
    measured = measure("fleetlife", *arguments, "--out", out, "--memory-limit=2GB", "--quiet")
    timings = json.loads((out / "current" / "manifest.json").read_text())["timings"]
    stages = {stage: sum(seconds for name, seconds in timings.items() if name.startswith(stage)) for stage in STAGES}
    size = sum(path.stat().st_size for path in (out / "current").resolve().parent.rglob("*"))
    print(*arguments, f"{measured.seconds:.1f} s, {measured.peak:.2f} GiB", timings, flush=True)
    return Measured(measured.seconds, measured.peak, stages, size / MILLION)


def floor(path: Path) -> Measured:
    """The median of five scans that sum every column (for the ids, their lengths), with the file in the page cache."""
    times = []
    for _ in range(5):
        with duckdb.connect() as connection:
            connection.execute("set enable_progress_bar = false")
            started = time.perf_counter()
            connection.read_parquet(str(path)).aggregate("sum(columns(* exclude unit)), sum(length(unit))").fetchall()
            times.append(time.perf_counter() - started)
    return Measured(sorted(times)[2])


def run_all(folder: Path, sizes: list[int]) -> dict[tuple[str, int], Measured]:
    """Every score uses the model that was fitted on the smallest history."""
    results: dict[tuple[str, int], Measured] = {}
    fitted, out, peer_model = folder / f"fitted_{sizes[0]}", folder / "warehouse", folder / f"peer_{sizes[0]}.joblib"

    def fresh() -> Path:
        shutil.rmtree(out, ignore_errors=True)
        return shutil.copytree(fitted, out, symlinks=True)

    for size in sizes:
        fleet, night = fleets.fleet(folder, size * MILLION)
        if size <= LARGEST_FIT:
            history = fleets.history(folder, size * MILLION)
            shutil.rmtree(folder / f"fitted_{size}", ignore_errors=True)
            results["fit", size] = fleetlife(folder / f"fitted_{size}", "fit", "--history", history)
            results["peer fit", size] = measure("benchmarks.peer", "fit", history, folder / f"peer_{size}.joblib")
        results["floor", size] = floor(fleet)
        if size <= LARGEST_PEER:
            results["peer score", size] = measure(
                "benchmarks.peer", "score", fleet, peer_model, folder / "peer.parquet"
            )
            results["score --methods boosted", size] = fleetlife(
                fresh(), "score", "--fleet", fleet, "--methods=boosted"
            )
        results["score", size] = fleetlife(fresh(), "score", "--fleet", fleet)
        results["score --append", size] = fleetlife(out, "score", "--fleet", night, "--append")
    return results


def write_page(results: dict[tuple[str, int], Measured]) -> None:
    def shown(value: float, digits: int = 1) -> str:
        return f"{value:,.{digits}f}" if value else ""

    rows = (
        [
            f"{size}M",
            f"`{name}`" if result.stages else name,
            shown(result.seconds, 2 if name == "floor" else 1),
            shown(result.peak, 2),
            *(shown(result.stages.get(stage, 0)) for stage in STAGES),
        ]
        for (name, size), result in results.items()
    )
    fill(
        PAGE,
        "times",
        f"Measured on {machine()}.\n\n" + markdown_table(["rows", "what", "seconds", "peak GiB", *STAGES], rows),
    )
    if not {1, 10, 100} <= {size for _, size in results}:
        return
    score, large, night = results["score", 10], results["score", 100], results["score --append", 100]
    boosted, peer = results["score --methods boosted", 10], results["peer score", 10]
    ratios = [
        ("`score` of 10M rows, over the floor", score.seconds / results["floor", 10].seconds, 100),
        ("its peak memory, GiB", score.peak, 3),
        ("`--methods boosted` on 10M rows, over the peer's time", boosted.seconds / peer.seconds, 1),
        ("its peak memory, over the peer's", boosted.peak / peer.peak, 1 / 3),
        ("`score` of 100M rows, over that of 10M", large.seconds / score.seconds, 11),
        ("its peak memory, GiB", large.peak, 4),
        ("`--append` of 1% on 100M rows, over a whole `score`", night.seconds / large.seconds, 0.5),
        (
            "`fit` on 10M rows, over 3 × `fit` on 1M + `score` of 10M",
            results["fit", 10].seconds / (3 * results["fit", 1].seconds + score.seconds),
            1,
        ),
    ]
    judged = (
        [what, f"{value:.2f}", f"{bar:.3g}", "met" if value <= bar else "**missed**"] for what, value, bar in ratios
    )
    fill(PAGE, "ratios", markdown_table(["measure", "value", "at most", ""], judged))

    # Ten billion rows are 100 of the largest fleet, and a million units are 1.3 of it.
    unit_factor = MILLION / (100 * MILLION / fleets.ROWS_PER_UNIT)
    spread, driver = 100 * large.stages["score"], 100 * (large.stages["read"] + large.stages["store"])
    merging = unit_factor * sum(large.stages[stage] for stage in ("merge", "check", "publish", "report"))
    projected = [
        ["whole `score` on one such machine", f"{(driver + spread + merging) / 3600:.1f} hours"],
        ["of which reading and sharding, on the driver", f"{driver / 3600:.1f} hours"],
        ["whole `score` with 20 such machines as workers", f"{(driver + spread / 20 + merging) / 3600:.1f} hours"],
        ["warehouse", f"{100 * large.megabytes / MILLION:.1f} TB"],
    ]
    fill(PAGE, "projection", markdown_table(["a million units, ten billion rows", "at most about"], projected))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--folder", type=Path, default=Path(tempfile.gettempdir()) / "fleetlife-speed")
    parser.add_argument("--millions", type=int, nargs="+", default=[1, 10, 100])
    arguments = parser.parse_args()
    arguments.folder.mkdir(parents=True, exist_ok=True)
    write_page(run_all(arguments.folder, sorted(arguments.millions)))


if __name__ == "__main__":
    main()
