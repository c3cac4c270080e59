"""Puts a build's tables, and then the publication's, before the checks."""

from collections.abc import Callable, Collection
from contextlib import nullcontext
from pathlib import Path

import polars as pl

from fleetlife.config import Config
from fleetlife.database import parquet
from fleetlife.errors import FleetlifeError
from fleetlife.job.build import Build, OnStep
from fleetlife.job.checks import DataDocs, load_suites, run_suites
from fleetlife.job.run import Run

CHECKED_MODELS = ("check_readings", "check_order", "check_forecasts")


def build_or_blame_the_data(build: Build, selection: list[str], config: Config, on_step: OnStep | None) -> None:
    """Run dbt. If it fails and a check of the readings does too, the check is the better account of why."""
    try:
        build.run(selection, on_step)
    except FleetlifeError:
        if "check_readings" in build.built():
            suites = [suite for suite in load_suites(config) if suite.table == "check_readings"]
            run_suites(suites, lambda table: build.connection.table(table).pl(), config)
        raise


def check(run: Run, stage: str, summaries: dict[str, list[Path]], renewed: Collection[str]) -> None:
    """Run the suites on the check models' `summaries`, the matrix, and the published tables that were `renewed`."""
    from fleetlife.bridge.markov import describe_matrix

    readers: dict[str, Callable[[str], pl.DataFrame]] = {
        **dict.fromkeys(renewed, run.read),
        **dict.fromkeys(summaries, lambda table: run.connection.sql(f"from {parquet(*summaries[table])}").pl()),
        "check_matrix": lambda _: describe_matrix(run.read("markov_transitions")),
    }
    docs = DataDocs(stage, run.warehouse.work / "validations", run.tables / "data_docs")
    # Only the checks of a scoring come last, and Great Expectations keeps just one core busy.
    with run.publishing_ahead() if stage == "score" else nullcontext(), run.progress.stage(f"check {stage}"):
        suites = [suite for suite in run.suites if suite.table in readers]
        records = run_suites(
            suites, lambda table: readers[table](table), run.config, docs if run.config.data_docs else None
        )
    run.put("check_results", pl.DataFrame(records).with_columns(run_id=pl.lit(run.id)), stage=stage)
