"""Takes a source in: one pass if it is clean, and a second only for what the first found."""

import shutil
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path

import polars as pl

from fleetlife.errors import InputError
from fleetlife.intake.direct import direct_view
from fleetlife.intake.files import SourceFile, fingerprint
from fleetlife.intake.layout import Layout
from fleetlife.intake.names import listing
from fleetlife.intake.options import InputOptions
from fleetlife.intake.parsing import numeric_columns, parsed_rows, value_columns
from fleetlife.intake.rejects import SCHEMA, Sifted, scan, sift, write_parquet
from fleetlife.intake.review import review_layout
from fleetlife.intake.roles import match_layout, propose_layout
from fleetlife.intake.source import Source, with_source
from fleetlife.intake.survey import Survey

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

    Its columns are unit_id, time, age, failed, regime_label, setting_1.. and signal_1.., so that no name of the
    user's reaches SQL or Jinja. With a `layout`, columns are matched to it by name and nothing is inferred; and
    with `may_copy` too, a clean Parquet file is copied as it is, to be read through `Intake.view`.
    """
    destination.parent.mkdir(parents=True, exist_ok=True)
    return with_source(
        path, options, lambda source: _take_in(source, destination, layout, may_copy), beside=destination.parent
    )


def _take_in(source: Source, destination: Path, known: Layout | None, may_copy: bool) -> Intake:
    survey = Survey(source)
    if not any(column.values for group in survey.columns.values() for column in group):
        _refuse_empty(source)
    layout, vouched = (match_layout(survey, known), set()) if known else propose_layout(survey)
    _settle_spellings(survey, layout)
    draft, result = source.scratch / "draft.parquet", source.scratch / "readings.parquet"
    with ThreadPoolExecutor(1) as pool:
        files = pool.map(fingerprint, source.files)
        sifted = Sifted(0, pl.DataFrame(schema=SCHEMA))
        view = direct_view(survey, layout) if known and may_copy else None
        if view and _is_clean(source, f"({view.format(scan(source.tables[0].paths[0]))})"):
            shutil.copyfile(source.tables[0].paths[0], result)
        else:
            view, drafted = AS_WRITTEN, layout
            _write_draft(survey, layout, draft)
            if known is None:
                layout = review_layout(source, scan(draft), drafted, vouched)
            _check_every_file_has_the_columns(survey, layout, strict=known is not None)
            if not _is_clean(source, scan(draft)):
                draft.unlink()
                sifted = sift(survey, layout, result)
            elif layout != drafted:
                write_parquet(source, _narrowed(draft, drafted, layout), result)
            else:
                result = draft
        rows, units = _count(source, f"({view.format(scan(result))})")
        intake = Intake(
            layout if known is None else replace(known, failure_column=known.failure_column or layout.failure_column),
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
    if not layout.signals:
        raise InputError(
            f"{survey.source.title} has no column of numbers to use as a signal; its columns are "
            f"{listing(survey.names)}. Check --delimiter, --settings and --ignore."
        )
    numbers = [
        *numeric_columns(layout).values(),
        layout.age_column,
        None if layout.time_is_date else layout.time_column,
    ]
    survey.settle_numbers([name for name in numbers if name and name not in layout.ignored])
    if layout.time_is_date:
        survey.settle_dates(layout.time_column)


def _write_draft(survey: Survey, layout: Layout, draft: Path) -> None:
    """Already in the final shape. A faulty row has no time, which is all that it takes to notice one."""
    parts = [
        f"select unit_id, case when fault is null and bad is null then time end as time, "
        f"{', '.join(value_columns(layout))} from ({parsed_rows(survey, table, layout, numbered=False)})"
        for table in survey.source.tables
    ]
    write_parquet(survey.source, " union all ".join(parts), draft)


def _is_clean(source: Source, readings: str) -> bool:
    """Whether every row has a key of its own. Two keys with one hash would merely bring on the careful pass."""
    [(rows, timed)] = source.query(f"select count(*), count(time) from {readings}")
    if rows != timed:
        return False
    # Most files hold each unit's rows together and in order, which is ten times as quick to see.
    steps = f"select unit_id != lag(unit_id) over () as turns, time > lag(time) over () as rises from {readings}"
    [(turns, falls)] = source.query(f"select count_if(turns), count_if(not turns and not rises) from ({steps})")
    if not falls and [((turns or 0) + 1,)] == source.query(f"select count(distinct unit_id) from {readings}"):
        return True
    [(keys,)] = source.query(f"select count(*) from (select distinct hash(unit_id, time) from {readings})")
    return bool(rows == keys)


def _narrowed(draft: Path, drafted: Layout, layout: Layout) -> str:
    before = {name: column for column, name in numeric_columns(drafted).items()}
    kept = ", ".join(f"{before[name]} as {column}" for column, name in numeric_columns(layout).items())
    failed = "failed" if layout.failure_column else "null::boolean as failed"
    return f"select unit_id, time, age, {failed}, regime_label, {kept} from {scan(draft)}"


def _check_every_file_has_the_columns(survey: Survey, layout: Layout, *, strict: bool) -> None:
    """Sensors come and go over years of daily files, so a gap is reported; a file with no signal at all is foreign."""
    used = [
        layout.time_of_day_column,
        layout.age_column,
        layout.failure_column,
        *layout.labels,
        *numeric_columns(layout).values(),
    ]
    for table in survey.source.tables:
        lacking = [name for name in used if name and name not in layout.ignored and not survey.name_in(table, name)]
        if set(layout.signals) <= set(lacking) or (strict and layout.age_column in lacking):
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
    if sifted.duplicate_rows:
        notes.append(f"collapsed {sifted.duplicate_rows:,} duplicate rows")
    if sifted.rejected.height:
        file, line, _, reason = sifted.rejected.row(0)
        notes.append(f"rejected {sifted.rejected.height:,} rows; the first, {Path(file).name}, line {line}, {reason}")
    return [f"{source.title}: {note}." for note in notes]
