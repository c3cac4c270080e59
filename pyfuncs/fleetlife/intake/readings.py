"""The reader: from a source to clean readings, in one shard or in several.

1. The source is given its shape and its roles, and its rows are parsed. Those that cannot be used are rejected.
2. Whatever must be judged from all the rows is settled: the sentinels, the grain and the rule for running.
3. Each shard of units is cleaned by itself, on a worker if there is one. It judges nothing but its own units.
4. The shards' accounts are joined, and the events and the log are held against all the readings.

So the number of shards changes no reading and no account.
"""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

import polars as pl

from fleetlife.config.input import InputOptions
from fleetlife.database import parquet
from fleetlife.errors import InputError
from fleetlife.intake.files import SourceFile
from fleetlife.intake.findings import Finding
from fleetlife.intake.formats.opening import with_source
from fleetlife.intake.formats.source import Source
from fleetlife.intake.layout import Layout
from fleetlife.intake.ledger import Ledger, close_books, open_books
from fleetlife.intake.names import suggests_censoring
from fleetlife.intake.preparation import settle
from fleetlife.intake.register import as_register, table_to_open
from fleetlife.intake.roles.survey import Survey
from fleetlife.intake.rows.direct import AS_WRITTEN, ReadingsFile
from fleetlife.intake.rows.rejects import Sifted
from fleetlife.intake.rows.tidy import Tidy, tidy_rows
from fleetlife.intake.rows.totals import reject_totals
from fleetlife.intake.shapes.reshape import reshape
from fleetlife.intake.shards import Cleaning, Sharding, clean_shard, joined_notes, rows_of, unit_ranges, write_readings
from fleetlife.intake.side_tables.events import counted_once, repeat_window
from fleetlife.intake.side_tables.logs import with_logs, without_logs
from fleetlife.wording import listing

# A few examples make the point of a note, and more would bury it.
_LOOK_ALIKES_SHOWN, _COLUMNS_SHOWN = 3, 6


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
    # The query that gives the readings, with `{}` for the scan of the written files.
    view: str = AS_WRITTEN
    # unit_id, time and kind, from the tables that the options name.
    events: pl.DataFrame = field(default_factory=pl.DataFrame)
    # The files of the shards after the first.
    further_shards: tuple[Path, ...] = ()
    # What the side tables showed by themselves. `consistency` finds the rest.
    findings: tuple[Finding, ...] = ()


def take_in(
    path: str | Path,
    options: InputOptions,
    destination: Path,
    layout: Layout | None = None,
    *,
    may_copy: bool = False,
    ledger: Ledger | None = None,
    earlier: Ledger | None = None,
    sharding: Sharding | None = None,
) -> Intake:
    """Writes the readings to a Parquet file, which appears whole or not at all. Further shards go beside it.

    Its columns are `stored_columns`, so that no name of the user's reaches SQL or Jinja. With a `layout`, columns
    are matched to it by name; and with `may_copy` too, a clean Parquet file is copied as it is, to be read through
    `Intake.view`. The faults that were found go to `ledger`, added to those of the `earlier` nights if these rows
    continue them. Such a night is one shard, as is any source without `sharding`.
    """
    is_first, sharding, path = layout is None, None if earlier else sharding, table_to_open(path, options)

    def read(source: Source) -> Intake:
        with ThreadPoolExecutor(1) as pool:
            fingerprints = pool.map(source.fetched.fingerprint, source.files)
            survey, tidy = _tidy(source, path, layout, may_copy=may_copy)
            settled = settle(survey, tidy, is_first=is_first, appends=earlier is not None)

            account = ledger or Ledger(source.scratch)
            cleaning = Cleaning(source.options, settled, tidy.draft, source.scratch.absolute(), account.origin, earlier)
            ranges, each = unit_ranges(source, tidy.readings, sharding), sharding.on_workers if sharding else map
            shards = list(each(partial(clean_shard, cleaning), [rows_of(tidy.readings, units) for units in ranges]))

            source.notes += joined_notes(source.title, shards)
            open_books(source, earlier)
            files = {units: shard.file for units, shard in zip(ranges, shards, strict=True)}
            written, found, events = _with_side_tables(source, files, settled.layout, tidy.events, is_first=is_first)
            close_books(source, [shard.ledger for shard in shards], account)
            units = pl.concat(shard.units for shard in shards)
            _note_look_alikes(source, units)
            _note_decisions(source, found, tidy.sifted, is_first=is_first)

        further = tuple(destination.with_stem(f"{destination.stem}-{number}") for number in range(1, len(written)))
        intake = Intake(
            layout=_with_outcome(layout, found) if layout else found,
            rows=int(units["rows"].sum()),
            units=len(units),
            duplicate_rows=tidy.sifted.duplicate_rows,
            rejected=tidy.sifted.rejected,
            files=tuple(fingerprints),
            notes=tuple(map(source.shown, source.notes)),
            read_as=tuple({"file": source.shown(table.title), **table.details} for table in source.tables),
            view=written[0].view,
            events=events,
            further_shards=further,
            findings=tuple(source.findings),
        )
        for file, place in zip(written, (destination, *further), strict=True):
            file.path.replace(place)
        return intake

    destination.parent.mkdir(parents=True, exist_ok=True)
    return with_source(path, options, read, beside=destination.parent)


