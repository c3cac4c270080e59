"""Times this checkout and another version of fleetlife in turn, since single runs can differ by a third.

    python -m benchmarks.pairs ../other/.venv/bin/python [--only small large] [--pairs 5] [--folder DIR]

Each version fits its own model. The ratio that is printed is the median of the pairs' ratios.
"""

import argparse
import shutil
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path
from statistics import median

from benchmarks.fleets import Fleets
from benchmarks.timing import Measured, measure


@dataclass(frozen=True)
class Version:
    python: str
    folder: Path

    def job(self, *arguments: object, after: str | None = None, kept_as: str = "warehouse") -> Measured:
        """Starts from a copy of the warehouse that was kept as `after`, or else from nothing."""
        out = self.folder / kept_as
        shutil.rmtree(out, ignore_errors=True)
        if after:
            shutil.copytree(self.folder / after, out, symlinks=True)
        return measure("-m", "fleetlife", *arguments, "--out", out, "--memory-limit=2GB", "--quiet", python=self.python)


def compare(name: str, versions: list[Version], count: int, *arguments: object, **warehouses: str) -> None:
    pairs = [[version.job(*arguments, **warehouses) for version in versions] for _ in range(count)]
    ours, theirs = (
        f"{median(job.seconds for job in jobs):.1f} s and {max(job.peak_gib for job in jobs):.2f} GiB"
        for jobs in zip(*pairs, strict=True)
    )
    ratio = median(own.seconds / other.seconds for own, other in pairs)
    print(f"{name}: {ratio:.2f} of the other's time. {ours}, against {theirs}.", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("python", help="the Python in which the other version is installed")
    parser.add_argument("--only", nargs="+", choices=["small", "large"], default=["small", "large"])
    parser.add_argument("--pairs", type=int, default=5)
    parser.add_argument("--folder", type=Path, default=Path(tempfile.gettempdir()) / "fleetlife-speed")
    arguments = parser.parse_args()
    folder, count = arguments.folder, arguments.pairs
    folder.mkdir(parents=True, exist_ok=True)
    versions, fleets = (
        [Version(sys.executable, folder / "ours"), Version(arguments.python, folder / "theirs")],
        Fleets(folder),
    )
    if "small" in arguments.only:
        history, fleet = fleets.small()
        compare("a small first run", versions, count, "run", "--history", history, "--fleet", fleet, kept_as="small")
        compare("a small night", versions, count, "score", "--fleet", fleet, after="small")
    if "large" in arguments.only:
        for version in versions:
            version.job("fit", "--history", fleets.wide_history(), kept_as="fitted")
        compare("ten million rows", versions, count, "score", "--fleet", fleets.wide(10**7), after="fitted")


if __name__ == "__main__":
    main()
