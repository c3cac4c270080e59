"""Tables with one row for each unit and a column for each year or date, such as `2012`, `2013` or `crack_2024-03`."""

import re
from collections import defaultdict

from fleetlife.errors import InputError
from fleetlife.intake.formats import cells
from fleetlife.intake.formats.header import FEWEST_PERIODS, PERIOD, YEAR
from fleetlife.intake.formats.table import Table, literal
from fleetlife.intake.layout import Layout
from fleetlife.intake.names import called, suggests_censoring, suggests_outcome, time_rank
from fleetlife.intake.roles.keys import named_units
from fleetlife.intake.roles.survey import Survey
from fleetlife.intake.thresholds import NEARLY_ALL
from fleetlife.wording import few, listing

_NAME = re.compile(rf"(\D*?)[\s_.:(-]*({PERIOD})[\s_.:)-]*(\D*)")
_suggests_present = called(r"(current|latest|last|recent) .*")


def with_periods_as_rows(survey: Survey, known: Layout | None) -> Survey:
    """The survey of the table with a row for each unit and period, if it has a column for each period."""
    source, options = survey.source, survey.source.options
    found = _periods(survey.names, "")
    others = [name for name in survey.names if name not in found]
    # The columns of a spectrum are named like years too, so beside a time the user has to say what they hold.
    is_stated = options.value_column is not None and not survey.find(options.value_column)
    has_time = survey.find(options.time_column) or any(time_rank(name) is not None for name in others)
    is_known = known is not None and known.shape.has_period_columns and not survey.find(known.time_column)
    is_plain = len({period for period, _ in found.values()}) >= FEWEST_PERIODS and not has_time
    if not found or not (is_stated or is_known or is_plain) or (known and any(n in found for n in known.attributes)):
        return survey

    is_yearly = all(re.fullmatch(YEAR, period) for period, _ in found.values())
    time = options.time_column or (known.time_column if known and is_known else "year" if is_yearly else "date")
    if survey.find(time):
        raise InputError(
            f"{source.title} has a column {time!r} as well as a column for each period. "
            "Give the periods another name with --time-column."
        )
    unnamed = options.value_column if is_stated else known.signals[0] if known and len(known.signals) == 1 else None
    wanted = set(map(survey.find, (*options.attributes, *options.keep, options.failure_column, options.unit_column)))
    present = [name for name in others if _suggests_present(name) and name not in wanted]
    outcomes = [name for name in others if suggests_outcome(name) or name == survey.find(options.failure_column)]
    unit = options.unit_column or _id_of_the_rows(survey, others)
    for table in source.tables:
        dropped, ending = ([n for name in names if (n := survey.name_in(table, name))] for names in (present, outcomes))
        _unpivot(table, _periods(table.names, unnamed or "value"), time, dropped, ending)
    source.note(f"made a row of each of the columns {few(found)}, with the period as {time!r}")
    if present:
        source.note(f"left out {listing(present)}, which the earlier periods could not know; --attributes uses them")
    survey.assume(unit_column=unit, time_column=time, value_column=None)
    return Survey(source)


def _id_of_the_rows(survey: Survey, others: list[str]) -> str | None:
    """None where a unit has several rows, as it does if each is for one sensor."""
    ids = named_units(survey, others) or others[:1]
    return next((n for n in ids if survey.distinct(n) >= NEARLY_ALL * survey.distinct(n, whole_rows=True)), None)


def _periods(names: list[str], unnamed: str) -> dict[str, tuple[str, str]]:
    """The period and the signal of each column that has a period in its name."""
    matches = {name: match for name in names if (match := _NAME.fullmatch(name))}
    return {
        name: (match[2].removesuffix(".0"), f"{match[1]} {match[3]}".strip() or unnamed)
        for name, match in matches.items()
    }


def _unpivot(
    table: Table, found: dict[str, tuple[str, str]], time: str, dropped: list[str], outcomes: list[str]
) -> None:
    """A period without a value gives no row. An outcome goes on the last row alone, as it tells how the record ends."""
    if not found:
        raise InputError(f"{table.title} has no column for each period, unlike the other files. Move it away.")
    periods = list(dict.fromkeys(period for period, _ in found.values()))
    by_signal: defaultdict[str, dict[str, str]] = defaultdict(dict)
    for name, (period, signal) in found.items():
        by_signal[signal][period] = cells.text(table, name)
    # A month such as Mar 2024 stands for its first day.
    spelled = [literal(f"1 {period}" if period[0].isalpha() else period) for period in periods]
    lists = {time: spelled} | {s: [own.get(p, "null") for p in periods] for s, own in by_signal.items()}
    table.rearrange([*found, *dropped], {name: f"unnest([{', '.join(items)}])" for name, items in lists.items()})
    is_empty = " and ".join(f"is_missing({table.column(signal)})" for signal in by_signal)
    table.select("*", where=f"not ({is_empty}) or {table.column(time)} = {spelled[0]} and fault is not null")
    if ending := [name for name in outcomes if name not in dropped]:
        table.rows = table.rows_with_lines
        moment = f"coalesce(try_cast({table.column(time)} as double), epoch(any_date({table.column(time)})))"
        is_last = f"{moment} = max({moment}) over (partition by file, line)"
        before = {name: "'1'" if suggests_censoring(name) else "null" for name in ending}
        table.rearrange(ending, {n: f"if({is_last}, {cells.text(table, n)}, {before[n]})" for n in ending})
