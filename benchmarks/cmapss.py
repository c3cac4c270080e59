"""The C-MAPSS tables of the accuracy page. Each set has a column, and each function rewrites only its own cells."""

import shutil
from pathlib import Path
from unittest import mock

import polars as pl

import fleetlife
from benchmarks.baselines import CAP, run_baselines
from benchmarks.bench import Bench, is_finished, run_once
from benchmarks.pages import ACCURACY, DETAILS, fill, machine, update

# With the number of regimes in each, which the baselines are told.
SETS = {"FD001": 1, "FD002": 6, "FD003": 1, "FD004": 6}
# How a cell of each table is made from a row of measures.
CELLS = {
    "capped": "{capped_rmse:.2f}",
    "raw": "{raw_mae:.2f} / {raw_rmse:.2f}",
    "coverage": "{coverage:.3f} / {interval_width:.0f} / {served_share:.0%}",
    "backtest": "{raw_rmse:.1f} / {coverage:.2f}",
    "baselines": "{raw_mae:.1f} / {raw_rmse:.1f} / {capped_rmse:.1f}",
    "times": "{fit:.1f} / {score:.2f}",
}
OF_METHODS = ("capped", "raw", "coverage")
OURS = "fleetlife, every method"


def metrics(out: Path, basis: str = "truth", life_seen: str = "all") -> dict[str, dict]:
    rows = fleetlife.read_table("evaluation_metrics", out=out).filter(basis=basis, life_seen=life_seen)
    return {row["method"]: row for row in rows.to_dicts()}


def measure(bench: Bench) -> None:
    for name in bench.chosen(list(SETS)):
        out = _evaluated(bench, name)
        _write(name, OF_METHODS, {f"`{method}`": row for method, row in metrics(out).items()})
        _write(name, ["baselines"], {OURS: metrics(out)["ensemble"]})
        _write(name, ["backtest"], {seen: metrics(out, "backtest", seen)["ensemble"] for seen in ("50%", "70%", "90%")})


def published_chain(bench: Bench) -> None:
    for name in bench.chosen(list(SETS)):
        out = _evaluated(bench, name, "-published", chain="published", health_index="published", methods="markov")
        _write(name, OF_METHODS, {"`markov`, `--chain published`": metrics(out)["markov"]})


def without_synthetic_lives(bench: Bench) -> None:
    """No flag turns them off, as no user would want it, so the function that draws them is replaced."""
    from fleetlife.bridge import boosted

    for name in bench.chosen(list(SETS)):
        was_finished = is_finished(bench.work / f"{name}-no-synthetic" / "warehouse")
        with mock.patch.object(boosted, "synthesise", return_value=pl.DataFrame(schema=boosted.SYNTHETIC)) as draw:
            out = _evaluated(bench, name, "-no-synthetic", methods="boosted")
        if not (was_finished or draw.called):
            shutil.rmtree(out)
            raise SystemExit("The fit no longer draws its synthetic lives with bridge.boosted.synthesise.")
        _write(name, OF_METHODS, {"`boosted`, no synthetic lives": metrics(out)["boosted"]})


def baselines(bench: Bench) -> None:
    for name in bench.chosen(list(SETS)):
        for result in run_baselines(*_files(bench, name), SETS[name]):
            _write(name, ["baselines", "times"], {result.name: vars(result)})


def across_fleets(bench: Bench) -> None:
    for source, target in (("FD001", "FD004"), ("FD004", "FD001")):
        out = bench.work / f"{source}-{target}"
        shutil.rmtree(out, ignore_errors=True)
        shutil.copytree(_evaluated(bench, source), out, symlinks=True)
        _, fleet, truth = _files(bench, target)
        fleetlife.score(fleet=fleet, out=out, quiet=True)
        fleetlife.evaluate(truth=truth, out=out, quiet=True)
        found = metrics(out)
        statuses = fleetlife.read_table("rul_forecasts", out=out)["status"].value_counts(sort=True).rows()
        cells = {
            "`ensemble` raw MAE": f"{found['ensemble']['raw_mae']:.2f}",
            "`markov` raw MAE": f"{found['markov']['raw_mae']:.2f}",
            "coverage": f"{found['ensemble']['coverage']:.2f}",
            "statuses": ", ".join(f"{count} `{status}`" for status, count in statuses),
        }
        update(DETAILS, "cross", {f"{source} → {target}": cells})


def _files(bench: Bench, name: str) -> list[Path]:
    return [bench.data / "cmapss" / f"{part}_{name}.txt" for part in ("train", "test", "RUL")]


def _evaluated(bench: Bench, name: str, variant: str = "", **options: object) -> Path:
    history, fleet, truth = _files(bench, name)
    out = run_once(bench.work / f"{name}{variant}", history, fleet, horizon=CAP, **options)
    if not metrics(out):
        if not variant:
            # The evaluation's manifest is about to replace the one that has the run's times.
            _write(name, ["times"], {OURS: fleetlife.read_manifest(out=out)["timings"]})
        fleetlife.evaluate(truth=truth, out=out, quiet=True)
    return out


def _write(name: str, tables: tuple[str, ...] | list[str], rows: dict[str, dict]) -> None:
    for table in tables:
        page = ACCURACY if table == "capped" else DETAILS
        update(page, table, {label: {name: _cell(table, row)} for label, row in rows.items()})
    if "times" in tables:
        fill(DETAILS, "machine", f"Measured on {machine()}.")


def _cell(table: str, row: dict) -> str:
    return "served none" if row.get("served_share") == 0 else CELLS[table].format(**row)
