"""Measures the work plan, and rewrites its figures in docs/plan.md."""

import shutil
import time
from pathlib import Path

import numpy as np
import polars as pl

import fleetlife
from benchmarks.bench import COLUMNS, parser_for, run_once, work_folder
from benchmarks.pages import fill, machine, markdown_table, update
from benchmarks.planner import open_planner
from fleetlife.warehouse.parts import part_distributions

PAGE = "plan.md"
CAPACITY, PERIOD, SOON = 6, 5, 40
# The replayed nights, and how long after the last the jobs and failures still count.
NIGHTS, AFTER = 30, 15
URGENCY = {
    "continue": 0,
    "watch": 0,
    "schedule_maintenance": 1,
    "no_room": 1,
    "expedite": 2,
    "too_late": 3,
    "stop_now": 3,
}
# Units, parts to a unit, sites, and the slots in a period for each part in service.
SIZES = [
    (259, 1, 1, None),
    (100_000, 1, 1, None),
    (100_000, 1, 1, 0.02),
    (100_000, 1, 50, 0.02),
    (100_000, 4, 1, 0.02),
    (760_000, 1, 1, None),
]


def forecasts_of(warehouse: Path) -> pl.DataFrame:
    read = fleetlife.read_table("rul_forecasts", out=warehouse).select("unit_id", "last_reading_time", "rul_p50")
    return part_distributions((warehouse / "current").resolve().parent / "state").drop("part").join(read, on="unit_id")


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
    fill(PAGE, "losses", markdown_table(header, ([order, *counts] for order, counts in lost.items())))


def replay_fd002(data: Path, work: Path) -> None:
    """The last cycles of the first 100 test engines, which the model has not seen."""
    rows = pl.DataFrame(np.loadtxt(data / "cmapss" / "test_FD002.txt"))
    unit, cycle = rows.columns[:2]
    rows = rows.cast({unit: int, cycle: int}).filter(pl.col(unit) <= 100)
    night = pl.col(cycle) - pl.col(cycle).max().over(unit) + NIGHTS
    cuts = [rows.filter(night <= number).with_columns(pl.col(unit) + 1000 * number) for number in range(1, NIGHTS + 1)]
    pl.concat(cuts).write_csv(work / "cuts.txt", separator=" ", include_header=False)
    ends = rows.group_by(unit, maintain_order=True).agg(pl.col(cycle).max())
    truth = pl.Series(np.loadtxt(data / "cmapss" / "RUL_FD002.txt")[: len(ends)])
    failures = ends.select(unit_id=pl.col(unit).cast(str), failed_at=pl.col(cycle) + truth)
    _replay("FD002", _fd002(data, work), work / "cuts.txt", failures)


