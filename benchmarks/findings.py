"""Counts what the tests of consistency find on public fleets that are taken to be sound."""

import polars as pl

from benchmarks import cmapss
from benchmarks.bench import COLUMNS, Bench
from benchmarks.pages import DETAILS, fill, markdown_table
from benchmarks.real.protocol import hold_out
from fleetlife.config.loading import configure
from fleetlife.job.inspection import inspect_inputs


def measure(bench: Bench) -> None:
    rows = []
    for name in cmapss.SETS:
        history, fleet = (bench.data / "cmapss" / f"{part}_{name}.txt" for part in ("train", "test"))
        units = sum(len({line.split()[0] for line in file.read_text().splitlines()}) for file in (history, fleet))
        rows.append(_row(name, units, _findings(bench, history=history, fleet=fleet)))
    for path in sorted([*bench.data.glob("fleets/*.parquet"), *bench.data.glob("field/*.parquet")]):
        readings, files = pl.read_parquet(path), {name: bench.work / f"{name}.parquet" for name in ("history", "fleet")}
        trial = hold_out(readings, 0)
        trial.history.write_parquet(files["history"])
        trial.fleet.write_parquet(files["fleet"])
        found = _findings(bench, **files, **COLUMNS, clock="age")
        # A held-out life is cut at several ages, and counts once.
        lives = found.with_columns(pl.col("unit_id").str.replace(r"@\d+$", ""))
        rows.append(_row(path.stem, readings["unit"].n_unique(), lives))
    units, touched = (sum(row[place] for row in rows) for place in (1, 2))
    rows.append(("all", units, touched, ""))
    cells = ([name, f"{units:,}", touched, f"{touched / units:.2%}", kinds] for name, units, touched, kinds in rows)
    fill(DETAILS, "false", markdown_table(["fleet", "units", "with a finding", "share", "kinds"], cells))


def _findings(bench: Bench, **options: object) -> pl.DataFrame:
    found = inspect_inputs(configure(options | {"out": bench.work / "none"}))["findings"]
    return pl.DataFrame(found, dict.fromkeys(("origin", "unit_id", "finding"), pl.String))


def _row(name: str, units: int, found: pl.DataFrame) -> tuple[str, int, int, str]:
    print(name, found.rows(), flush=True)
    kinds = ", ".join(f"`{kind}`" for kind in found["finding"].unique().sort())
    return f"`{name}`", units, found.drop_nulls("unit_id").n_unique(["origin", "unit_id"]), kinds
