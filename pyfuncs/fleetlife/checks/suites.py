"""Runs the Great Expectations suites that gate publication."""

import json
import logging
import os
import re
import sys
import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import Any

import polars as pl

from fleetlife.catalogue import published_tables
from fleetlife.config import Config
from fleetlife.errors import CheckFailedError, FleetlifeError, InputError
from fleetlife.processes import in_pool, start_pool
from fleetlife.project import PROJECT

EXAMPLES = 3
LIBRARY = "great_expectations"
_CHECKERS = ("fleetlife.checks.library", __name__)


@dataclass(frozen=True)
class Suite:
    """A suite file. Its `meta.table` names the table that it reads."""

    path: Path
    name: str
    table: str
    expectations: list[dict[str, Any]]
    parameters: dict[str, Any]

    @property
    def is_built_in(self) -> bool:
        return self.path.parent == PROJECT / "expectations"

    def needed_of(self, frame: pl.DataFrame) -> pl.DataFrame:
        """The library hashes all that it is given, and a large fleet's ids would take most of its time."""
        may_read_ids = not self.is_built_in or "unit_id" in json.dumps(self.expectations)
        return frame if may_read_ids else frame.drop("unit_id", strict=False)


@dataclass(frozen=True)
class DataDocs:
    """Where a stage's results join those of the run's earlier stages, and the site that is built from them all."""

    stage: str
    results: Path
    site: Path


def load_suites(config: Config) -> list[Suite]:
    """The built-in suites, then the user's."""
    suites = [_load(path) for path in sorted((PROJECT / "expectations").glob("*.json"))]
    if config.expectations is None:
        return suites
    paths = [config.expectations] if config.expectations.is_file() else sorted(config.expectations.glob("*.json"))
    if not paths:
        raise InputError(f"{config.expectations} holds no suite. Point --expectations at a folder of .json suites.")
    known = {*published_tables(), *(suite.table for suite in suites)} - {"check_results"}
    for suite in map(_load, paths):
        if suite.table not in known:
            raise InputError(
                f"{suite.path} reads {suite.table!r}. Set meta.table to one of {', '.join(sorted(known))}."
            )
        suites.append(suite)
    return suites


def prepare_to_check() -> None:
    """The library takes seconds to import, which another core can spend while the job works."""
    if LIBRARY not in sys.modules:
        start_pool(_CHECKERS, 1)


def run_suites(
    suites: Iterable[Suite], read: Callable[[str], pl.DataFrame], config: Config, docs: DataDocs | None = None
) -> list[dict[str, Any]]:
    """A record for each check. Raises if a critical one failed, or any crashed."""
    validate = partial(_validate, [(suite, read(suite.table)) for suite in suites], config.max_missing_share, docs)
    # A caller that has loaded the library may have added expectations to it, which only this process knows.
    return validate() if LIBRARY in sys.modules else in_pool(_CHECKERS, validate)


def _validate(
    tables: list[tuple[Suite, pl.DataFrame]], max_missing_share: float, docs: DataDocs | None
) -> list[dict[str, Any]]:
    context = _context()
    source = context.data_sources.add_pandas("fleetlife")
    records, failures, outcomes = [], [], []
    for number, (suite, frame) in enumerate(tables):
        batches = source.add_dataframe_asset(f"{suite.table}_{number}").add_batch_definition_whole_dataframe("all")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            outcome = batches.get_batch({"dataframe": suite.needed_of(frame).to_pandas()}).validate(
                _to_gx(suite),
                expectation_parameters={"max_missing_share": max_missing_share} | suite.parameters,
                result_format={"result_format": "SUMMARY", "partial_unexpected_count": EXAMPLES},
            )
        outcomes.append((suite, outcome))
        for result in outcome.results:
            check = result.expectation_config
            name = check.meta.get("name") or f"{check.type}({check.kwargs.get('column', '')})"
            if crash := _crash_of(result):
                error = FleetlifeError if suite.is_built_in else InputError
                raise error(f"The check {name} of {suite.path} could not run: {crash} Mend the suite.")
            fault = None if result.success else f"{name} ({suite.name}): {_evidence(result.result, frame)}"
            if fault and check.severity.value == "critical":
                failures.append(f"{fault} {check.description or ''}")
            records.append(
                {
                    "suite": suite.name,
                    "check_name": name,
                    "table_name": suite.table,
                    "success": bool(result.success),
                    "description": check.description,
                    "severity": check.severity.value,
                    "fault": fault,
                }
            )
    if failures:
        raise CheckFailedError("\n  ".join(["Nothing was published, because these checks failed:", *failures]))
    if docs is not None:
        _build_data_docs(context, outcomes, docs)
    return records


