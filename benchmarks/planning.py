"""Measures the work plan, and rewrites its figures in benchmarks/README.md."""

import time
from pathlib import Path

import numpy as np
import polars as pl

import fleetlife
from benchmarks.bench import parser_for, run_once, work_folder
from benchmarks.pages import DETAILS, fill, machine, markdown_table
from benchmarks.planner import forecasts_of, open_planner

CAPACITY, PERIOD, SOON = 6, 5, 40
# Units, parts to a unit, sites, and the slots in a period for each part in service.
SIZES = [
    (259, 1, 1, None),
    (100_000, 1, 1, None),
    (100_000, 1, 1, 0.02),
    (100_000, 1, 50, 0.02),
    (100_000, 4, 1, 0.02),
    (760_000, 1, 1, None),
]


def lost_engines(warehouse: Path, truth: np.ndarray) -> dict[str, list[int]]:
    """Of the engines that fail soon, how many each order of work loses by its period's start, middle and end."""
    engines = forecasts_of(warehouse).sort(pl.col("unit_id").cast(int))
    with open_planner(warehouse) as planner:
        plan = planner.night(engines, capacity=CAPACITY, outlook_period=PERIOD)
    orders = {
        "most urgent first": (pl.col("rul_p50").rank("ordinal") - 1) // CAPACITY + 1,
        "oldest first": ((-pl.col("age")).rank("ordinal") - 1) // CAPACITY + 1,
        "`work_plan`": pl.col("period").cast(float).fill_null(np.inf),
    }
    periods = engines.join(plan, on="unit_id", how="left", maintain_order="left").select(**orders)
    return {
        order.name: [int((truth <= np.minimum((order.to_numpy() - left) * PERIOD, SOON)).sum()) for left in (1, 0.5, 0)]
        for order in periods
    }


def losses(data: Path, work: Path) -> None:
    lost = lost_engines(_fd002(data, work), np.loadtxt(data / "cmapss" / "RUL_FD002.txt"))
    header = ["order of work", "lost by the start of their period", "by its middle", "by its end"]
    fill(DETAILS, "losses", markdown_table(header, ([order, *counts] for order, counts in lost.items())))


def policies(data: Path, work: Path) -> None:
    costs = fleetlife.read_table("policy_costs", out=_fd002(data, work)).sort("cost_rate", descending=True)
    header = ["policy", "cost for 1,000 cycles", "failures", "stops", "cycles thrown away for each life"]
    rows = costs["policy", "cost_rate", "unplanned_failures", "emergency_stops", "life_thrown_away"].rows()
    cells = ([f"`{policy}`", f"{1000 * rate:.2f}", *counts, f"{lost:.1f}"] for policy, rate, *counts, lost in rows)
    fill(DETAILS, "policies", markdown_table(header, cells))


def speed(data: Path, work: Path) -> None:
    """FD002's forecasts, each stretched at random."""
    warehouse, rows = _fd002(data, work), []
    quantiles, random = (
        np.array(forecasts_of(warehouse).sort("unit_id")["quantiles"].to_list()),
        np.random.default_rng(0),
    )
    with open_planner(warehouse) as planner:
        for units, parts, sites, share in SIZES:
            place = pl.int_range(units * parts, eager=True)
            lives = quantiles[random.integers(0, len(quantiles), len(place))] * random.uniform(
                0.8, 1.25, (len(place), 1)
            )
            fleet = pl.DataFrame({"unit_id": (place // parts).cast(str), "quantiles": pl.Series(lives).arr.to_list()})
            fleet = fleet.with_columns(part=(place % parts).cast(str)) if parts > 1 else fleet
            ids = pl.int_range(units, eager=True)
            given = {"units": pl.DataFrame({"unit_id": ids.cast(str), "site": ids % sites})}
            if share:
                given["capacity"] = work / "capacity.csv"
                slots = pl.DataFrame({"site": range(sites), "capacity": round(share * len(place) / sites)})
                slots.write_csv(given["capacity"])
            planner.forget_cases()
            seconds = []
            for night in (100.0, 101.0):
                planner.receive(fleet.with_columns(age=night + place % 200, last_reading_time=night), **given)
                start = time.process_time()
                planner.plan()
                seconds.append(f"{time.process_time() - start:.1f}")
            plan = planner.run.read("work_plan")
            sizes = units, parts, sites, len(plan), plan["period"].null_count()
            rows.append([*(f"{size:,}" for size in sizes), *seconds])
            print(rows[-1], flush=True)
    header = ["units", "parts to a unit", "sites", "cases", "without room", "first night", "second night"]
    fill(DETAILS, "speed", f"{markdown_table(header, rows)}\n\nMeasured on {machine()}.")


def _fd002(data: Path, work: Path) -> Path:
    return run_once(work / "FD002", *(data / "cmapss" / f"{part}_FD002.txt" for part in ("train", "test")), horizon=125)


SECTIONS = {"losses": losses, "policies": policies, "speed": speed}


def main() -> None:
    parser = parser_for("planning", __doc__)
    parser.add_argument("--only", nargs="+", choices=SECTIONS, default=list(SECTIONS), help="the sections to measure")
    arguments = parser.parse_args()
    with work_folder(arguments.work) as work:
        for section in arguments.only:
            SECTIONS[section](arguments.data, work)


if __name__ == "__main__":
    main()
