"""The job and its tables, for notebooks and schedulers.

Options are the command's flags, with underscores. As for the command, keywords win over `config`, which is
`./fleetlife.toml` if that exists. Any table may be a frame of pandas, Polars or Arrow, or a relation of DuckDB.
A failure raises a `FleetlifeError`, whose `exit_code` the command would return.
"""

import warnings
from collections.abc import Callable, Sequence
from datetime import timedelta
from pathlib import Path
from typing import Any, Unpack

import polars as pl
import pyarrow as pa

from fleetlife.catalogue import published_tables
from fleetlife.cli.commands import COMMANDS
from fleetlife.config import Config
from fleetlife.config.loading import DEFAULT_FILE, FIELDS, configure
from fleetlife.errors import InputError
from fleetlife.forks import refuse_if_forked
from fleetlife.frames import as_files
from fleetlife.job import commands, publishing
from fleetlife.job.commands import Manifest
from fleetlife.options import Options, Place
from fleetlife.publication import Publication
from fleetlife.warehouse.folder import Warehouse, read_json
from fleetlife.warehouse.reading import distinct_columns, query


def run(**options: Unpack[Options]) -> Publication:
    """The nightly job: take in, fit or adapt, score, check and publish."""
    return _published("run", commands.nightly, options)


def fit(**options: Unpack[Options]) -> Publication:
    """Fit a model on the past lives of `history`."""
    return _published("fit", commands.fit, options)


def score(**options: Unpack[Options]) -> Publication:
    """Forecast the `fleet` with the stored model."""
    return _published("score", commands.score, options)


def evaluate(**options: Unpack[Options]) -> Publication:
    """Score the published forecasts against `truth`, or back-test."""
    return _published("evaluate", commands.evaluate, options)


def tune(**options: Unpack[Options]) -> Publication:
    """Choose the Markov chain for later fits."""
    return _published("tune", commands.tune, options)


def rollback(version: int | None = None, **options: Unpack[Options]) -> Publication:
    """Go back to model `version`, or else the one before."""
    return _published("rollback", commands.rollback, options, version)


def forget(
    *ids: str, records: Sequence[int] = (), batches: Sequence[int] = (), **options: Unpack[Options]
) -> Publication:
    """Leave these rows of `stored_lives` out from now on, and refit."""
    return _published("forget", commands.forget, options, commands.Choice(ids, records, batches))


def recall(
    *ids: str, records: Sequence[int] = (), batches: Sequence[int] = (), **options: Unpack[Options]
) -> Publication:
    """Learn these rows of `stored_lives`, and refit."""
    return _published("recall", commands.recall, options, commands.Choice(ids, records, batches))


def publish(**options: Unpack[Options]) -> Publication:
    """Copy the published tables to `publish_to`, without a run."""
    return _published("publish", publishing.publish, options)


def read_table(name: str, *, out: Place | None = None, config: Place | None = None) -> pl.DataFrame:
    """A published table, whole."""
    if name not in published_tables():
        raise InputError(f"There is no table {name!r}. The tables are {', '.join(sorted(published_tables()))}.")
    return sql(f"from {name}", out=out, config=config)


def sql(statement: str, *, out: Place | None = None, config: Place | None = None) -> pl.DataFrame:
    """The result of a query on the published tables, in DuckDB's dialect."""
    with query(_configure("sql", config, out=out).out, statement) as result, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Arrow output on a DB-API result makes an extra copy")
        rows: pa.Table = result.to_arrow_table()
    names = distinct_columns(rows.column_names)
    return pl.DataFrame([_series(name, column) for name, column in zip(names, rows.columns, strict=True)])


def read_manifest(*, out: Place | None = None, config: Place | None = None) -> Manifest:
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


def _published(command: str, work: Callable[..., Manifest], options: Options, *arguments: Any) -> Publication:
    refuse_if_forked()
    with as_files(dict(options)) as given:
        config = _configure(command, given.pop("config", None), **given)
        return Publication(work(config, *arguments), config.out)


def _configure(command: str, file: Place | None, /, **options: Any) -> Config:
    for name, value in options.items():
        if value is not None and name in FIELDS and name not in COMMANDS[command].options:
            raise InputError(
                f"{command}() would ignore {name!r}. Drop it; `fleetlife {command} --help` lists the rest."
            )
    if file is None:
        return configure(options, DEFAULT_FILE if DEFAULT_FILE.is_file() else None)
    return configure(options, Path(file))
