"""Tables with one row for each life: its age at the end, its outcome, and perhaps its age when watching began."""

import polars as pl

from fleetlife.intake.formats import cells
from fleetlife.intake.formats.source import Source
from fleetlife.intake.layout import Layout, Shape
from fleetlife.intake.names import (
    ranked,
    suggests_censoring,
    suggests_duration,
    suggests_entry,
    suggests_failure,
    suggests_index,
    suggests_outcome,
    time_rank,
    unit_rank,
)
from fleetlife.intake.roles.survey import Survey
from fleetlife.intake.shapes import life_data
from fleetlife.intake.thresholds import ENOUGH_UNITS, MOST, NEARLY_ALL

_ROW_NUMBER = "(row number)"


def as_lifetimes(survey: Survey, known: Layout | None) -> tuple[Survey, Shape] | None:
    """The survey and its shape, if it is such a table. Lives without an id are numbered."""
    options = survey.source.options
    if (known and not known.shape.is_lifetimes) or options.single_machine or options.file_pattern:
        return None
    count = life_data.count_column(survey)
    numbers = [name for name in survey.names if survey.kind(name) == "number" and not suggests_index(name)]
    numbers = [name for name in numbers if name != count]
    stated = options.time_column or options.age_column
    end = (known and survey.find(known.time_column)) or (
        survey.find(stated) if stated else _end_column(survey, numbers)
    )
    unit = (known and survey.find(known.unit_column)) or _id_column(survey, end)
    is_one_row_each = unit is None or _is_unique(survey, unit)
    last_good = None
    if rewritten := is_one_row_each and life_data.with_plain_outcomes(survey, end if end in numbers else None):
        survey, end, last_good = rewritten
        numbers = [name for name in numbers if survey.find(name)]
    elif (
        end not in numbers
        or (options.unit_column and not unit)
        or not (known or _lists_lives(survey, unit, end, count))
    ):
        return None
    survey = life_data.with_a_row_for_each(survey, count, unit) if count else survey
    if options.entry_column:
        entry: str | None = survey.require(options.entry_column, "--entry-column")
    else:
        entry = survey.find(known.shape.entry_column) if known else _entry_column(survey, end, numbers)
    survey.assume(unit_column=unit or _ROW_NUMBER, time_column=end, age_column=end)
    if unit is None:
        is_one_file = len(survey.source.files) == 1
        for part, table in enumerate(survey.source.tables):
            table.rows = table.rows_with_lines
            file = "" if is_one_file else f"'{part + 1}.' || (file + 1) || '.' || "
            table.rearrange((), {_ROW_NUMBER: f"{file}row_number() over (partition by file order by line)::varchar"})
        survey = Survey(survey.source)
    return survey, Shape(
        unit_from="column" if unit else "row", is_lifetimes=True, entry_column=entry, last_good_column=last_good
    )


def entries_and_exits(source: Source, lives: str, inspections: pl.DataFrame | None) -> str:
    """Two readings for each life. In `lives`, the time is the age at the end, and `age` that at entry.

    A life among the `inspections` has two more: a sound one at its last good age, and a failed one at its estimate.
    """
    if backward := source.value(f"select count(*) from {lives} where age > time"):
        source.note(f"{backward:,} lives end before they enter, so they count only from their end")
    entry = "greatest(coalesce(age, 0), 0)"
    at_entry = f"select * replace ({entry} as time, {entry} as age, failed != failed as failed)"
    readings = [
        f"{at_entry} from {lives} where {entry} < time",
        f"select * replace (time as age) from {lives}",
    ]
    if inspections is not None:
        source.db.register("inspections", inspections.to_arrow())
        inspected = f"from {lives} as lives join inspections using (unit_id) where failed"
        readings += [
            f"select lives.* replace ({age} as time, {age} as age, {failed} as failed) {inspected} and {age} > {entry}"
            for age, failed in (("last_good", False), ("estimate", True))
        ]
    return f"({' union all '.join(readings)})"


_MOST_UNNAMED = 3  # a bare table of lives has an age and a flag or two; one with more numbers holds readings


