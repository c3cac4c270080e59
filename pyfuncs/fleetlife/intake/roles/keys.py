"""Finds the unit column and the time column, which together identify a reading."""

import re
from collections.abc import Iterable

from fleetlife.errors import InputError
from fleetlife.intake.names import (
    ranked,
    suggests_group,
    suggests_index,
    suggests_setting,
    suggests_status,
    time_rank,
    unit_rank,
)
from fleetlife.intake.roles.survey import Survey
from fleetlife.intake.thresholds import MOST, NEARLY_ALL
from fleetlife.wording import listing

_TIME_OF_DAY = ("time of day", "time_of_day", "clock", "uhrzeit", "zeit", "heure", "hora")


def find_keys(survey: Survey, free: list[str]) -> tuple[str, str]:
    """The unit column and the time column: as stated, or by name, or where only one column could be it."""
    options = survey.source.options
    unit = survey.require(options.unit_column, "--unit-column") if options.unit_column else None
    time = survey.require(options.time_column, "--time-column") if options.time_column else None
    free = [name for name in free if name not in (unit, time) and survey.kind(name) not in ("empty", "other")]
    times = [time] if time else [name for name in ranked(free, time_rank) if survey.kind(name) != "text"]
    dates = [name for name in free if survey.kind(name) == "date"]
    # The age column is the time too only where nothing else could be.
    age = survey.find(options.age_column)
    times = [name for name in times if time or name != age] or dates or times
    unit = unit or _find_unit(survey, [name for name in free if name not in times], times)
    return unit, time or _find_time(survey, [name for name in free if name != unit], unit, times)


def named_units(survey: Survey, names: list[str]) -> list[str]:
    # "battery" and "bearing" also name sensors, whose readings are seldom whole.
    return [n for n in ranked(names, unit_rank) if survey.kind(n) != "number" or not _mostly_fractions(survey, n)]


def _find_unit(survey: Survey, free: list[str], times: list[str]) -> str:
    named = named_units(survey, free)
    if len(named) == 1 and (_repeats(survey, named[0]) or named[0].lower() != "id"):
        return named[0]
    unnamed = (n for n in free if n not in named and could_be_unit(survey, n) and not _restarts(survey, n, times))
    fitting = _fitting_units(survey, named, times) or _fitting_units(survey, unnamed, times)
    # A serial number and a name that go together are the same choice.
    if fitting and all(
        survey.distinct(fitting[0], other) == survey.distinct(fitting[0]) == survey.distinct(other)
        and fitting[0] in named
        for other in fitting[1:]
    ):
        if fitting[0] not in named:
            survey.source.note(f"took {fitting[0]!r} for the unit; if it only groups units, set --unit-column")
        return fitting[0]
    if len(named) == 1 and not fitting:
        return named[0]
    headerless = " has no header, and" if survey.source.tables[0].headerless else ""
    raise InputError(
        f"{survey.source.title}{headerless} has no column that is clearly the unit. "
        f"Choose among {listing(fitting or survey.names)} with --unit-column, or give --single-machine."
    )


_MOST_IDS_PER_ROW = 0.25  # an id such as 1.2 comes back on many rows, where a reading is seldom the same twice


def _mostly_fractions(survey: Survey, name: str) -> bool:
    values = survey.column(name).values
    fractions = sum(1 for value in values if re.search(r"[.,]0*[1-9]", value))
    return fractions > MOST * len(values) and survey.distinct(name) > _MOST_IDS_PER_ROW * values.total()


def _fitting_units(survey: Survey, names: Iterable[str], times: list[str]) -> list[str]:
    repeating = [name for name in names if _repeats(survey, name)]
    return [name for name in repeating if any(_is_key(survey, name, time) for time in times)]


def could_be_unit(survey: Survey, name: str) -> bool:
    """Text, or whole numbers whose rows lie together, as those of a sensor do not."""
    column = survey.column(name)
    if suggests_group(name) or suggests_status(name) or suggests_setting(name):
        return False
    if column.kind == "text":
        filled = column.share_of_rows(f"{column.cell} is not null")
        return filled > NEARLY_ALL and not (column.is_flag or column.is_time_of_day)
    if not column.is_whole or column.is_flag or len(column.values) < 2:
        return False
    turns = f"select {column.cell} is distinct from lag({column.cell}) over () as turns from {column.sample}"
    return bool(survey.source.value(f"select count_if(turns) from ({turns})") == survey.distinct(name))


_FEWEST_RESTARTS = 2  # one alone may be a clock that was set back
_SHORTEST_RECORD = 5  # rows; a time that falls more often than that is merely out of order


