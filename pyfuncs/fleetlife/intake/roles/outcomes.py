"""Finds the column that says which lives failed: a flag, its opposite, or a status with a word for failure."""

from fleetlife.errors import InputError
from fleetlife.intake.formats import cells
from fleetlife.intake.layout import Layout, Shape
from fleetlife.intake.names import find_name, suggests_censoring, suggests_failure, suggests_outcome, suggests_status
from fleetlife.intake.roles.survey import Survey
from fleetlife.wording import listing

# The column, and the words that mean failure in it. A flag has none.
Outcome = tuple[str | None, tuple[str, ...]]


def find_outcome(survey: Survey, free: list[str]) -> Outcome:
    options = survey.source.options
    stated = tuple(value.strip().lower() for value in options.failure_value)
    if options.failure_column:
        name = survey.require(options.failure_column, "--failure-column")
        return name, stated or _failure_words(survey, name)
    if stated:
        found = [name for name in free if _holds(survey, name, stated)]
        statuses = list(filter(suggests_status, found or free))
        if len(statuses or found) != 1:
            raise InputError(
                f"{survey.source.title} has no column that clearly holds {listing(options.failure_value)}, which "
                "--failure-value names. Name it with --failure-column."
            )
        return (statuses or found)[0], stated
    for found in (
        [name for name in free if suggests_failure(name) and survey.column(name).is_flag],
        [name for name in free if suggests_status(name) and _holds(survey, name, cells.FAILED)],
        [name for name in free if suggests_censoring(name) and survey.column(name).is_flag],
    ):
        if len(found) > 1:
            raise InputError(
                f"{survey.source.title}: {listing(found)} could each mark failures. Choose with --failure-column."
            )
        if found:
            return found[0], _failure_words(survey, found[0])
    return None, ()


def match_outcome(survey: Survey, layout: Layout) -> Outcome:
    """A later file need not have the column, and may show no failure in it."""
    options = survey.source.options
    known = survey.find(layout.failure_column)
    name = survey.find(options.failure_column) or known
    if options.failure_value and name is None:
        name = next((n for n in survey.names if _holds(survey, n, tuple(map(str.lower, options.failure_value)))), None)
    if name is None or find_name(name, options.ignore):
        return None, ()
    stated = tuple(value.strip().lower() for value in options.failure_value)
    return name, stated or (layout.failure_values if name == known else _failure_words(survey, name))


_MOST_OUTCOMES = 12  # a column with more values than this is no list of the ways in which a life ends


def check_no_outcome_is_missed(survey: Survey, unit: str, free: list[str], shape: Shape) -> None:
    """Without an outcome every life of a history counts as failed, so a column that may be one is not passed over."""
    for name in free:
        column = survey.column(name)
        if not 2 <= len(column.values) <= _MOST_OUTCOMES:
            continue
        is_named = suggests_outcome(name)
        if (is_named or column.is_flag) if shape.is_lifetimes else (is_named and _ends_records(survey, unit, name)):
            raise InputError(
                f"{survey.source.title}: {name!r} may say which lives failed; it holds {listing(column.values)}. "
                f"Name it with --failure-column, and its word for failure with --failure-value, or --ignore it."
                + (" If it describes the unit, name it in --attributes." if shape.is_lifetimes else "")
            )


def _ends_records(survey: Survey, unit: str, name: str) -> bool:
    """Whether some word stands on the last row of several units, and nowhere else."""
    column = survey.column(name)
    owner = survey.column_in(column.table, unit)
    if column.kind != "text" or owner is None:
        return False
    return bool(
        survey.source.query(f"""
            select word from (
                select {cells.label(column.table, column.name)} as word,
                    rowid = max(rowid) over record and count(*) over record > 1 as is_last
                from {column.sample} window record as (partition by {owner.cell}))
            where word is not null group by word having bool_and(is_last) and count(*) > 1
        """)
    )


_MOST_STATUSES = 30  # a column with more values is a measurement or free text, and not worth a scan of every row


def _holds(survey: Survey, name: str, words: tuple[str, ...]) -> bool:
    column = survey.column(name)
    if len(column.values) > _MOST_STATUSES:
        return False
    # A failure is rare, so the draw of values may have missed it.
    cell = cells.failure(column.table, column.name, words)
    return bool(survey.source.query(f"select 1 from ({column.table.rows}) where {cell} limit 1"))


def _failure_words(survey: Survey, name: str) -> tuple[str, ...]:
    column = survey.column(name)
    if column.kind != "text" or (column.is_flag and not suggests_status(name)):
        return ()
    if _holds(survey, name, cells.FAILED):
        return cells.FAILED
    if column.is_flag:
        return ()
    raise InputError(
        f"{survey.source.title}: the failure column {name!r} holds {listing(column.values)}. "
        "Say which means failure with --failure-value."
    )
