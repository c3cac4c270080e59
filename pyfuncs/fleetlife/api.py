"""The job and its tables, for notebooks and schedulers.

Options are the command's flags, with underscores. As for the command, keywords win over `config`, which is
`./fleetlife.toml` if that exists. A failure raises a `FleetlifeError`, whose `exit_code` the command would return.
"""

import warnings
from collections.abc import Sequence
from datetime import timedelta
from os import PathLike
from pathlib import Path
from typing import Any

import polars as pl
import pyarrow as pa

from fleetlife.catalogue import published_tables
from fleetlife.cli.commands import COMMANDS
from fleetlife.config import Config
from fleetlife.config.loading import DEFAULT_FILE, FIELDS, configure
from fleetlife.errors import InputError
from fleetlife.job import commands, publishing
from fleetlife.job.commands import Manifest
from fleetlife.warehouse.folder import Warehouse, read_json
from fleetlife.warehouse.reading import distinct_columns, query

Place = str | PathLike[str] | None


def run(
    *, fleet: Place = None, history: Place = None, out: Place = None, config: Place = None, **options: Any
) -> Manifest:
    """The nightly job: take in, fit or adapt, score, check and publish. Returns the manifest that it published."""
    return commands.nightly(_configure("run", config, fleet=fleet, history=history, out=out, **options))


def fit(*, history: Place = None, out: Place = None, config: Place = None, **options: Any) -> Manifest:
    """Fit a model on past lives. Returns the manifest that it published."""
    return commands.fit(_configure("fit", config, history=history, out=out, **options))


def score(*, fleet: Place = None, out: Place = None, config: Place = None, **options: Any) -> Manifest:
    """Forecast a fleet with the stored model. Returns the manifest that it published."""
    return commands.score(_configure("score", config, fleet=fleet, out=out, **options))


def evaluate(*, truth: Place = None, out: Place = None, config: Place = None, **options: Any) -> Manifest:
    """Score the published forecasts against `truth`, or back-test. Returns the manifest that it published."""
    return commands.evaluate(_configure("evaluate", config, truth=truth, out=out, **options))


def tune(*, history: Place = None, out: Place = None, config: Place = None, **options: Any) -> Manifest:
    """Choose the Markov chain for later fits. Returns the manifest that it published."""
    return commands.tune(_configure("tune", config, history=history, out=out, **options))


def rollback(version: int | None = None, *, out: Place = None, config: Place = None, **options: Any) -> Manifest:
    """Go back to model `version`, or else the one before. Returns the manifest that it published."""
    return commands.rollback(_configure("rollback", config, out=out, **options), version)


def forget(
    *units: str,
    records: Sequence[int] = (),
    batches: Sequence[int] = (),
    out: Place = None,
    config: Place = None,
    **options: Any,
) -> Manifest:
    """Leave these rows of `stored_lives` out from now on, and refit. Returns the manifest that it published."""
    return commands.forget(_configure("forget", config, out=out, **options), commands.Choice(units, records, batches))


def recall(
    *units: str,
    records: Sequence[int] = (),
    batches: Sequence[int] = (),
    out: Place = None,
    config: Place = None,
    **options: Any,
) -> Manifest:
    """Learn these rows of `stored_lives`, and refit. Returns the manifest that it published."""
    return commands.recall(_configure("recall", config, out=out, **options), commands.Choice(units, records, batches))


def publish(*, publish_to: str | None = None, out: Place = None, config: Place = None, **options: Any) -> Manifest:
    """Copy the published tables to PostgreSQL, without a run. Returns their manifest."""
    return publishing.publish(_configure("publish", config, publish_to=publish_to, out=out, **options))


def read_table(name: str, *, out: Place = None, config: Place = None) -> pl.DataFrame:
    """A published table, whole."""
    if name not in published_tables():
        raise InputError(f"There is no table {name!r}. The tables are {', '.join(sorted(published_tables()))}.")
    return sql(f"from {name}", out=out, config=config)


def sql(statement: str, *, out: Place = None, config: Place = None) -> pl.DataFrame:
    """The result of a query on the published tables, in DuckDB's dialect."""
    with query(_configure("sql", config, out=out).out, statement) as result, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Arrow output on a DB-API result makes an extra copy")
        rows: pa.Table = result.to_arrow_table()
    names = distinct_columns(rows.column_names)
    return pl.DataFrame([_series(name, column) for name, column in zip(names, rows.columns, strict=True)])


def read_manifest(*, out: Place = None, config: Place = None) -> Manifest:
    """The manifest of the latest publication."""
    return read_json(Warehouse(_configure("sql", config, out=out).out).published() / "manifest.json")


def _series(name: str, column: pa.ChunkedArray) -> pl.Series:
    """Polars has no interval, so one becomes a duration. A month is 30 days, as DuckDB reckons it."""
    if pa.types.is_interval(column.type):
        spans = [
            span and timedelta(30 * span.months + span.days, 0, span.nanoseconds // 1000) for span in column.to_pylist()
        ]
        return pl.Series(name, spans, pl.Duration("us"))
    try:
        return pl.Series(name, column)
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException):
        raise InputError(f"Polars cannot hold the column {name!r} ({column.type}). Cast it to varchar.") from None


def _configure(command: str, file: Place, /, **options: Any) -> Config:
    for name, value in options.items():
        if value is not None and name in FIELDS and name not in COMMANDS[command].options:
            raise InputError(
                f"{command}() would ignore {name!r}. Drop it; `fleetlife {command} --help` lists the rest."
            )
    if file is None:
        return configure(options, DEFAULT_FILE if DEFAULT_FILE.is_file() else None)
    return configure(options, Path(file))
