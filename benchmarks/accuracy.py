"""Runs fleetlife and its rivals on the public data, and fills in docs/accuracy.md.

python -m benchmarks.accuracy [--data DIR] [--only cmapss other]
"""

import argparse
import os
import tempfile
from pathlib import Path

from benchmarks import cmapss, other_fleets

PARTS = {"cmapss": cmapss.measure, "other": other_fleets.measure}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=Path(os.environ.get("FLEETLIFE_DATA", "../shared/data")))
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS))
    arguments = parser.parse_args()
    if not arguments.data.is_dir():
        parser.error(f"{arguments.data} is not a folder. Give the public data as --data or FLEETLIFE_DATA.")
    for part in arguments.only:
        with tempfile.TemporaryDirectory() as work:
            PARTS[part](arguments.data, Path(work))


if __name__ == "__main__":
    main()