def replay_devices(data: Path, work: Path) -> None:
    """Days 100 to 129 of every third device, by a model of the others."""
    rows = pl.read_parquet(data / "fleets" / "device_failure.parquet")
    rows = rows.with_columns(unit=pl.col("unit").rank("dense").cast(int))
    history, fleet = rows.filter(pl.col("unit") % 3 > 0), rows.filter(pl.col("unit") % 3 == 0)
    fleet = fleet.with_columns(pl.col("unit") // 3, night=pl.col("time") - 99, last=pl.col("time").max().over("unit"))
    cuts = pl.concat(
        fleet.filter(pl.col("night") <= number, pl.col("last") - 99 > number).with_columns(
            pl.col("unit") + 1000 * number
        )
        for number in range(1, NIGHTS + 1)
    ).drop("night", "last")
    cuts.write_parquet(work / "cuts.parquet")
    warehouse = run_once(work / "devices", history, cuts.filter(pl.col("unit") < 2000), **COLUMNS)
    failures = fleet.filter(failed=1).select(unit_id=pl.col("unit").cast(str), failed_at=pl.col("time").cast(float))
    _replay("`device_failure`", warehouse, work / "cuts.parquet", failures)


def _replay(name: str, fitted: Path, cuts: Path, failures: pl.DataFrame) -> None:
    """One scoring forecasts every night: a unit's id in `cuts` is its number plus 1,000 times the night's."""
    out = cuts.parent / f"replay-{name.strip('`')}"
    if not out.exists():
        shutil.copytree(fitted, out, symlinks=True)
    if fleetlife.read_manifest(out=out)["inputs"]["fleet"][0]["path"] != str(cuts):
        fleetlife.score(fleet=cuts, out=out, quiet=True)
    number, settings = pl.col("unit_id").cast(int), fleetlife.read_table("decision_settings", out=out)
    actions = fleetlife.read_table("maintenance_actions", out=out).select("unit_id", advice="action")
    scored = forecasts_of(out).join(actions, on="unit_id").with_columns(now="last_reading_time")
    scored = scored.with_columns(night=number // 1000, unit_id=(number % 1000).cast(str)).sort("night")
    wait = pl.col("advice").replace_strict(
        {"stop_now": 0.0, "schedule_maintenance": settings["lead_time"][0]}, default=None
    )
    # Once an action has been followed by a booking, that date stands.
    booked = scored.with_columns(due=(pl.col("now") + wait).cum_min().forward_fill().over("unit_id"))
    advice = {
        "`maintenance_actions`": booked,
        "a plan made afresh each night": _planned(out, scored, remembers=False),
        "cases": _planned(out, scored, remembers=True),
    }
    for label, told in advice.items():
        cells = _measured(told, failures, settings["outlook_period"].item())
        update(PAGE, "replay", {f"{name}, {scored['unit_id'].n_unique()} units: {label}": cells})


def _planned(out: Path, scored: pl.DataFrame, *, remembers: bool) -> pl.DataFrame:
    nights = []
    with open_planner(out) as planner:
        for tonight in scored.drop("advice").partition_by("night"):
            plan = planner.night(tonight)
            cases = planner.run.read("maintenance_cases").join(plan, on="case_id", how="semi")
            nights.append(tonight.join(cases.select("unit_id", "advice", due="due_time"), on="unit_id", how="left"))
            if not remembers:
                planner.forget_cases()
    return pl.concat(nights).with_columns(pl.col("advice").fill_null("continue"))


def _measured(told: pl.DataFrame, failures: pl.DataFrame, period: float) -> dict[str, str]:
    step, due = pl.col("advice").replace_strict(URGENCY).diff().over("unit_id"), pl.col("due")
    # Had the advice been followed, the job would have been done on the first date that came, or else on its last.
    jobs = told.group_by("unit_id").agg(
        done_at=pl.coalesce(due.filter(due <= pl.col("now") + 1).first(), due.last()),
        watched_to=pl.col("now").last() + AFTER,
    )
    jobs = jobs.join(failures, on="unit_id", how="left").with_columns(pl.col("done_at", "failed_at").fill_null(np.inf))
    counts = told.select(
        (step != 0).sum().alias("changes of advice"),
        (step < 0).sum().alias("taken back"),
        # A fresh plan's dates creep on with the night, which is not counted.
        (due.diff().over("unit_id").abs() > period / 2).sum().alias("dates moved"),
    ).row(0, named=True) | jobs.select(
        jobs=(pl.col("done_at") < pl.min_horizontal("failed_at", "watched_to")).sum(),
        failures=(pl.col("failed_at") <= pl.min_horizontal("done_at", "watched_to")).sum(),
    ).row(0, named=True)
    return {column: f"{count:,}" for column, count in counts.items()}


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
    fill(PAGE, "speed", f"{markdown_table(header, rows)}\n\nMeasured on {machine()}.")


def _fd002(data: Path, work: Path) -> Path:
    return run_once(work / "FD002", *(data / "cmapss" / f"{part}_FD002.txt" for part in ("train", "test")), horizon=125)


SECTIONS = {"losses": losses, "replay-fd002": replay_fd002, "replay-devices": replay_devices, "speed": speed}


def main() -> None:
    parser = parser_for("planning", __doc__)
    parser.add_argument("--only", nargs="+", choices=SECTIONS, default=list(SECTIONS), help="the sections to measure")
    arguments = parser.parse_args()
    with work_folder(arguments.work) as work:
        for section in arguments.only:
            SECTIONS[section](arguments.data, work)


if __name__ == "__main__":
    main()
