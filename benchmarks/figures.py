"""Draws the figures of the manual's pages on the methods, from simulated fleets and fleetlife's own numerics."""

import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import fleetlife
from benchmarks.pages import DOCS
from fleetlife.methods.repairs.process import Process
from fleetlife.methods.trend.curves import Series, fit_curves
from fleetlife.numerics.distribution import LEVELS
from fleetlife.planning.stakes import Stakes, renewal_rate
from fleetlife.publication import Publication
from fleetlife.simulator import simulate

BLUE, RED, GREY = "#1f5fa8", "#c0392b", "#8a8f98"
STYLE = {
    "font.family": "sans-serif",
    "font.sans-serif": ["Helvetica", "Arial", "DejaVu Sans"],
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "fleetlife",
}
HISTORY, FLEET = simulate(30, seed=10), simulate(12, seed=11, in_service=True, first_unit=101)


def _panels(count: int = 1, **options: object) -> tuple[Figure, list[Axes]]:
    figure, axes = plt.subplots(1, count, figsize=(7.5, 2.5), layout="constrained", squeeze=False, **options)
    return figure, list(axes[0])


def health(run: Publication) -> Figure:
    unit = FLEET.truth.sort("rul")["unit"][0]
    signal = pl.col(run.table("signal_ranking").sort("signal_rank")["signal"][0])
    regime = (pl.col("setting_load") / 10).round()
    both = pl.concat([HISTORY.readings, FLEET.readings])
    rows = both.with_columns(raw=signal, z=((signal - signal.mean()) / signal.std()).over(regime)).filter(unit=unit)
    path = run.table("health_history").filter(unit_id=unit).sort("age")
    figure, (raw, scaled, index) = _panels(3)
    raw.plot(rows["cycle"], rows["raw"], ".", color=GREY, markersize=3)
    raw.set(title="One sensor, under changing load", xlabel="age in cycles")
    scaled.plot(rows["cycle"], rows["z"], ".", color=GREY, markersize=3)
    scaled.set(title="The same, within each regime", xlabel="age in cycles", ylabel="standard deviations")
    index.plot(path["age"], path["health_index"], color=BLUE)
    index.set(title="Health, from all the sensors", xlabel="age in cycles", ylim=(0, 1.1))
    return figure


def similarity(run: Publication) -> Figure:
    now = run.table("rul_forecasts").sort((pl.col("health_index") - 0.7).abs()).row(0, named=True)
    figure, [axes] = _panels()
    for match in run.table("similar_units").filter(unit_id=now["unit_id"]).iter_rows(named=True):
        past = run.table("past_health").filter(unit_id=match["similar_unit_id"]).sort("age")
        ahead = past["age"] - past["age"][-1] + match["remaining_life"]
        [others] = axes.plot(ahead, past["health_index"], color=GREY, linewidth=0.8)
        [ends] = axes.plot(ahead[-1], past["health_index"][-1], "x", color=RED)
    path = run.table("health_history").filter(unit_id=now["unit_id"]).sort("age")
    [own] = axes.plot(path["age"] - now["age"], path["health_index"], color=BLUE, linewidth=2)
    axes.legend([own, others, ends], ["this unit", "similar past lives", "their failures"], loc="lower left")
    axes.set(xlabel="cycles from today", ylabel="health")
    return figure


def trend() -> Figure:
    age, limit = np.linspace(0, 100, 41), 10
    value = 2 + 0.5 * np.exp(age / 50) + np.random.default_rng(1).normal(0, 0.15, len(age))
    series = Series.of(age[None], value[None], np.ones((1, len(age)), dtype=bool))
    times = np.linspace(0, 200, 201)
    curve = fit_curves(series, 0.15).at((times[None] - age[-1]) / series.span[:, None])[0][0] + series.mean[0]
    end = int(np.argmax(curve >= limit))
    figure, [axes] = _panels()
    axes.plot(age, value, ".", color=GREY, label="readings")
    axes.plot(times[: end + 1], curve[: end + 1], color=BLUE, label="fitted curve")
    axes.axhline(limit, color=RED, linewidth=1, label="limit")
    axes.annotate("", (age[-1], 3), (times[end], 3), arrowprops={"arrowstyle": "<->"})
    axes.text((age[-1] + times[end]) / 2, 3.4, "remaining life", ha="center")
    axes.legend(loc="center left")
    axes.set(xlabel="age in days", ylabel="vibration")
    return figure


