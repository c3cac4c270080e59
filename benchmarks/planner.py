"""The job's planning stage alone, fed with forecasts from anywhere, so that a night costs no dbt build."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

import polars as pl

import fleetlife
from fleetlife.bridge.decisions import CALLS
from fleetlife.config import Config
from fleetlife.config.loading import configure
from fleetlife.job.advice import FAILURE_DATES, publish_plan
from fleetlife.warehouse.folder import Warehouse
from fleetlife.warehouse.parts import part_distributions
from fleetlife.warehouse.run import Run

LIVES = {"unit_id": pl.String, "part": pl.String, "outcome": pl.String, "start_time": float, "end_time": float}
LENGTH = pl.col("end_time") - pl.col("start_time")


def forecasts_of(warehouse: Path) -> pl.DataFrame:
    read = fleetlife.read_table("rul_forecasts", out=warehouse).select("unit_id", "last_reading_time", "rul_p50")
    return part_distributions((warehouse / "current").resolve().parent / "state").drop("part").join(read, on="unit_id")


class Planner:
    """A draft of a fitted warehouse, which is never published."""

    def __init__(self, run: Run) -> None:
        self.run, self._model, self._settings = run, run.needed_model(), run.read("decision_settings")

    def night(self, forecasts: pl.DataFrame, **given: object) -> pl.DataFrame:
        """Returns `work_plan`."""
        self.receive(forecasts, **given)
        self.plan()
        return self.run.read("work_plan")

    def plan(self) -> None:
        publish_plan(self.run, self._risks, pl.DataFrame(schema=CALLS))

    def receive(
        self,
        forecasts: pl.DataFrame,
        *,
        today: float | None = None,
        ended: list[tuple] = (),
        units: pl.DataFrame | None = None,
        **options: object,
    ) -> None:
        """`forecasts` has unit_id, age, last_reading_time, quantiles, and perhaps part, status and usage."""
        run, by_part, has_meter = self.run, "part" in forecasts.columns, "usage" in forecasts.columns
        run.config = configure({"out": run.config.out, "quiet": True} | options)
        run.started_at += timedelta(days=1)
        run.id, run.manifest["latest_time"] = f"{run.started_at:%Y%m%dT%H%M%SZ}-0", today
        run.progress.notes.clear()
        run.config.check_calendar(is_dated=today is not None, has_meter=has_meter)
        shape = {"by_part": by_part, "time_is_date": today is not None, "age_column": "hours" if has_meter else None}
        recipe = replace(self._model.recipe, layout=replace(self._model.recipe.layout, **shape))
        replace(self._model, recipe=recipe).save()

        absent = {"part": pl.lit(None, pl.String), "status": pl.lit("ok"), "usage": pl.lit(1.0)}
        rows = forecasts.with_columns(**{name: absent[name] for name in absent.keys() - set(forecasts.columns)})
        lives = dict.fromkeys(FAILURE_DATES.values(), pl.col("quantiles").list.last())
        dated = rows.select("unit_id", "part", "status", "last_reading_time", **lives, **dict.fromkeys(FAILURE_DATES))
        terms = {name: pl.lit(getattr(run.config, name)) for name in options if name in self._settings.columns}
        self._risks = rows.select("unit_id", lead_time_risk=0.0, next_inspection_in=0.0).unique("unit_id")
        tables = {
            "rul_forecasts": dated.unique("unit_id").drop("part"),
            "part_forecasts": dated,
            "unit_usage": rows.select("unit_id", "usage", basis=pl.lit("recent")).unique("unit_id"),
            "units": rows.select("unit_id").unique() if units is None else units,
            "fleet_lives": pl.DataFrame(list(ended), LIVES, orient="row").with_columns(end_age=LENGTH),
            "decision_settings": self._settings.with_columns(**terms),
        }
        for name, table in tables.items():
            run.write(table.with_columns(run_id=pl.lit(run.id)), run.path_of(name))
        for file in run.state.glob("*_distributions*.parquet"):
            file.unlink()
        file = run.state / f"{'part' if by_part else 'unit'}_distributions-0.parquet"
        run.write(rows.with_columns(method=pl.lit("ensemble")), file)

    def forget_cases(self) -> None:
        for name in ("cases", "notes"):
            (self.run.state / f"{name}.parquet").unlink(missing_ok=True)
        for name in ("planned_at", "terms_given"):
            self.run.manifest.pop(name, None)


@contextmanager
def open_planner(out: Path) -> Iterator[Planner]:
    warehouse = Warehouse(out)
    with warehouse.held():
        run = Run(Config(out=out, quiet=True), "score", warehouse)
        with run.connection:
            planner = Planner(run)
            planner.forget_cases()
            yield planner
