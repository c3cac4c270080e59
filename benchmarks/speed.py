"""Times fleetlife on small, large, dense and tall fleets and on a cluster, and fills in docs/performance.md.

    python -m benchmarks.speed [--only small large ...] [--tenfold] [--folder DIR]

The folder keeps the fleets, the models and the results so far, so the scenarios may be run a few at a time. It needs
about 25 GB. --tenfold runs the largest fleet of each shape at ten times its size and under the same limit, to show that
it finishes, and leaves the page alone. That takes about an hour, 60 GB of disk and 24 GB of memory.
"""

import argparse
import compileall
import json
import os
import re
import shutil
import tempfile
from collections.abc import Callable
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path

import pyarrow.parquet as pq

import fleetlife
from benchmarks import timing
from benchmarks.fleets import Fleets
from benchmarks.speed_page import BY_IMPORTS, SLOW, write_page
from benchmarks.timing import Measured, measure
from fleetlife.config import Config
from fleetlife.engine.cluster import installed_versions, open_cluster

MILLION = 10**6


class Bench:
    """`scale` multiplies the size of every fleet."""

    def __init__(self, folder: Path, scale: float, memory_limit: str = "2GB") -> None:
        self.folder, self.scale, self.fleets, self._limit = folder, scale, Fleets(folder), memory_limit
        self.out, self._file = folder / "warehouse", folder / f"results_{scale:g}.json"
        kept = json.loads(self._file.read_text()) if self._file.exists() else {}
        self.results = {name: Measured(**values) for name, values in kept.items()}

    def sized(self, usual: int) -> int:
        return round(usual * self.scale)

    def sizes(self, *usual: int) -> tuple[int, ...]:
        """The smaller ones only show how the time grows."""
        return usual if self.scale == 1 else usual[-1:]

    def start_empty(self) -> None:
        shutil.rmtree(self.out, ignore_errors=True)

    def start_with_model(self, history: Path, *options: object) -> None:
        """A model is fitted once by each version of the code."""
        code = re.sub(r"\W", "", installed_versions()["fleetlife"])
        fitted = self.folder / "models" / code / history.stem
        if not (fitted / "current").exists():
            measure("-m", "fleetlife", "fit", "--history", history, *options, "--out", fitted, "--quiet")
        self.start_empty()
        shutil.copytree(fitted, self.out, symlinks=True)

    def job(self, name: str, command: str, readings: Path, *options: object) -> None:
        role = "--history" if command == "fit" else "--fleet"
        arguments = (command, role, readings, *options, "--out", self.out, f"--memory-limit={self._limit}", "--quiet")
        start = self.folder / "start"
        shutil.rmtree(start, ignore_errors=True)
        self.out.mkdir(exist_ok=True)
        self.out.replace(start)

        def once() -> Measured:
            self.start_empty()
            shutil.copytree(start, self.out, symlinks=True, copy_function=os.link)
            measured = measure("-m", "fleetlife", *arguments)
            manifest = json.loads((self.out / "current" / "manifest.json").read_text())
            driver = measured.seconds - manifest.get("seconds_in_shards", 0)
            return replace(measured, stages=manifest["timings"], driver=driver)

        self.record(name, readings, once)
        shutil.rmtree(start)

    def record(self, name: str, readings: Path, job: Callable[[], Measured]) -> None:
        if self.scale != 1:
            measured = job()
        elif name in BY_IMPORTS:
            measured = timing.against(timing.imports, job, runs=1 if name in SLOW else 3)
        else:
            measured = timing.against(partial(timing.scan, readings), job, runs=1)
        self.results[name] = replace(measured, rows=pq.read_metadata(readings).num_rows)
        print(name, self.results[name], flush=True)
        self._file.write_text(json.dumps({name: asdict(result) for name, result in self.results.items()}, indent=1))


def small(bench: Bench) -> None:
    history, fleet = bench.fleets.small(bench.sized(36), bench.sized(30))
    bench.start_empty()
    bench.job("small run", "run", fleet, "--history", history)
    bench.job("small score", "score", fleet)


