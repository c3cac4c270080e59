"""Puts the summaries of a build, and the tables of a publication, before the checks."""

from collections.abc import Callable, Collection
from pathlib import Path

import polars as pl

from fleetlife.checks.suites import DataDocs, load_suites, run_suites
from fleetlife.database import parquet
from fleetlife.warehouse.run import Run

CHECKED_MODELS = ("check_readings", "check_order", "check_forecasts")


def check(run: Run, stage: str, summaries: dict[str, list[Path]], renewed: Collection[str]) -> None:
    """Run the suites on the check models' `summaries`, the matrix, and the published tables that were `renewed`."""
    from fleetlife.bridge.markov import describe_matrix

    readers: dict[str, Callable[[str], pl.DataFrame]] = {
        **dict.fromkeys(renewed, run.read),
        **dict.fromkeys(summaries, lambda table: run.connection.sql(f"from {parquet(*summaries[table])}").pl()),
        "check_matrix": lambda _: describe_matrix(run.read("markov_transitions")),
    }
    docs = DataDocs(stage, run.warehouse.work / "validations", run.tables / "data_docs")
    with run.progress.stage(f"check {stage}"):
        suites = [suite for suite in load_suites(run.config) if suite.table in readers]
        records = run_suites(
            suites, lambda table: readers[table](table), run.config, docs if run.config.data_docs else None
        )
    for record in records:
        if fault := record.pop("fault"):
            run.progress.note(f"A check of severity {record['severity']} failed, which stops nothing. {fault}")
    run.put("check_results", pl.DataFrame(records).with_columns(run_id=pl.lit(run.id)), stage=stage)
