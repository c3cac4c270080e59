"""The C-MAPSS tables of the accuracy page."""

import shutil
from pathlib import Path

import fleetlife
from benchmarks.baselines import CAP, run_baselines
from benchmarks.pages import fill, machine, markdown_table

PAGE = "accuracy.md"
SETS = ("FD001", "FD002", "FD004")
METHODS = ("ensemble", "boosted", "similarity", "canonical", "markov", "trend", "survival")
AS_PUBLISHED = "`markov`, `--chain published`"
# From transcriptions of the papers' tables, in the order of SETS.
PUBLISHED_CAPPED_RMSE = {
    "RGPD (2025 preprint)": (10.77, 11.58, 12.38),
    "STAR (2024)": (10.61, 13.47, 15.87),
    "AIDGN (2026)": (11.46, 12.63, 13.03),
    "FC-STGNN (2024)": (11.62, 13.04, 13.62),
}
MARKOV_PAPER = {"raw_mae": ("37.72", "", "34.32"), "raw_rmse": ("47.67", "", "42.82")}
CROSS_FLEET = {("FD001", "FD004"): 40.60, ("FD004", "FD001"): 38.15}


def metrics(out: Path, basis: str = "truth", life_seen: str = "all") -> dict[str, dict]:
    rows = fleetlife.read_table("evaluation_metrics", out=out).filter(basis=basis, life_seen=life_seen)
    return {row["method"]: row for row in rows.to_dicts()}


def measure(data: Path, work: Path) -> None:
    def files(name: str) -> list[Path]:
        return [data / "cmapss" / f"{part}_{name}.txt" for part in ("train", "test", "RUL")]

    def run(name: str, out: Path, **options: object) -> dict:
        history, fleet, truth = files(name)
        timings = fleetlife.run(history=history, fleet=fleet, horizon=CAP, out=out, quiet=True, **options)["timings"]
        fleetlife.evaluate(truth=truth, out=out, quiet=True)
        return {"fit_seconds": timings["fit"], "predict_seconds": timings["score"]}

    ours, baselines = {}, {}
    for name in SETS:
        times = run(name, work / name)
        run(name, work / f"published-{name}", chain="published", health_index="published", methods="markov")
        ours[name] = {f"`{method}`": metrics(work / name)[method] for method in METHODS}
        ours[name][AS_PUBLISHED] = metrics(work / f"published-{name}")["markov"]
        regimes = len(fleetlife.read_table("regimes", out=work / name))
        baselines[name] = {result.name: vars(result) for result in run_baselines(*files(name), regimes)}
        baselines[name]["fleetlife, every method"] = ours[name]["`ensemble`"] | times

    published = [[name, *(f"{value:.2f}" for value in values)] for name, values in PUBLISHED_CAPPED_RMSE.items()]
    fill(PAGE, "capped", markdown_table(["capped RMSE", *SETS], [*_rows(ours, "capped_rmse:.2f"), *published]))
    paper = ["the Markov paper", *(" / ".join(filter(None, pair)) for pair in zip(*MARKOV_PAPER.values(), strict=True))]
    fill(PAGE, "raw", markdown_table(["raw MAE / RMSE", *SETS], [*_rows(ours, "raw_mae:.2f", "raw_rmse:.2f"), paper]))
    rows = _rows(ours, "coverage:.3f", "interval_width:.0f", "served_share:.0%")
    fill(PAGE, "coverage", markdown_table(["coverage / width / served", *SETS], rows))
    rows = _rows(baselines, "raw_mae:.1f", "raw_rmse:.1f", "capped_rmse:.1f")
    fill(PAGE, "baselines", markdown_table(["raw MAE / raw RMSE / capped RMSE", *SETS], rows))
    rows = _rows(baselines, "fit_seconds:.1f", "predict_seconds:.2f")
    fill(PAGE, "times", f"Measured on {machine()}.\n\n" + markdown_table(["seconds to fit / to predict", *SETS], rows))
    shares = {
        name: {share: metrics(work / name, "backtest", share)["ensemble"] for share in ("50%", "70%", "90%")}
        for name in SETS
    }
    fill(
        PAGE, "backtest", markdown_table(["raw RMSE / coverage", *SETS], _rows(shares, "raw_rmse:.1f", "coverage:.2f"))
    )

    rows = []
    for (source, target), paper_mae in CROSS_FLEET.items():
        out = shutil.copytree(work / source, work / f"{source}-{target}", symlinks=True)
        fleetlife.score(fleet=files(target)[1], out=out, quiet=True)
        fleetlife.evaluate(truth=files(target)[2], out=out, quiet=True)
        found = metrics(out)
        statuses = fleetlife.read_table("rul_forecasts", out=out)["status"].value_counts(sort=True).rows()
        rows.append(
            [
                f"{source} → {target}",
                f"{found['ensemble']['raw_mae']:.2f}",
                f"{found['markov']['raw_mae']:.2f}",
                f"{paper_mae:.2f}",
                f"{found['ensemble']['coverage']:.2f}",
                ", ".join(f"{count} `{status}`" for status, count in statuses),
            ]
        )
    header = ["fitted → scored", "`ensemble` raw MAE", "`markov` raw MAE", "the paper", "coverage", "statuses"]
    fill(PAGE, "cross", markdown_table(header, rows))


def _rows(results: dict[str, dict[str, dict]], *fields: str) -> list[list[str]]:
    """A row for each contender, with a cell for each data set. A field is a name and its format."""
    cell = " / ".join(f"{{{field}}}" for field in fields)
    return [[name, *(cell.format(**results[each][name]) for each in SETS)] for name in results[SETS[0]]]
