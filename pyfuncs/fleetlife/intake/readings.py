"""Takes a source in: to its shape, its roles, its rows, and then to clean readings."""

import shutil
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

import polars as pl

from fleetlife.config.input import InputOptions
from fleetlife.errors import InputError
from fleetlife.intake.files import SourceFile
from fleetlife.intake.formats.opening import with_source
from fleetlife.intake.formats.source import Source, scan
from fleetlife.intake.layout import Layout
from fleetlife.intake.ledger import Ledger, close_books, open_books
from fleetlife.intake.names import listing, suggests_censoring
from fleetlife.intake.preparation import prepare
from fleetlife.intake.roles.survey import Survey
from fleetlife.intake.rows.rejects import Sifted
from fleetlife.intake.rows.tidy import tidy_rows
from fleetlife.intake.rows.totals import reject_totals
from fleetlife.intake.shapes.lifetimes import entries_and_exits
from fleetlife.intake.shapes.reshape import reshape
from fleetlife.intake.side_tables.events import counted_once, repeat_window
from fleetlife.intake.side_tables.logs import with_logs, without_logs

AS_WRITTEN = "from {}"


@dataclass(frozen=True)
class Intake:
    """Each row of a wide table is among `rows`, `duplicate_rows` or `rejected`, unless rows were merged."""

    layout: Layout
    rows: int
    units: int
    duplicate_rows: int
    rejected: pl.DataFrame
    files: tuple[SourceFile, ...]
    notes: tuple[str, ...]
    read_as: tuple[dict[str, str], ...] = ()
    # The query that gives the readings, with `{}` for the scan of the written file.
    view: str = AS_WRITTEN
    # unit_id, time and kind, from the tables that the options name.
    events: pl.DataFrame = field(default_factory=pl.DataFrame)


@dataclass(frozen=True)
class Cleaned:
    """`file` lies in the source's scratch folder, or is the source's own if it needs a `view`."""

    file: Path
    view: str
    # With what was learned from these rows.
    layout: Layout
    events: pl.DataFrame
    sifted: Sifted

    @property
    def readings(self) -> str:
        return f"({self.view.format(scan(self.file))})"


def take_in(
    path: str | Path,
    options: InputOptions,
    destination: Path,
    layout: Layout | None = None,
    *,
    may_copy: bool = False,
    ledger: Ledger | None = None,
    earlier: Ledger | None = None,
) -> Intake:
    """Writes the readings to one Parquet file, which appears whole or not at all.

    Its columns are `stored_columns`, so that no name of the user's reaches SQL or Jinja. With a `layout`, columns
    are matched to it by name; and with `may_copy` too, a clean Parquet file is copied as it is, to be read through
    `Intake.view`. The faults that were found go to `ledger`, added to those of the `earlier` nights if these rows
    continue them.
    """

    destination.parent.mkdir(parents=True, exist_ok=True)
    work = partial(
        take_source, destination=destination, known=layout, may_copy=may_copy, ledger=ledger, earlier=earlier
    )
    return with_source(path, options, work, beside=destination.parent)


def take_source(
    source: Source,
    destination: Path,
    known: Layout | None,
    *,
    may_copy: bool,
    ledger: Ledger | None,
    earlier: Ledger | None,
) -> Intake:
    """`take_in`, for a source that is open."""
    with ThreadPoolExecutor(1) as pool:
        files = pool.map(source.fetched.fingerprint, source.files)
        open_books(source, earlier)
        cleaned = clean(source, known, may_copy=may_copy, appends=earlier is not None)
        if cleaned.view != AS_WRITTEN:
            cleaned = replace(cleaned, file=shutil.copyfile(cleaned.file, source.scratch / "readings.parquet"))
        count_units(source, cleaned.readings)
        if ledger:
            close_books(source, ledger, earlier)
        intake = account_for(source, known, cleaned, tuple(files))
    cleaned.file.replace(destination)
    return intake