def _end_column(survey: Survey, numbers: list[str]) -> str | None:
    if any(survey.kind(name) == "date" and time_rank(name) is not None for name in survey.names):
        return None
    free = [name for name in numbers if not suggests_entry(name) and unit_rank(name) is None]
    named = ranked(free, time_rank) or list(filter(suggests_duration, free))
    unnamed = [] if named or len(free) > _MOST_UNNAMED else [name for name in free if not survey.column(name).is_flag]
    return named[0] if named else unnamed[0] if len(unnamed) == 1 else None


def _id_column(survey: Survey, end: str | None) -> str | None:
    if stated := survey.source.options.unit_column:
        return survey.find(stated)
    named = ranked([name for name in survey.names if name != end], unit_rank)
    texts = [name for name in survey.names if survey.kind(name) == "text"]
    unique = [name for name in named or texts if _is_unique(survey, name)]
    return next(iter(unique or named), None)


_LEAST_UNIQUE = 0.95  # a few lives may share an id, where readings do so throughout


def _is_unique(survey: Survey, name: str) -> bool:
    return survey.distinct(name) >= _LEAST_UNIQUE * survey.distinct(name, whole_rows=True)


_MOST_LATE_ENTRIES = 0.2  # a few may be slips; a column that exceeds the end more often is no age at entry


def _entry_column(survey: Survey, end: str, numbers: list[str]) -> str | None:
    last = survey.column(end)
    for name in filter(suggests_entry, numbers):
        entry = survey.column_in(last.table, name)
        if name != end and entry and last.share_of_rows(f"{entry.number} > {last.number}") < _MOST_LATE_ENTRIES:
            return name
    return None


_MOST_OWNERS = 20  # a unit stands among the first columns, and each that is tried costs a query


def _lists_lives(survey: Survey, unit: str | None, end: str, count: str | None) -> bool:
    options = survey.source.options
    if survey.distinct(end) < ENOUGH_UNITS or (unit and not _is_unique(survey, unit)):
        return False
    outcome = survey.find(options.failure_column) or next(filter(suggests_outcome, survey.names), None)
    others = [name for name in survey.names if name not in (unit, end, outcome, count) and not suggests_entry(name)]
    measured = [name for name in others if survey.kind(name) == "number" and not suggests_index(name)]
    if not (outcome or options.entry_column or suggests_duration(end)) and measured:
        return False
    if unit and (options.unit_column or unit.lower() != "id"):
        return True
    # A column of row numbers may be called `id`, so the rows must not be a series under any other column either.
    owners = [name for name in others if survey.kind(name) == "text" or survey.column(name).is_whole]
    return not any(_is_series(survey, owner, end, bool(measured)) for owner in [*owners[:_MOST_OWNERS], None])


# Sorted lifetimes rise too, but unevenly. Between these quantiles, the steps of readings differ by this factor at most.
_SHORT_STEP, _LONG_STEP, _EVEN_STEPS = 0.2, 0.8, 2


def _is_series(survey: Survey, owner: str | None, time: str, has_sensors: bool) -> bool:
    """Whether each owner's rows go forward in time as readings do."""
    column = survey.column(time)
    own = survey.column_in(column.table, owner)
    [(steps, count, rising, even)] = survey.source.query(f"""
        select count(step), count(*), avg((step > 0)::int),
            quantile_cont(step, {_LONG_STEP}) <= {_EVEN_STEPS} * quantile_cont(step, {_SHORT_STEP})
        from {column.steps(own.cell if own else "file")}
    """)
    if steps < MOST * count or rising < NEARLY_ALL:
        return False
    # Ties are common among lifetimes, and impossible among readings.
    return bool(even or (has_sensors and rising == 1 and _few_fail(survey)))


_MOST_FAILED_READINGS = 0.15  # one reading of each life fails, where a good share of lifetimes do


def _few_fail(survey: Survey) -> bool:
    name = survey.find(survey.source.options.failure_column) or next(filter(suggests_failure, survey.names), None)
    if name is None:
        return not any(map(suggests_censoring, survey.names))
    column = survey.column(name)
    return column.share_of_rows(cells.failure(column.table, column.name, ())) < _MOST_FAILED_READINGS