def _tidy(source: Source, path: str | Path, known: Layout | None, *, may_copy: bool) -> tuple[Survey, Tidy]:
    reject_totals(source)
    survey = Survey(source)
    if not any(column.values for group in survey.columns.values() for column in group):
        _refuse_empty(source)
    if register := as_register(survey, path, known):
        return survey, register
    sensors = known and without_logs(known)
    survey, shape = reshape(survey, sensors)
    tidy = tidy_rows(survey, shape, sensors, may_copy=may_copy)
    if not source.query(f"select 1 from {tidy.readings} limit 1"):
        _refuse_empty(source)
    return survey, tidy


def _with_side_tables(
    source: Source, shards: dict[str | None, ReadingsFile], layout: Layout, events: pl.DataFrame, *, is_first: bool
) -> tuple[list[ReadingsFile], Layout, pl.DataFrame]:
    """Counts each failure once, and adds the log's signals to the file of each range of units."""
    files = list(shards.values())
    readings = f"({files[0].view.format(parquet(*(file.path for file in files)))})"
    if layout.repeat_window is None:
        layout = replace(layout, repeat_window=repeat_window(source, readings, layout, events))
    events = counted_once(source, events, layout)
    logged, layout = with_logs(source, readings, layout, is_first=is_first)
    if logged != readings:
        files = [
            write_readings(source.db, rows_of(logged, units), source.scratch / f"logged-{number}.parquet")
            for number, units in enumerate(shards)
        ]
    return files, layout, events


def _note_look_alikes(source: Source, units: pl.DataFrame) -> None:
    """A spreadsheet drops leading zeros, which splits one unit in two. Only the user knows whether that happened."""
    source.db.register("units", units.to_arrow())
    for (alike,) in source.query(f"""
        with keyed as (select unit_id, ltrim(lower(replace(unit_id, ' ', '')), '0') as key from units)
        select list(unit_id order by unit_id) from keyed
        where key in (select key from keyed group by key having count(*) > 1)
        group by key order by 1 limit {_LOOK_ALIKES_SHOWN}
    """):
        source.note(f"{listing(alike)} look alike, and count as different units")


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
    notes = [f"left out {listing(names, _COLUMNS_SHOWN)} ({reason})" for reason, names in by_reason.items()]
    if is_first and layout.failure_column and source.options.failure_column is None:
        notes.append(f"took {layout.failure_column!r} for the failure column; --ignore leaves it out")
    if is_first and suggests_censoring(layout.failure_column or "") and not layout.failure_values:
        notes.append(f"{layout.failure_column!r} means the opposite of failed")
    if is_first and layout.failure_values and not source.options.failure_value:
        notes.append(f"a word like 'failed' or 'broken' in {layout.failure_column!r} is a failure; see --failure-value")
    if is_first and layout.attributes and not (layout.shape.is_register and source.options.attributes):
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