def _restarts(survey: Survey, name: str, times: list[str]) -> bool:
    """Whether the time starts over again and again under one value, as it does for a group of units."""
    column = survey.column(name)
    time = survey.column_in(column.table, times[0]) if times else None
    if time is None:
        return False
    value = f"coalesce(try_cast({time.text} as double), epoch(as_date({time.text}, null::boolean)))"
    falls = f"{value} < lag({value}) over (partition by {column.cell} order by rowid)"
    share = survey.source.value(f"""
        select avg((falls between {_FEWEST_RESTARTS} and rows / {_SHORTEST_RECORD})::int) from (
            select count(*) as rows, count_if(falls) as falls
            from (select {column.cell} as owner, {falls} as falls from {column.sample}) group by owner)
    """)
    return bool(share and share > MOST)


def _find_time(survey: Survey, free: list[str], unit: str, times: list[str]) -> str:
    fitting = [name for name in times if _is_key(survey, unit, name)] if len(times) > 1 else times
    # Beside the cycle, "time" may be how long the cycle took.
    agree = all(rise_together(survey, unit, fitting[0], other) is not False for other in fitting[1:])
    if times and time_rank(times[0]) is not None and agree:
        return (fitting or times)[0]
    if not times:
        fitting = [name for name in free if not suggests_index(name) and _counts_up(survey, unit, name)]
    if len(fitting) == 1:
        return fitting[0]
    raise InputError(
        f"{survey.source.title} has no column that is clearly the time. "
        f"Choose among {listing(fitting or free or survey.names)} with --time-column."
    )


_MOST_STEPS_BACK = 0.05  # a meter is reset now and then, where a measured duration falls every other time


def rise_together(survey: Survey, unit: str, time: str, other: str) -> bool | None:
    """Whether `other` is a clock too: it moves with `time` and never goes back. None if the sample cannot tell."""
    column = survey.column(time)
    owner, second = survey.column_in(column.table, unit), survey.column_in(column.table, other)
    if owner is None or second is None:
        return None

    def value(name: str, cell: str) -> str:
        # Until the order of day and month is settled, only dates that read one way count.
        one_way = f"coalesce(as_date({cell}, true) = as_date({cell}, false), true)"
        return f"if({one_way}, epoch(any_date({cell})), null)" if survey.kind(name) == "date" else f"any_number({cell})"

    [(forward, back)] = survey.source.query(f"""
        select avg((step > 0)::int), avg((step < 0)::int) from (
            select b - lag(b) over (partition by unit order by a, b) as step
            from (select {owner.cell} as unit, {value(time, column.text)} as a, {value(other, second.text)} as b
                from {column.sample})
            where a is not null and b is not null)
    """)
    return bool(back < _MOST_STEPS_BACK) if forward or back else None


def find_time_of_day(survey: Survey, time: str, free: list[str]) -> str | None:
    """The column that completes a time column of bare dates."""
    column = survey.column(time)
    if column.kind != "date" or any(re.search(r"[1-9]\d?:|:\d?[1-9]", value) for value in column.values):
        return None
    clocks = [name for name in free if survey.column(name).is_time_of_day]
    clocks = ranked(clocks, time_rank) or [name for name in clocks if name.lower() in _TIME_OF_DAY]
    return clocks[0] if clocks else None


_LEAST_STEPS_UP = 0.99  # with no name to go by, only a column that all but always rises is the time


def _counts_up(survey: Survey, unit: str, name: str) -> bool:
    column = survey.column(name)
    owner = survey.column_in(column.table, unit)
    if not column.is_whole or owner is None:
        return False
    return (survey.source.value(f"select avg((step > 0)::int) from {column.steps(owner.cell)}") or 0) > _LEAST_STEPS_UP


def _repeats(survey: Survey, name: str) -> bool:
    return survey.distinct(name) <= NEARLY_ALL * survey.distinct(name, whole_rows=True)


def _is_key(survey: Survey, unit: str, time: str) -> bool:
    return survey.distinct(unit, time) >= NEARLY_ALL * survey.distinct(unit, whole_rows=True)


def check_time_kind(survey: Survey, time: str, is_date: bool) -> None:
    for column in survey.columns[time]:
        example = next(iter(column.values), "")
        if column.kind in ("text", "other"):
            raise InputError(
                f"{column.table.title}: the time column {time!r} holds neither numbers nor dates that can be read, "
                f"such as {example!r}. Name another with --time-column, or give the spelling with --date-format."
            )
        # Numbers that could be dates are still numbers to a model that took them so.
        if column.kind != "empty" and (is_date or not column.epoch) and (column.kind == "date") != is_date:
            found, expected = ("numbers", "dates") if is_date else ("dates", "numbers")
            raise InputError(
                f"{column.table.title}: the time column {time!r} holds {found}, such as {example!r}, where the other "
                f"readings have {expected}. Export both with the same kind of time."
            )
