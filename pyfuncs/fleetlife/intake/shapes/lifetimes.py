"""Tables with one row for each life: its age at the end, its outcome, and perhaps its age when watching began."""

from fleetlife.intake.formats import cells
from fleetlife.intake.formats.source import Source
from fleetlife.intake.layout import Layout, Shape
from fleetlife.intake.names import (
    suggests_censoring,
    suggests_duration,
    suggests_entry,
    suggests_failure,
    suggests_index,
    suggests_status,
    time_rank,
    unit_rank,
)
from fleetlife.intake.roles.keys import ranked
from fleetlife.intake.roles.survey import Survey

ROW = "(row number)"


def as_lifetimes(survey: Survey, known: Layout | None) -> tuple[Survey, Shape] | None:
    """The survey and its shape, if it is such a table. Lives without an id are numbered."""
    options = survey.source.options
    if (known and not known.shape.is_lifetimes) or options.single_machine or options.file_pattern:
        return None
    numbers = [name for name in survey.names if survey.kind(name) == "number" and not suggests_index(name)]
    stated = options.time_column or options.age_column
    end = (known and survey.find(known.time_column)) or (survey.find(stated) if stated else _end(survey, numbers))
    unit = (known and survey.find(known.unit_column)) or _id(survey, end)
    if end not in numbers or (options.unit_column and not unit) or not (known or _lists_lives(survey, unit, end)):
        return None
    if options.entry_column:
        entry: str | None = survey.require(options.entry_column, "--entry-column")
    else:
        entry = survey.find(known.shape.entry_column) if known else _entry(survey, end, numbers)
    survey.assume(unit_column=unit or ROW, time_column=end, age_column=end)
    if unit is None:
        is_one_file = len(survey.source.files) == 1
        for part, table in enumerate(survey.source.tables):
            table.rows = table.numbered_rows or table.rows
            file = "" if is_one_file else f"'{part + 1}.' || (file + 1) || '.' || "
            table.add_computed(ROW, f"{file}row_number() over (partition by file order by line)::varchar")
        survey = Survey(survey.source)
    return survey, Shape(unit_from="column" if unit else "row", is_lifetimes=True, entry_column=entry)


def entries_and_exits(source: Source, lives: str) -> str:
    """Two readings for each life. In `lives`, the time is the age at the end, and `age` that at entry."""
    [(backward,)] = source.query(f"select count(*) from {lives} where age > time")
    if backward:
        source.note(f"{backward:,} lives end before they enter, so they count only from their end")
    entry = "greatest(coalesce(age, 0), 0)"
    return f"""(
        select * replace ({entry} as time, {entry} as age, failed != failed as failed) from {lives} where {entry} < time
        union all select * replace (time as age) from {lives})"""


def _end(survey: Survey, numbers: list[str]) -> str | None:
    if any(survey.kind(name) == "date" and time_rank(name) is not None for name in survey.names):
        return None
    free = [name for name in numbers if not suggests_entry(name) and unit_rank(name) is None]
    named = ranked(free, time_rank) or list(filter(suggests_duration, free))
    unnamed = [] if named or len(free) > 3 else [name for name in free if not survey.column(name).is_flag]
    return named[0] if named else unnamed[0] if len(unnamed) == 1 else None


def _id(survey: Survey, end: str | None) -> str | None:
    if stated := survey.source.options.unit_column:
        return survey.find(stated)
    named = ranked([name for name in survey.names if name != end], unit_rank)
    texts = [name for name in survey.names if survey.kind(name) == "text"]
    unique = [name for name in named or texts if _is_unique(survey, name)]
    return next(iter(unique or named), None)


def _is_unique(survey: Survey, name: str) -> bool:
    return survey.distinct(name) >= 0.95 * survey.distinct(name, whole_rows=True)


def _entry(survey: Survey, end: str, numbers: list[str]) -> str | None:
    """A column with such a name, which seldom exceeds the end."""
    table = survey.column(end).table
    for name in filter(suggests_entry, numbers):
        if name != end and (own := survey.name_in(table, name)):
            entry, last = cells.number(table, own), cells.number(table, survey.column(end).name)
            [(late,)] = survey.source.query(f"select avg(({entry} > {last})::int) from {survey.column(end).sample}")
            if (late or 0) < 0.2:
                return name
    return None


def _lists_lives(survey: Survey, unit: str | None, end: str) -> bool:
    options = survey.source.options
    if survey.distinct(end) < 3 or (unit and not _is_unique(survey, unit)):
        return False
    named = (n for n in survey.names if suggests_failure(n) or suggests_censoring(n) or suggests_status(n))
    outcome = survey.find(options.failure_column) or next(named, None)
    others = [name for name in survey.names if name not in (unit, end, outcome) and not suggests_entry(name)]
    measured = [name for name in others if survey.kind(name) == "number" and not suggests_index(name)]
    if not (outcome or options.entry_column or suggests_duration(end)) and measured:
        return False
    # A column of row numbers may be called `id`, so the rows must not be a series under any other column either.
    owners = [name for name in others if survey.kind(name) == "text" or survey.column(name).is_whole]
    if unit and (options.unit_column or unit.lower() != "id"):
        return True
    return not any(_is_series(survey, owner, end, bool(measured)) for owner in [*owners[:20], None])


def _is_series(survey: Survey, owner: str | None, time: str, has_sensors: bool) -> bool:
    """Whether each owner's rows go forward in time as readings do. Sorted lifetimes rise too, but unevenly."""
    column = survey.column(time)
    own = survey.name_in(column.table, owner)
    value, by = cells.number(column.table, column.name), f"partition by {column.table.column(own) if own else 'file'}"
    rows = f"select {value} - lag({value}) over ({by} order by rowid) as step from {column.sample}"
    [(steps, count, rising, even)] = survey.source.query(f"""
        select count(step), count(*), avg((step > 0)::int), quantile_cont(step, 0.8) <= 2 * quantile_cont(step, 0.2)
        from ({rows})
    """)
    if steps < count / 2 or rising < 0.9:
        return False
    # Ties are common among lifetimes, and impossible among readings.
    return bool(even or (has_sensors and rising == 1 and _few_fail(survey)))


def _few_fail(survey: Survey) -> bool:
    """Whether failures are as rare among the rows as they are among readings."""
    name = survey.find(survey.source.options.failure_column) or next(filter(suggests_failure, survey.names), None)
    if name is None:
        return not any(map(suggests_censoring, survey.names))
    column = survey.column(name)
    failed = cells.failure(column.table, column.name, ())
    [(share,)] = survey.source.query(f"select avg(({failed})::int) from {column.sample}")
    return (share or 0) < 0.15