def large(bench: Bench) -> None:
    for millions in bench.sizes(1, 10):
        bench.start_with_model(bench.fleets.wide_history())
        bench.job(f"wide {millions}M", "score", bench.fleets.wide(bench.sized(millions * MILLION)))


def peer(bench: Bench) -> None:
    model = bench.folder / "peer.joblib"
    measure("-m", "benchmarks.peer", "fit", bench.fleets.wide_history(), model)
    for millions in (1, 10):
        fleet = bench.fleets.wide(millions * MILLION)
        job = partial(measure, "-m", "benchmarks.peer", "score", fleet, model, bench.folder / "peer.parquet")
        bench.record(f"peer {millions}M", fleet, job)


def dense(bench: Bench) -> None:
    fleet, day = bench.fleets.dense(bench.sized(2000))
    bench.start_with_model(bench.fleets.dense_history())
    bench.job("dense", "score", fleet)
    bench.job("dense append", "score", day, "--append")


def huge(bench: Bench, name: str = "wide 100M", *options: object) -> None:
    bench.start_with_model(bench.fleets.wide_history())
    bench.job(name, "score", bench.fleets.wide(100 * MILLION), *options)


def cluster(bench: Bench) -> None:
    """Two workers on loopback, which are running before the job starts."""
    with open_cluster(Config(workers=2)) as workers:
        huge(bench, "cluster", "--scheduler", workers.client.scheduler.address)


def tall(bench: Bench) -> None:
    for millions in bench.sizes(2, 20):
        bench.start_with_model(bench.fleets.tall_history())
        bench.job(f"tall {millions}M", "score", bench.fleets.tall(bench.sized(millions * MILLION)))


def parts(bench: Bench) -> None:
    history, known_failures = bench.fleets.parts(40)
    for thousands in bench.sizes(1, 10):
        fleet, failures = bench.fleets.parts(bench.sized(thousands * 1000))
        bench.start_with_model(history, "--failures", known_failures, "--by-part")
        bench.job(f"parts {thousands}k", "score", fleet, "--failures", failures, "--by-part")


def rare(bench: Bench) -> None:
    for thousands in bench.sizes(10, 100):
        bench.start_empty()
        history = bench.fleets.drives(bench.sized(thousands * 1000))
        bench.job(f"rare {thousands}k", "fit", history, "--age-column=age", "--failure-column=failed")


def wind(bench: Bench) -> None:
    readings, failures = bench.fleets.wind(max(bench.sized(50), 5))
    bench.start_empty()
    bench.job("wind", "run", readings, "--failures", failures)


def register(bench: Bench) -> None:
    assets, orders = bench.fleets.register(bench.sized(MILLION))
    bench.start_empty()
    bench.job("register", "run", assets, "--failures", orders, "--attributes=make")


SHAPES = {each.__name__: each for each in (small, large, dense, wind, tall, parts, rare, register)}
# The others are the plain shape again.
SCENARIOS: dict[str, Callable[[Bench], None]] = SHAPES | {each.__name__: each for each in (peer, huge, cluster)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--only", nargs="*", choices=SCENARIOS, help="none just writes the page")
    parser.add_argument("--folder", type=Path, default=Path(tempfile.gettempdir()) / "fleetlife-speed")
    parser.add_argument("--tenfold", action="store_true")
    arguments = parser.parse_args()
    arguments.folder.mkdir(parents=True, exist_ok=True)
    # As pip leaves an installed package, and has left the libraries that it is measured against.
    compileall.compile_dir(Path(fleetlife.__file__).parent, quiet=1)
    bench, usual = Bench(arguments.folder, 10 if arguments.tenfold else 1), SHAPES if arguments.tenfold else SCENARIOS
    try:
        for name in usual if arguments.only is None else arguments.only:
            SCENARIOS[name](bench)
    finally:
        bench.start_empty()
        if not arguments.tenfold:
            write_page(bench.results)


if __name__ == "__main__":
    main()
