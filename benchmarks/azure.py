"""Fits on Microsoft's machines as they were known on one day, and judges `part_risk` on every later morning.

One run for each morning would take an hour. So each machine is copied for each morning, with its files cut there, and
one `score` forecasts all the copies. A forecast reads only its own machine's rows, and the last morning is also
replayed with --as-of, to show that the two agree.
"""

import shutil
from datetime import datetime, timedelta
from pathlib import Path

import polars as pl
from sklearn.metrics import average_precision_score, roc_auc_score

import fleetlife
from benchmarks.bench import is_finished, parser_for, work_folder
from benchmarks.pages import DETAILS, fill, machine, markdown_table

FITTED_AS_OF = datetime(2015, 8, 31, 6)
HORIZONS = (1.5, 7.0)
FILES = {
    "fleet": "PdM_telemetry_daily.csv",
    "failures": "PdM_failures.csv",
    "replacements": "PdM_maint.csv",
    "logs": "PdM_errors.csv",
    "units": "PdM_machines.csv",
}
OPTIONS = {"attributes": "model,age", "by_part": True, "risk_horizons": HORIZONS, "quiet": True}
COPY = pl.format("{} {}", "machineID", pl.col("morning").dt.date())


def measure(data: Path, work: Path, every: int, methods: str) -> str:
    paths = {role: data / "azure" / name for role, name in FILES.items()}
    tables = {role: pl.read_csv(path, try_parse_dates=True) for role, path in paths.items()}
    times = tables["fleet"]["datetime"].unique().sort()
    mornings = times.filter((times > FITTED_AS_OF) & (times <= times[-1] - timedelta(days=max(HORIZONS))))
    mornings = mornings.gather_every(every).to_frame("morning")
    if not is_finished(fitted := work / "fitted"):
        fleetlife.run(out=fitted, as_of=str(FITTED_AS_OF), methods=methods, **paths, **OPTIONS)

    cases = tables["units"].join(mornings, how="cross").select("machineID", "morning", unit_id=COPY)
    risks = cases.join(_scored(fitted, work / "copies", **_copies(tables, mornings, work)), on="unit_id")
    last = mornings["morning"][-1]
    replayed = _scored(fitted, work / "replayed", as_of=str(last), **paths).cast({"unit_id": pl.Int64})
    paired = risks.filter(morning=last).join(
        replayed, left_on=["machineID", "part", "horizon"], right_on=["unit_id", "part", "horizon"]
    )
    gap = paired.select((pl.col("failure_probability") - pl.col("failure_probability_right")).abs().max()).item()

    judged = _with_outcomes(risks, tables["failures"])
    groups = [("all", judged), *((part, rows) for (part,), rows in sorted(judged.group_by("part"), key=lambda g: g[0]))]
    rows = [_figures(part, horizon, own.filter(horizon=horizon)) for horizon in HORIZONS for part, own in groups]
    header = ["horizon", "part", "forecasts", "failures followed", "expected", "average precision", "AUC"]
    return (
        f"{markdown_table(header, rows)}\n\n{len(mornings)} mornings, on {machine()}. "
        f"On the last, the copies' {len(paired):,} risks differ from a replay's by at most {gap:.1g}."
    )


def _copies(tables: dict[str, pl.DataFrame], mornings: pl.DataFrame, work: Path) -> dict[str, Path]:
    paths = {role: work / f"{role}.parquet" for role in tables}
    for role, table in tables.items():
        copies = table.join(mornings, how="cross")
        if "datetime" in table.columns:
            copies = copies.filter(pl.col("datetime") <= pl.col("morning"))
        copies.with_columns(machineID=COPY).drop("morning").write_parquet(paths[role])
    return paths


def _scored(fitted: Path, out: Path, **inputs: object) -> pl.DataFrame:
    """`part_risk` by the fitted model, which `score` never changes."""
    if not is_finished(out):
        shutil.rmtree(draft := out.with_suffix(".draft"), ignore_errors=True)
        shutil.copytree(fitted, draft, symlinks=True)
        fleetlife.score(out=draft, stale_after="1000d", **inputs, **OPTIONS)
        draft.replace(out)
    return fleetlife.read_table("part_risk", out=out).filter(pl.col("horizon").is_in(HORIZONS))


def _with_outcomes(risks: pl.DataFrame, failures: pl.DataFrame) -> pl.DataFrame:
    """`fails` is whether the part failed after that morning and within the horizon."""
    following = risks.sort("morning").join_asof(
        failures.rename({"failure": "part"}).sort("datetime"),
        left_on="morning",
        right_on="datetime",
        by=["machineID", "part"],
        strategy="forward",
        allow_exact_matches=False,
        check_sortedness=False,
    )
    days = (pl.col("datetime") - pl.col("morning")).dt.total_seconds() / 86_400
    return following.with_columns(fails=(days <= pl.col("horizon")).fill_null(False))


def _figures(part: str, horizon: float, cases: pl.DataFrame) -> list[str]:
    fails, risk = cases["fails"], cases["failure_probability"]
    scores = (f"{score(fails, risk):.3f}" for score in (average_precision_score, roc_auc_score))
    return [f"{horizon:g} days", part, f"{len(cases):,}", f"{fails.sum():,}", f"{risk.sum():,.0f}", *scores]


def main() -> None:
    parser = parser_for("azure", __doc__)
    parser.add_argument("--every", type=int, default=1, metavar="N", help="judge only every nth morning")
    parser.add_argument("--methods", default="", metavar="A,B", help="fit only these methods")
    arguments = parser.parse_args()
    if not (arguments.data / "azure").is_dir():
        parser.error(f"{arguments.data} has no folder azure. Give the public data as --data or FLEETLIFE_DATA.")
    with work_folder(arguments.work) as work:
        figures = measure(arguments.data, work, arguments.every, arguments.methods)
    if arguments.every == 1 and not arguments.methods:
        fill(DETAILS, "azure", figures)
    else:
        print(figures)


if __name__ == "__main__":
    main()
