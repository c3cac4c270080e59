"""Finds the unit column and the time column, which together identify a reading."""

from collections.abc import Callable

from fleetlife.errors import InputError
from fleetlife.intake import cells
from fleetlife.intake.names import listing, suggests_index, time_rank, unit_rank
from fleetlife.intake.survey import Survey

# A key may fall a little short of unique, since conflicting rows are dealt with later.
_NEARLY_ALL = 0.9


def require(survey: Survey, name: str, flag: str) -> str:
    found = survey.find(name)
    if found is None:
        raise InputError(
            f"{survey.source.title} has no column {name!r}, which {flag} names. Its columns are {listing(survey.names)}."
        )
    return found


def ranked(names: list[str], rank: Callable[[str], int | None]) -> list[str]:
    return sorted((name for name in names if rank(name) is not None), key=lambda name: rank(name) or 0)


def find_keys(survey: Survey, free: list[str]) -> tuple[str, str]:
    """The unit column and the time column: as stated, or by name, or where only one column could be it."""
    options = survey.source.options
    unit = require(survey, options.unit_column, "--unit-column") if options.unit_column else None
    time = require(survey, options.time_column, "--time-column") if options.time_column else None
    free = [name for name in free if name not in (unit, time) and survey.kind(name) not in ("empty", "other")]
    times = [time] if time else [name for name in ranked(free, time_rank) if survey.kind(name) != "text"]
    times = times or [name for name in free if survey.kind(name) == "date"]
    unit = unit or _find_unit(survey, [name for name in free if name not in times], times)
    return unit, time or _find_time(survey, [name for name in free if name != unit], unit, times)


def _find_unit(survey: Survey, free: list[str], times: list[str]) -> str:
    named = ranked(free, unit_rank)
    if len(named) == 1 and (_repeats(survey, named[0]) or named[0].lower() != "id"):
        return named[0]
    fitting = _fitting_units(survey, named, times) or _fitting_units(
        survey, [name for name in free if name not in named and _could_be_unit(survey, name)], times
    )
    # A serial number and a name that go together are the same choice.
    if fitting and all(
        _distinct(survey, fitting[0], other) == _distinct(survey, fitting[0]) == _distinct(survey, other)
        and fitting[0] in named
        for other in fitting[1:]
    ):
        return fitting[0]
    if len(named) == 1 and not fitting:
        return named[0]
    headerless = " has no header, and" if survey.source.tables[0].headerless else ""
    raise InputError(
        f"{survey.source.title}{headerless} has no column that is clearly the unit. "
        f"Choose among {listing(fitting or survey.names)} with --unit-column."
    )


def _fitting_units(survey: Survey, names: list[str], times: list[str]) -> list[str]:
    return [name for name in names if _repeats(survey, name) and any(_is_key(survey, name, time) for time in times)]


def _could_be_unit(survey: Survey, name: str) -> bool:
    """Text, or whole numbers whose rows lie together, as those of a sensor do not."""
    column = survey.column(name)
    if column.kind == "text":
        return not column.is_flag
    if not column.is_whole or column.is_flag or len(column.values) < 2:
        return False
    cell = column.table.column(column.name)
    [(runs,)] = survey.source.query(
        f"select count_if(new) from (select {cell} is distinct from lag({cell}) over () as new from {column.sample})"
    )
    return bool(runs == _distinct(survey, name))


def _find_time(survey: Survey, free: list[str], unit: str, times: list[str]) -> str:
    fitting = [name for name in times if _is_key(survey, unit, name)] if len(times) > 1 else times
    if times and time_rank(times[0]) is not None:
        return (fitting or times)[0]
    if not times:
        fitting = [name for name in free if not suggests_index(name) and _counts_up(survey, unit, name)]
    if len(fitting) == 1:
        return fitting[0]
    raise InputError(
        f"{survey.source.title} has no column that is clearly the time. "
        f"Choose among {listing(fitting or free or survey.names)} with --time-column."
    )


def _counts_up(survey: Survey, unit: str, name: str) -> bool:
    column = survey.column(name)
    owner = survey.name_in(column.table, unit)
    if not column.is_whole or owner is None:
        return False
    value = cells.number(column.table, column.name)
    [(share,)] = survey.source.query(f"""
        select avg((step > 0)::int) from (
            select {value} - lag({value}) over (partition by {column.table.column(owner)} order by rowid) as step
            from {column.sample})
    """)
    return bool(share and share > 0.99)


def _repeats(survey: Survey, name: str) -> bool:
    return _distinct(survey, name) <= _NEARLY_ALL * _distinct(survey, name, whole_rows=True)


def _is_key(survey: Survey, unit: str, time: str) -> bool:
    return _distinct(survey, unit, time) >= _NEARLY_ALL * _distinct(survey, unit, whole_rows=True)


def _distinct(survey: Survey, *names: str, whole_rows: bool = False) -> int:
    """How many different values these columns, or whole rows, take in the sample of the first column's table."""
    column = survey.column(names[0])
    own = filter(None, (survey.name_in(column.table, name) for name in names))
    chosen = "* exclude (file, line)" if whole_rows else ", ".join(map(column.table.column, own))
    return int(survey.source.query(f"select count(*) from (select distinct {chosen} from {column.sample})")[0][0])
