"""Takes a source in: one pass if it is clean, and a second only for what the first found."""

import shutil
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path

import polars as pl

from fleetlife.errors import InputError
from fleetlife.intake.files import SourceFile, fingerprint
from fleetlife.intake.formats.opening import with_source
from fleetlife.intake.formats.source import Source, scan
from fleetlife.intake.layout import Layout, Shape, numeric_columns
from fleetlife.intake.names import listing, suggests_censoring
from fleetlife.intake.options import InputOptions
from fleetlife.intake.roles.attributes import review_attributes
from fleetlife.intake.roles.matching import match_layout
from fleetlife.intake.roles.proposal import propose_layout
from fleetlife.intake.roles.review import review_layout
from fleetlife.intake.roles.survey import Survey
from fleetlife.intake.rows.direct import direct_view
from fleetlife.intake.rows.draft import columns_by_name, is_clean, rearranged, write_draft
from fleetlife.intake.rows.rejects import SCHEMA, Sifted, sift
from fleetlife.intake.shapes.lifetimes import as_lifetimes, entries_and_exits
from fleetlife.intake.side_tables.attributes import read_joined, with_joined
from fleetlife.intake.side_tables.columns import read_events

AS_WRITTEN = "from {}"


@dataclass(frozen=True)
class Intake:
    """Every row of the source that is not empty is among `rows`, `duplicate_rows` or `rejected`."""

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


def take_in(
    path: str | Path, options: InputOptions, destination: Path, layout: Layout | None = None, *, may_copy: bool = False
) -> Intake:
    """Writes the readings to one Parquet file, which appears whole or not at all.

    Its columns are `stored_columns`, so that no name of the user's reaches SQL or Jinja. With a `layout`, columns
    are matched to it by name and nothing is inferred; and with `may_copy` too, a clean Parquet file is copied as it
    is, to be read through `Intake.view`.
    """
    destination.parent.mkdir(parents=True, exist_ok=True)
    return with_source(
        path, options, lambda source: _take_in(source, destination, layout, may_copy), beside=destination.parent
    )


def _take_in(source: Source, destination: Path, known: Layout | None, may_copy: bool) -> Intake:
    survey = Survey(source)
    if not any(column.values for group in survey.columns.values() for column in group):
        _refuse_empty(source)
    survey, shape = as_lifetimes(survey, known) or (survey, Shape())
    layout, vouched = (match_layout(survey, known, shape), set()) if known else propose_layout(survey, shape)
    _settle_spellings(survey, layout)
    wanted = known.joined_attributes if known else source.options.attributes
    joined = read_joined(source, [name for name in wanted if not survey.find(name)])
    draft, result = source.scratch / "draft.parquet", source.scratch / "readings.parquet"
    with ThreadPoolExecutor(1) as pool:
        files = pool.map(fingerprint, source.files)
        sifted = Sifted(0, pl.DataFrame(schema=SCHEMA))
        view = direct_view(survey, layout) if known and may_copy else None
        if view and is_clean(source, f"({view.format(scan(source.tables[0].paths[0]))})"):
            shutil.copyfile(source.tables[0].paths[0], result)
        else:
            view, drafted = AS_WRITTEN, layout
            written = write_draft(survey, layout, draft)
            if known is None:
                events = pl.DataFrame(schema={"unit_id": pl.String, "kind": pl.String})
                if source.options.events:
                    events = read_events(source.options.events, source.options, layout)
                layout = review_layout(source, written, drafted, vouched)
                layout = review_attributes(source, written, layout, columns_by_name(drafted), joined, events)
            _check_every_file_has_the_columns(survey, layout, strict=known is not None)
            if is_clean(source, written):
                readings = rearranged(written, drafted, layout)
            else:
                sifted, readings = sift(survey, layout, draft), written
            readings = with_joined(source, readings, layout, joined)
            if shape.is_lifetimes:
                readings = entries_and_exits(source, readings)
            if readings == written:
                result = draft
            else:
                source.write(f"from {readings}", result)
        rows, units = _count(source, f"({view.format(scan(result))})")
        intake = Intake(
            layout if known is None else _with_outcome(known, layout),
            rows,
            units,
            sifted.duplicate_rows,
            sifted.rejected,
            tuple(files),
            (*source.notes, *_notes(source, layout, sifted, inferred=known is None)),
            tuple({"file": table.title, **table.details} for table in source.tables),
            view,
        )
    result.replace(destination)
    return intake