def clean(source: Source, known: Layout | None, *, may_copy: bool, appends: bool) -> Cleaned:
    reject_totals(source)
    survey = Survey(source)
    if not any(column.values for group in survey.columns.values() for column in group):
        _refuse_empty(source)
    sensors = known and without_logs(known)
    survey, shape = reshape(survey, sensors)
    tidy = tidy_rows(survey, shape, sensors, may_copy=may_copy)
    if not source.query(f"select 1 from {tidy.readings} limit 1"):
        _refuse_empty(source)

    readings, layout = prepare(survey, tidy.readings, tidy.layout, tidy.events, is_first=not known, appends=appends)
    if shape.is_lifetimes:
        readings = entries_and_exits(source, readings)
    if layout.repeat_window is None:
        layout = replace(layout, repeat_window=repeat_window(source, readings, layout, tidy.events))
    events = counted_once(source, tidy.events, layout)
    readings, layout = with_logs(source, readings, layout, is_first=not known)

    if readings == tidy.readings and tidy.file:
        return Cleaned(tidy.file, tidy.view or AS_WRITTEN, layout, events, tidy.sifted)
    source.write(f"from {readings}", file := source.scratch / "readings.parquet", len(layout.signals) + 5)
    return Cleaned(file, AS_WRITTEN, layout, events, tidy.sifted)


def count_units(source: Source, readings: str) -> None:
    """Makes the table `units`."""
    source.query(f"""
        create table units as
        select unit_id, count(*) as n, max(time) as time, arg_max(age, time) as age from {readings} group by unit_id;
        insert into memory select 'reading', unit_id, '', time, age, null from units;
    """)


def account_for(source: Source, known: Layout | None, cleaned: Cleaned, files: tuple[SourceFile, ...]) -> Intake:
    [(rows, units)] = source.query("select sum(n), count(*) from units")
    # A spreadsheet drops leading zeros, which splits one unit in two. Only the user knows whether that happened.
    for (alike,) in source.query("""
        with keyed as (select unit_id, ltrim(lower(replace(unit_id, ' ', '')), '0') as key from units)
        select list(unit_id order by unit_id) from keyed
        where key in (select key from keyed group by key having count(*) > 1) group by key order by 1 limit 3
    """):
        source.notes.append(f"{source.title}: {listing(alike)} look alike, and count as different units.")
    _note_decisions(source, cleaned.layout, cleaned.sifted, is_first=not known)
    return Intake(
        _with_outcome(known, cleaned.layout) if known else cleaned.layout,
        rows,
        units,
        cleaned.sifted.duplicate_rows,
        cleaned.sifted.rejected,
        files,
        tuple(map(source.shown, source.notes)),
        tuple({"file": source.shown(table.title), **table.details} for table in source.tables),
        cleaned.view,
        cleaned.events,
    )


def _with_outcome(known: Layout, layout: Layout) -> Layout:
    """A fleet may bring a failure column that the history lacks."""
    if known.failure_column:
        return known
    return replace(known, failure_column=layout.failure_column, failure_values=layout.failure_values)


def _refuse_empty(source: Source) -> None:
    for table in source.tables:
        for line, fault in source.query(f"select line, fault from ({table.rows}) where fault is not null limit 1"):
            raise InputError(
                f"{table.title}: no row fits the header; line {line} {fault}. Check the header, or set --delimiter."
            )
    raise InputError(f"{source.title} has no rows of data. Check the export that wrote it.")


def _note_decisions(source: Source, layout: Layout, sifted: Sifted, *, is_first: bool) -> None:
    by_reason: dict[str, list[str]] = {}
    for name, reason in layout.ignored.items():
        by_reason.setdefault(reason, []).append(name)
    notes = [f"left out {listing(names, 6)} ({reason})" for reason, names in by_reason.items()]
    if is_first and layout.failure_column and source.options.failure_column is None:
        notes.append(f"took {layout.failure_column!r} for the failure column; --ignore leaves it out")
    if is_first and suggests_censoring(layout.failure_column or "") and not layout.failure_values:
        notes.append(f"{layout.failure_column!r} means the opposite of failed")
    if is_first and layout.failure_values and not source.options.failure_value:
        notes.append(f"a word like 'failed' or 'broken' in {layout.failure_column!r} is a failure; see --failure-value")
    if is_first and layout.attributes:
        notes.append(f"took {listing(layout.attributes)} for attributes of the units; --ignore leaves one out")
    if is_first and layout.shape.is_lifetimes:
        notes.append(f"each row is one life, which lasted until {layout.time_column!r}")
    if sifted.duplicate_rows:
        notes.append(f"collapsed {sifted.duplicate_rows:,} duplicate rows")
    if sifted.rejected.height:
        file, line, _, reason = sifted.rejected.row(0)
        notes.append(f"rejected {sifted.rejected.height:,} rows; the first, {Path(file).name}, line {line}, {reason}")
    for note in notes:
        source.note(note)