def _build_data_docs(context: Any, outcomes: list[tuple[Suite, Any]], docs: DataDocs) -> None:
    from great_expectations.core import RunIdentifier
    from great_expectations.data_context.types import resource_identifiers as keys

    def on_disk(folder: Path) -> dict[str, Any]:
        return {"store_backend": {"class_name": "TupleFilesystemStoreBackend", "base_directory": str(folder)}}

    store = context.add_store("kept", {"class_name": "ValidationResultsStore"} | on_disk(docs.results))
    run = RunIdentifier(run_name=docs.stage, run_time=datetime.now(UTC))
    for number, (suite, outcome) in enumerate(outcomes):
        # The name becomes a folder of the site.
        name = re.sub(r"\W", "_", str(suite.name))
        outcome.meta["run_id"] = run
        outcome.meta["active_batch_definition"]["data_asset_name"] = suite.table
        key = keys.ValidationResultIdentifier(keys.ExpectationSuiteIdentifier(name), run, f"{suite.table}_{number}")
        store.set(key, outcome)
    site = {
        "class_name": "SiteBuilder",
        "show_how_to_buttons": False,
        "site_index_builder": {"class_name": "DefaultSiteIndexBuilder"},
        "site_section_builders": {
            "expectations": "None",
            "profiling": "None",
            "validations": {"source_store_name": "kept"},
        },
    }
    context.add_data_docs_site("run", site | on_disk(docs.site))
    context.build_data_docs()


def _context() -> Any:
    os.environ["GX_ANALYTICS_ENABLED"] = "false"
    import great_expectations as gx
    from great_expectations.data_context.types import base

    logging.getLogger("great_expectations").setLevel(logging.CRITICAL)
    settings = base.DataContextConfig(
        store_backend_defaults=base.InMemoryStoreBackendDefaults(init_temp_docs_sites=False),
        progress_bars=base.ProgressBarsConfig(globally=False),
        analytics_enabled=False,
    )
    return gx.get_context(project_config=settings, mode="ephemeral")


def _load(path: Path) -> Suite:
    try:
        content = json.loads(path.read_text(encoding="utf-8-sig"))
        name, parameters = content.get("name", path.stem), dict(content.get("suite_parameters") or {})
        return Suite(path, name, content["meta"]["table"], list(content["expectations"]), parameters)
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        raise InputError(
            f"{path} is not a suite ({error!r}). It must be JSON with `expectations` and `meta.table`."
        ) from None


def _to_gx(suite: Suite) -> Any:
    import great_expectations as gx

    try:
        return gx.ExpectationSuite(name=suite.name, expectations=[dict(entry) for entry in suite.expectations])
    except Exception as error:  # Great Expectations raises many unrelated types for a malformed entry.
        raise InputError(f"{suite.path} holds an expectation that is not valid: {error}. Mend the suite.") from None


def _crash_of(result: Any) -> str | None:
    """A check that crashed reports `success: false` too. The exception is given whole, or for each metric."""
    info = result.exception_info or {}
    for entry in [info, *info.values()]:
        if hasattr(entry, "get") and entry.get("raised_exception"):
            return str(entry.get("exception_message"))
    return None


def _evidence(result: dict[str, Any], frame: pl.DataFrame) -> str:
    if "unexpected_count" not in result:
        return f"found {result.get('observed_value')}."
    key = "unit_id" if "unit_id" in frame.columns else frame.columns[0]
    examples = ", ".join(repr(frame[key][row]) for row in result.get("partial_unexpected_index_list") or [])
    return f"{result['unexpected_count']:,} of {len(frame):,} rows fail, such as {key} {examples}."
