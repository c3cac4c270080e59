"""Runs fleetlife and its rivals on the public data. Each section rewrites its own figures in docs/accuracy.md."""

import argparse
import os
import tempfile
from pathlib import Path

from benchmarks import cmapss, drives, other_fleets, protocols
from benchmarks.bench import Bench
from benchmarks.real import trials
from benchmarks.real.protocol import FOLDS

SECTIONS = {
    "real": trials.measure,
    "severson": protocols.severson,
    "femto": protocols.femto,
    "drives": drives.measure,
    "cmapss": cmapss.measure,
    "published-chain": cmapss.published_chain,
    "no-synthetic": cmapss.without_synthetic_lives,
    "baselines": cmapss.baselines,
    "cross": cmapss.across_fleets,
    "other": other_fleets.measure,
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.accuracy", description=__doc__)
    parser.add_argument("--data", type=Path, default=Path(os.environ.get("FLEETLIFE_DATA", "../shared/data")))
    parser.add_argument("--only", nargs="+", choices=SECTIONS, default=list(SECTIONS), help="the sections to measure")
    parser.add_argument("--work", type=Path, help="keep the runs here, and reuse those that are finished")
    parser.add_argument("--fleets", nargs="+", choices=[*trials.FLEETS, *cmapss.SETS], default=[])
    parser.add_argument("--folds", nargs="+", type=int, choices=range(FOLDS), default=range(FOLDS))
    parser.add_argument("--rivals-only", action="store_true", help="score only the rivals of the real fleets")
    arguments = parser.parse_args()
    if not arguments.data.is_dir():
        parser.error(f"{arguments.data} is not a folder. Give the public data as --data or FLEETLIFE_DATA.")
    with tempfile.TemporaryDirectory() as scratch:
        work = (arguments.work or Path(scratch)).resolve()
        work.mkdir(parents=True, exist_ok=True)
        bench = Bench(arguments.data, work, arguments.fleets, arguments.folds, arguments.rivals_only)
        for section in ["real"] if arguments.rivals_only else arguments.only:
            SECTIONS[section](bench)


if __name__ == "__main__":
    main()