def repairs() -> Figure:
    models = {
        "renewal\nas good as new": 0.0,
        "kijima_2\nundoes half of all age": 0.5,
        "kijima_1\nundoes half the last run": 0.5,
        "minimal\nas old as it was": 1.0,
    }
    runs = np.array([4.0, 3.0, 2.5, 2.0])
    times = np.column_stack([np.cumsum(runs) - runs, np.cumsum(runs)]).ravel()
    figure, panels = _panels(len(models), sharey=True)
    for axes, (title, kept) in zip(panels, models.items(), strict=True):
        process, age, ages = Process(title.split()[0], 2, kept), 0.0, []
        for run in runs:
            ages += [age, age + run]
            age = process.repaired(age, run)
        axes.plot(times, ages, color=BLUE)
        axes.plot(times[1:-1:2], ages[1:-1:2], "x", color=RED, label="failure and repair")
        axes.set(title=title, xlabel="years")
    panels[0].set(ylabel="virtual age")
    panels[0].legend(loc="upper left", handlelength=1)
    return figure


def crews() -> Figure:
    """The simulator's wear curves, cut by a crew that overlooks one unit in six."""
    random = np.random.default_rng(3)
    figure, [axes] = _panels()
    for number, life in enumerate(np.linspace(140, 280, 12)):
        age, bend = np.linspace(0, life, 80), random.uniform(3, 5)
        wear = np.expm1(bend * age / life) / np.expm1(bend)
        if number % 6 == 3:
            [failed] = axes.plot(age, wear, color=RED, marker="x", markevery=[-1])
        else:
            last = int(np.argmax(wear > 0.5))
            [cut] = axes.plot(age[: last + 1], wear[: last + 1], color=BLUE, marker="o", markevery=[-1], markersize=4)
            [unseen] = axes.plot(age[last:], wear[last:], ":", color=GREY)
    labels = ["replaced when worn", "overlooked, and failed", "never seen, so estimated"]
    axes.legend([cut, failed, unseen], labels, loc="upper left")
    axes.set(xlabel="age in cycles", ylabel="wear")
    return figure


def plan() -> Figure:
    """A part that has about 45 days left, where a job costs 1 and a failure 10."""
    weibull = (-np.log1p(-LEVELS)) ** (1 / 6)
    one, planned, failure = np.ones(1), np.ones(1), np.full(1, 10.0)
    rate = renewal_rate(100 * weibull, planned, failure)
    stakes = Stakes(48 * weibull[None], 0 * one, one, planned, 3 * planned, failure, rate, 0 * one)
    days = np.linspace(0, 34, 69)[None]
    costs = stakes.costs(days, stakes.risks(days))[0]
    figure, [axes] = _panels()
    axes.plot(days[0], costs, color=BLUE)
    axes.plot(days[0, costs.argmin()], costs.min(), "o", color=RED)
    axes.text(days[0, costs.argmin()], costs.min() + 0.07, "cheapest", ha="center")
    axes.text(1, costs[0] + 0.05, "too early: life is thrown away")
    axes.text(32, costs[-1] - 0.1, "too late: it may fail first", ha="right")
    axes.set(xlabel="days until the job", ylabel="expected cost, in planned jobs")
    return figure


def main() -> None:
    with tempfile.TemporaryDirectory() as work, plt.rc_context(STYLE):
        run = fleetlife.run(
            history=HISTORY.readings, fleet=FLEET.readings, methods=["markov", "similarity"], out=Path(work), quiet=True
        )
        figures = {"health": health(run), "similarity": similarity(run)}
        for name, figure in (figures | {draw.__name__: draw() for draw in (trend, repairs, crews, plan)}).items():
            figure.savefig(DOCS / "images" / f"{name}.svg", metadata={"Date": None, "Creator": None})


if __name__ == "__main__":
    main()
