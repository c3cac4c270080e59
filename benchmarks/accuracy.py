"""Runs fleetlife and its rivals on the public data. Each section rewrites its own figures in the docs."""

from benchmarks import cmapss, crews, drives, findings, other_fleets, protocols, wind
from benchmarks.bench import Bench, parser_for, work_folder
from benchmarks.real import trials
from benchmarks.real.protocol import FOLDS

SECTIONS = {
    "real": trials.measure,
    "maintained": trials.measure_maintained,
    "crew": crews.measure_engines,
    "generations": crews.measure_generations,
    "severson": protocols.severson,
    "femto": protocols.femto,
    "drives": drives.measure,
    "wind": wind.measure,
    "cmapss": cmapss.measure,
    "published-chain": cmapss.published_chain,
    "no-synthetic": cmapss.without_synthetic_lives,
    "baselines": cmapss.baselines,
    "cross": cmapss.across_fleets,
    "other": other_fleets.measure,
    "findings": findings.measure,
}


def main() -> None:
    parser = parser_for("accuracy", __doc__)
    parser.add_argument("--only", nargs="+", choices=SECTIONS, default=list(SECTIONS), help="the sections to measure")
    parser.add_argument("--fleets", nargs="+", choices=[*trials.FLEETS, *cmapss.SETS], default=[])
    parser.add_argument("--folds", nargs="+", type=int, choices=range(FOLDS), default=range(FOLDS))
    parser.add_argument("--rivals-only", action="store_true", help="score only the rivals of the real fleets")
    arguments = parser.parse_args()
    with work_folder(arguments.work) as work:
        bench = Bench(arguments.data, work, arguments.fleets, arguments.folds, arguments.rivals_only)
        for section in ["real"] if arguments.rivals_only else arguments.only:
            SECTIONS[section](bench)


if __name__ == "__main__":
    main()
