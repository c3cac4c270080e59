"""Runs the contenders on each fleet and fold, and fills in the accuracy page once all have been run."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from pathlib import Path

import polars as pl
from filelock import FileLock, Timeout

import fleetlife
from benchmarks.bench import COLUMNS, Bench, is_finished, run_once
from benchmarks.pages import ACCURACY, DETAILS, fill, markdown_table
from benchmarks.real import crew, rivals
from benchmarks.real.protocol import FOLDS, Answer, Trial, hold_out, lives
from benchmarks.real.scores import score

FIELD = ("backblaze_st3000", "edp_turbines", "ontario_bridges", "life_water_mains")
MAINTAINED = ("severson", "isu_ilcc", "tongji", "phme20_filter")
FLEETS = (
    "severson",
    "isu_ilcc",
    "tongji",
    "femto",
    "phme20_filter",
    "nist_coating",
    "nasa_milling",
    "device_failure",
    "azure_components",
    "pbc2",
    "life_insulator_string",
    "life_power_transformer",
    *FIELD,
)
OURS = "fleetlife"
CONTENDERS = (OURS, "age alone", "forest", "classifiers")
MEASURES = ("brier", "auc", "count", "mae", "cover")


@dataclass(frozen=True)
class Contest:
    """One fold of a fleet, whose history is as it was recorded or else as a crew would have kept it."""

    bench: Bench
    name: str
    fold: int
    is_maintained: bool

    @property
    def folder(self) -> Path:
        return self.bench.work / f"{self.name}-{self.fold}{'-maintained' * self.is_maintained}"


def measure(bench: Bench) -> None:
    if (means := _run(bench, FLEETS, is_maintained=False)) is not None:
        fill(ACCURACY, "real", _ratios(bench, means, FLEETS))
        fill(DETAILS, "rivals", _errors(means, FLEETS))


def measure_maintained(bench: Bench) -> None:
    if (means := _run(bench, MAINTAINED, is_maintained=True)) is not None:
        fill(ACCURACY, "maintained", _ratios(bench, means, MAINTAINED))


def _run(bench: Bench, fleets: Sequence[str], *, is_maintained: bool) -> pl.DataFrame | None:
    """Each contender's scores on each fleet, as means over the folds. None until every contest has been run."""
    for name, fold in product(bench.chosen(fleets), bench.folds):
        contest = Contest(bench, name, fold, is_maintained)
        try:
            # Another process with the same work folder takes the next contest instead.
            with FileLock(contest.folder.with_suffix(".lock"), timeout=0):
                print(f"\n{name}, fold {fold}\n{_listed(_scores(contest))}", flush=True)
        except Timeout:
            continue
        except fleetlife.FleetlifeError as refusal:
            print(f"\n{name}, fold {fold}: fleetlife refused. {refusal}", flush=True)
    contests = [Contest(bench, name, fold, is_maintained) for name, fold in product(fleets, range(FOLDS))]
    if waiting := [contest for contest in contests if not is_finished(contest.folder / "warehouse")]:
        print(
            f"\nfleetlife has yet to finish {len(waiting)} of the {len(contests)} trials, so the page stays as it was."
        )
    if waiting or bench.rivals_only:
        return None
    return pl.concat(map(_scores, contests)).fill_nan(None).group_by("fleet", "contender").mean()


def _readings(bench: Bench, name: str) -> pl.DataFrame:
    return pl.read_parquet(bench.data / ("field" if name in FIELD else "fleets") / f"{name}.parquet")


