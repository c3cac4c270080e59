"""From a survey to one row for each unit and time: one pass if the source is clean, and a second if it is not."""

from dataclasses import dataclass, replace

import polars as pl

from fleetlife.errors import InputError
from fleetlife.intake.formats.source import Source
from fleetlife.intake.layout import Layout, Shape, numeric_columns
from fleetlife.intake.names import suggests_censoring
from fleetlife.intake.roles.attributes import review_attributes
from fleetlife.intake.roles.matching import match_layout
from fleetlife.intake.roles.proposal import propose_layout
from fleetlife.intake.roles.review import review_layout
from fleetlife.intake.roles.survey import Survey
from fleetlife.intake.rows.as_of import as_of
from fleetlife.intake.rows.direct import ReadingsFile, direct_copy
from fleetlife.intake.rows.draft import columns_by_name, is_clean, rearranged, write_draft
from fleetlife.intake.rows.parsing import parsed_columns
from fleetlife.intake.rows.rejects import SCHEMA, Sifted, sift
from fleetlife.intake.side_tables.attributes import read_joined, with_joined
from fleetlife.intake.side_tables.events import gather_events
from fleetlife.intake.side_tables.parts import parts_in, review_parts
from fleetlife.intake.side_tables.renames import as_table, read_renames, renamed
from fleetlife.wording import listing


@dataclass(frozen=True)
class Tidy:
    # A query that names nothing but files of the source's scratch folder, so that a worker can run it.
    readings: str
    layout: Layout
    events: pl.DataFrame
    sifted: Sifted
    # If `readings` is this file's own query, they need not be written again.
    draft: ReadingsFile


def tidy_rows(survey: Survey, shape: Shape, known: Layout | None, *, may_copy: bool) -> Tidy:
    source, sifted = survey.source, Sifted(0, pl.DataFrame(schema=SCHEMA))
    drafted, vouched = (match_layout(survey, known, shape), set()) if known else propose_layout(survey, shape)
    drafted = _with_spellings(survey, drafted)
    drafted = replace(drafted, by_part=(known or source.options).by_part)
    events = gather_events(source, drafted)
    drafted = replace(drafted, parts=known.parts if known else parts_in(events))
    if drafted.by_part:
        review_parts(source, drafted, events, is_first=not known)

    wanted = known.joined_attributes if known else source.options.attributes
    joined = read_joined(source, [name for name in wanted if not survey.find(name)])
    draft = direct_copy(survey, drafted) if known and may_copy else None
    if draft is None:
        draft = ReadingsFile(source.scratch / "draft.parquet")
        write_draft(survey, drafted, draft.path)
    written, layout = draft.readings, drafted
    if known is None:
        seen = as_of(source, written, drafted)
        layout = review_layout(source, seen, drafted, vouched)
        layout = review_attributes(source, seen, layout, columns_by_name(drafted), joined, events)
    _check_every_file_has_the_columns(survey, layout, strict=known is not None)
    # A rule for running needs a column of its own once the signal that it reads has been left out.
    if is_clean(source, written) and set(parsed_columns(layout)) & {"is_running"} <= set(parsed_columns(drafted)):
        readings = written if known else rearranged(written, drafted, layout)
    else:
        sifted, readings = sift(survey, layout)
    if (with_attributes := with_joined(source, _with_new_ids(source, readings), layout, joined)) != readings:
        draft = ReadingsFile(source.scratch / "joined.parquet")
        source.write(f"from {with_attributes}", draft.path)
        readings = draft.readings
    if suggests_censoring(layout.failure_column or "") and not shape.is_lifetimes:
        readings = _with_single_failures(readings)
    return Tidy(as_of(source, readings, layout), layout, events, sifted, draft)


def _with_new_ids(source: Source, readings: str) -> str:
    if not (renames := read_renames(source.options)):
        return readings
    source.db.register("renames", as_table(renames).to_arrow())
    return f"({renamed(f'from {readings}', 'renames')})"


def _with_single_failures(readings: str) -> str:
    """A row that is "not censored" ends a life only if it stands alone or last. Elsewhere it just has not ended."""
    return f"""(
        select * replace (
            failed and (lead(time) over by_time is null
                or not (lag(failed, 1, true) over by_time or lead(failed) over by_time)) as failed)
        from {readings} window by_time as (partition by unit_id order by time))"""


def _with_spellings(survey: Survey, layout: Layout) -> Layout:
    numbers = [
        *numeric_columns(layout).values(),
        *(name for name in layout.attributes if name not in layout.text_attributes),
        layout.age_column,
        layout.shape.entry_column,
        None if layout.time_is_date else layout.time_column,
    ]
    used = [name for name in numbers if name and name not in layout.ignored]
    survey.settle_numbers(used)
    if layout.time_is_date:
        survey.settle_dates(layout.time_column)
    return replace(layout, measures=survey.settle_measures(used, layout.measures))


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