def _with_outcome(known: Layout, layout: Layout) -> Layout:
    """A fleet may bring a failure column that the history lacks."""
    if known.failure_column:
        return known
    return replace(known, failure_column=layout.failure_column, failure_values=layout.failure_values)


def _count(source: Source, readings: str) -> tuple[int, int]:
    source.query(f"create table units as select unit_id, count(*) as n from {readings} group by unit_id")
    [(rows, units)] = source.query("select sum(n), count(*) from units")
    if not rows:
        _refuse_empty(source)
    # A spreadsheet drops leading zeros, which splits one unit in two. Only the user knows whether that happened.
    for (alike,) in source.query(
        "select list(unit_id order by unit_id) from units group by ltrim(lower(replace(unit_id, ' ', '')), '0') "
        "having count(*) > 1 order by 1 limit 3"
    ):
        source.notes.append(f"{source.title}: {listing(alike)} look alike, and count as different units.")
    return rows, units


def _refuse_empty(source: Source) -> None:
    for table in source.tables:
        for line, fault in source.query(f"select line, fault from ({table.rows}) where fault is not null limit 1"):
            raise InputError(
                f"{table.title}: no row fits the header; line {line} {fault}. Check the header, or set --delimiter."
            )
    raise InputError(f"{source.title} has no rows of data. Check the export that wrote it.")


def _settle_spellings(survey: Survey, layout: Layout) -> None:
    numbers = [
        *numeric_columns(layout).values(),
        *(name for name in layout.attributes if name not in layout.text_attributes),
        layout.age_column,
        layout.shape.entry_column,
        None if layout.time_is_date else layout.time_column,
    ]
    survey.settle_numbers([name for name in numbers if name and name not in layout.ignored])
    if layout.time_is_date:
        survey.settle_dates(layout.time_column)


def _check_every_file_has_the_columns(survey: Survey, layout: Layout, *, strict: bool) -> None:
    """Sensors come and go over years of daily files, so a gap is reported; a file with no signal at all is foreign."""
    used = [
        layout.time_of_day_column,
        layout.age_column,
        layout.failure_column,
        *layout.labels,
        *(name for name in layout.attributes if name not in layout.joined_attributes),
        *numeric_columns(layout).values(),
    ]
    for table in survey.source.tables:
        lacking = [name for name in used if name and name not in layout.ignored and not survey.name_in(table, name)]
        if (layout.signals and set(layout.signals) <= set(lacking)) or (strict and layout.age_column in lacking):
            raise InputError(f"{table.title} lacks {listing(lacking)}. Move it away, or give a glob that omits it.")
        if lacking:
            survey.source.notes.append(f"{table.title} lacks {listing(lacking)}, which count as missing there.")


def _notes(source: Source, layout: Layout, sifted: Sifted, *, inferred: bool) -> list[str]:
    by_reason: dict[str, list[str]] = {}
    for name, reason in layout.ignored.items():
        by_reason.setdefault(reason, []).append(name)
    notes = [f"left out {listing(names, 6)} ({reason})" for reason, names in by_reason.items()]
    if inferred and layout.failure_column and source.options.failure_column is None:
        notes.append(f"took {layout.failure_column!r} for the failure column; --ignore leaves it out")
    if inferred and suggests_censoring(layout.failure_column or "") and not layout.failure_values:
        notes.append(f"{layout.failure_column!r} means the opposite of failed")
    if inferred and layout.attributes:
        notes.append(f"took {listing(layout.attributes)} for attributes of the units; --ignore leaves one out")
    if inferred and layout.shape.is_lifetimes:
        notes.append(f"each row is one life, which lasted until {layout.time_column!r}")
    if sifted.duplicate_rows:
        notes.append(f"collapsed {sifted.duplicate_rows:,} duplicate rows")
    if sifted.rejected.height:
        file, line, _, reason = sifted.rejected.row(0)
        notes.append(f"rejected {sifted.rejected.height:,} rows; the first, {Path(file).name}, line {line}, {reason}")
    return [f"{source.title}: {note}." for note in notes]