def _scores(contest: Contest) -> pl.DataFrame:
    """A row for each contender."""
    bench, trial = contest.bench, hold_out(_readings(contest.bench, contest.name), contest.fold)
    trial, kept = (
        crew.maintained(trial) if contest.is_maintained else trial,
        bench.work / "rivals" / contest.folder.name,
    )
    if not kept.exists():
        kept.parent.mkdir(exist_ok=True)
        answers = rivals.answers(trial) | (crew.answers(trial) if contest.is_maintained else {})
        kept.write_text(json.dumps({rival: score(answer, trial) for rival, answer in answers.items()}))
    scores = json.loads(kept.read_text())
    if not bench.rivals_only:
        scores[OURS] = score(_our_answer(trial, contest.folder), trial)
    rows = [{"fleet": contest.name, "contender": contender} | found for contender, found in scores.items()]
    return pl.DataFrame(rows, {"fleet": pl.String, "contender": pl.String} | dict.fromkeys(MEASURES, pl.Float64))


def _our_answer(trial: Trial, folder: Path) -> Answer:
    out = run_once(folder, trial.history, trial.fleet, **COLUMNS, clock="age", risk_horizons=trial.horizons)

    def of_cuts(table: pl.DataFrame) -> pl.DataFrame:
        return trial.outcomes.select(unit_id="unit").join(table, on="unit_id", how="left", maintain_order="left")

    risks = fleetlife.read_table("failure_risk", out=out)
    at_horizons = [of_cuts(risks.filter(pl.col("horizon").is_close(horizon))) for horizon in trial.horizons]
    return Answer(
        pl.DataFrame([each["failure_probability"].alias(str(at)) for at, each in enumerate(at_horizons)]).to_numpy(),
        of_cuts(fleetlife.read_table("rul_forecasts", out=out)).select("rul_p05", "rul_p50", "rul_p95").to_numpy(),
    )


def _listed(scores: pl.DataFrame) -> str:
    rows = ([row["contender"], *(_cell(row[name], ".4g") for name in MEASURES)] for row in scores.to_dicts())
    return markdown_table(["", *MEASURES], rows)


def _ratios(bench: Bench, means: pl.DataFrame, fleets: Sequence[str]) -> str:
    """The best rival is the one whose mean is best."""
    best = means.remove(contender=OURS).group_by("fleet").agg(pl.col("brier", "mae").min(), pl.col("auc").max())
    ours = means.filter(contender=OURS).join(best, on="fleet", suffix="_rival")
    ours = ours.with_columns(pl.col(name) / pl.col(f"{name}_rival") for name in ("brier", "mae"))

    rows = []
    for name in fleets:
        row, failed = ours.filter(fleet=name).row(0, named=True), lives(_readings(bench, name))["failed"]
        size, areas = f"{len(failed):,} / {failed.sum():,}", f"{row['auc']:.3f} / {row['auc_rival']:.3f}"
        ratios = map(_ratio, (row["brier"], row["mae"]))
        rows.append([f"`{name}`", size, *ratios, areas, _cell(row["count"], ".2f"), _cell(row["cover"], ".2f")])
    rows.append(["geometric mean", "", *map(_ratio, ours.select(pl.col("brier", "mae").log().mean().exp()).row(0))])
    rows.append(["median", "", *map(_ratio, ours.select(pl.col("brier", "mae").median()).row(0))])
    header = ["fleet", "lives / failed", "Brier ratio", "MAE ratio", "AUC, ours / best rival's", "expected / seen"]
    return markdown_table([*header, "coverage"], rows)


def _errors(means: pl.DataFrame, fleets: Sequence[str]) -> str:
    def errors(name: str, contender: str) -> str:
        found = means.filter(fleet=name, contender=contender).select("brier", "mae").row(0)
        return " / ".join(f"{value:.4g}" for value in found if value is not None)

    rows = [[f"`{name}`", *(errors(name, contender) for contender in CONTENDERS)] for name in fleets]
    return markdown_table(["Brier score / MAE", *CONTENDERS], rows)


def _ratio(value: float | None) -> str:
    """Losses are in bold."""
    return f"**{value:.2f}**" if value is not None and value > 1 else _cell(value, ".2f")


def _cell(value: float | None, form: str) -> str:
    return "" if value is None else format(value, form)
