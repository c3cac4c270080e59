"""The accuracy page's table of measured equipment, resaved files and a censored fleet."""

import itertools
import tempfile
from collections.abc import Iterator
from pathlib import Path

import polars as pl

import fleetlife
from benchmarks import scenarios
from benchmarks.bench import Bench
from benchmarks.cmapss import metrics
from benchmarks.pages import DETAILS, fill, markdown_table

DRIVE_RECORD_HOURS = 960


def measure(bench: Bench) -> None:
    with tempfile.TemporaryDirectory() as work:
        fill(DETAILS, "other", markdown_table(["data", "result"], _results(bench.data, Path(work))))


def _results(data: Path, work: Path) -> Iterator[tuple[str, str]]:
    serial = itertools.count()

    def saved(frame: pl.DataFrame) -> Path:
        path = work / f"{next(serial)}.csv"
        frame.write_csv(path)
        return path

    def run(**options: object) -> Path:
        out = work / str(next(serial))
        fleetlife.run(out=out, quiet=True, **options)
        return out

    def outcomes(out: Path) -> str:
        counts = fleetlife.read_manifest(out=out)["counts"]["fleet"]["lives"]
        return ", ".join(f"{count} {outcome.replace('_', ' ')}" for outcome, count in counts.items())

    history, fleet, truth = map(saved, scenarios.held_out_cracks(pl.read_csv(data / "measured/virkler_cracks.csv")))
    out = run(history=history, fleet=fleet)
    fleetlife.evaluate(truth=truth, out=out, quiet=True)
    ours, by_age = metrics(out)["ensemble"], metrics(out)["survival"]
    yield (
        "Cracks: every third specimen held out, and cut at 60% of its life",
        f"MAE {ours['raw_mae']:,.0f} load cycles, {ours['raw_mae'] / by_age['raw_mae']:.2f} of that by age alone. "
        f"The 90% interval covers {ours['coverage']:.0%} of {ours['units']}.",
    )

    lasers = data / "measured/gaas_lasers.csv"
    yield "Lasers, failed at +10% current", f"{outcomes(run(fleet=lasers, threshold=scenarios.LASER_LIMIT))}."
    out = run(fleet=saved(pl.read_csv(lasers).filter(pl.col("time") <= 2000)), threshold=scenarios.LASER_LIMIT)
    first = fleetlife.read_table("rul_forecasts", out=out).sort("rul_p50")["unit_id"][:3]
    yield "Lasers cut at 2,000 hours, before 101, 106 and 110 fail", f"Most at risk: {', '.join(first)}."

    out = run(fleet=data / "measured/nasa_batteries.csv", threshold=scenarios.BATTERY_LIMIT)
    yield "Battery cells, failed at 1.4 Ah", f"{outcomes(out)}."

    out = run(fleet=data / "measured/backblaze_drives.csv", risk_horizons=DRIVE_RECORD_HOURS, **scenarios.DRIVE_COLUMNS)
    expected = fleetlife.read_table("failure_risk", out=out).filter(horizon=DRIVE_RECORD_HOURS)["failure_probability"]
    yield (
        "Drives, on record for 40 days",
        f"{outcomes(out)}. {expected.sum():.0f} failures are expected in the next 40.",
    )

    fleet, truth = scenarios.censored_fleet(300)
    out = run(fleet=saved(fleet), failure_column="failed")
    fleetlife.evaluate(truth=saved(truth), out=out, quiet=True)
    ours = metrics(out)["ensemble"]
    yield (
        f"A simulated fleet of 300, {len(truth) / 300:.0%} of it censored",
        f"Mean error {ours['bias']:+.1f} cycles on a mean remaining life of {truth['rul'].mean():.0f}. "
        f"The 90% interval covers {ours['coverage']:.0%}.",
    )

    largest, originals = 0.0, {}
    for resaved, part in scenarios.RESAVED.items():
        for each in ("train", "test"):
            (work / f"{each}.txt").write_text(
                scenarios.first_units((data / f"cmapss/{each}_FD001.txt").read_text(), resaved)
            )
        if (key := (part, Path(resaved).suffix)) not in originals:
            originals[key] = run(history=work / "train.txt", fleet=work / f"{part}.txt")
        other = run(history=data / "resaved" / resaved.replace("test", "train"), fleet=data / "resaved" / resaved)
        medians = [
            fleetlife.read_table("rul_by_method", out=out).sort("unit_id", "method")["rul_p50"]
            for out in (originals[key], other)
        ]
        largest = max(largest, (medians[0] - medians[1]).abs().max())
    yield (
        "Five copies of FD001 as practitioners saved it",
        f"No median differs from that in NASA's layout by more than {largest:.0e} cycles.",
    )
