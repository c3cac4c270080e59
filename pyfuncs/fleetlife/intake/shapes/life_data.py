"""Reads lifetimes as reliability tools write them: counted, with letters for outcomes, or between inspections.

A table is rewritten so that each row is one life with a plain outcome. That of a life whose failure was only found at
an inspection has the age then, and the last age at which the unit was good.
"""

import numpy as np
import polars as pl

from fleetlife.errors import InputError
from fleetlife.intake.formats import cells
from fleetlife.intake.formats.table import Table, literal
from fleetlife.intake.layout import Layout
from fleetlife.intake.names import called, name_key, suggests_censoring, suggests_failure, suggests_outcome, time_rank
from fleetlife.intake.roles.survey import Survey
from fleetlife.intake.side_tables.columns import read_columns
from fleetlife.wording import listing

ADDED_COLUMNS = _OUTCOME, LAST_GOOD = "(outcome)", "(last good)"
_WORDS = {
    **dict.fromkeys(("f", "exact", "uncensored", *cells.FAILED), "exact"),
    **dict.fromkeys(("s", "c", "right", "rightcensored", "censored", "suspended", "suspension", "survived"), "right"),
    **dict.fromkeys(("left", "leftcensored"), "left"),
    **dict.fromkeys(("interval", "intervalcensored"), "interval"),
}
# A table with no other words than these is read as any other is.
_PLAIN_WORDS = {*cells.FAILED, "censored", "suspended"}
_PAIRS = [
    (
        called(r"(.* )?(lower|left|last (good|ok|inspected|inspection))( .*)?"),
        called(r"(.* )?(upper|right|found)( .*)?"),
    ),
    (called(r"(.* )?start( .*)?"), called(r"(.* )?(stop|end)( .*)?")),
]
suggests_quantity = called(r"quantity|qty|counts?|freq|number in state|(n|num|number of) (units|items|parts)")
_names_outcome = called(r"(.* )?(category|type|censoring|f (or )?s)( .*)?")
# So few empty stops may be slips.
_MOST_SLIPS = 0.05
# Each becomes a row of its own.
_MOST_LIVES = 5_000_000


def with_plain_outcomes(survey: Survey, time: str | None) -> tuple[Survey, str, str | None] | None:
    """The survey, its column of ages and that of the last good ones. None unless it has such words or inspections.

    `time` is the column of ages, if the table has only one.
    """
    worded, pair = _word_column(survey), _interval_columns(survey)
    if not (pair or (worded and time)):
        return None
    lower, upper = pair or (None, str(time))
    stated = survey.find(survey.source.options.failure_column)
    flags = [name for name in survey.names if suggests_failure(name) or suggests_censoring(name) or name == stated]
    outcome = worded or next((name for name in flags if survey.column(name).is_flag), None)
    said = {_WORDS.get(name_key(value)) for value in survey.column(worded).values} if worded else set()
    if "interval" in said and not pair:
        raise InputError(f"{survey.source.title} has intervals. Name their two columns with --interval-columns A,B.")
    last_good = LAST_GOOD if pair or "left" in said else None

    for table in survey.source.tables:
        own: dict[str | None, str]
        own = {name: survey.require_in(table, name) for name in (lower, upper, outcome) if name}
        first, second = (f"if(is_missing({cell}), null, {cell})" for cell in _cells(table, own.get(lower), own[upper]))
        word = _word(table, own.get(outcome), is_worded=bool(worded))
        # A word that is not known stays as it is, so that its row is rejected.
        unknown = f"when {word} is null then {cells.text(table, own[worded])}" if worded else ""
        survives = f"{word} = 'right' or ({second} is null and {word} is null)"
        columns = {
            own[upper]: f"coalesce({second}, {first})",
            own.get(outcome, _OUTCOME): f"case {unknown} when {survives} then 'running' else 'failed' end",
        }
        if last_good:
            columns[last_good] = f"if({word} = 'left' or ({first} is null and {word} is null), '0', {first})"
        table.rearrange(own.values(), columns)
    survey.assume(failure_column=outcome or _OUTCOME, failure_value=())
    return Survey(survey.source), upper, last_good


def count_column(survey: Survey) -> str | None:
    options = survey.source.options
    if options.count_column:
        return survey.require(options.count_column, "--count-column")
    claimed = set(map(survey.find, (*options.attributes, *options.ignore, *options.keep, options.time_column)))
    counts = (name for name in survey.names if suggests_quantity(name) and name not in claimed)
    return next((name for name in counts if survey.kind(name) == "number"), None)


def with_a_row_for_each(survey: Survey, count: str, unit: str | None) -> Survey:
    """A row that stands for several lives is repeated. Their ids gain #1, #2 and so on."""
    survey.settle_numbers([count])
    counts = read_columns(survey, {"count": (count, cells.finite_number)}, readable=["count"])["count"].fill_null(1)
    if len(wrong := counts.filter((counts < 0) | (counts % 1 != 0))) or counts.sum() > _MOST_LIVES:
        cause = f"holds {wrong[0]:g}, which is no number of units" if len(wrong) else f"adds up to over {_MOST_LIVES:,}"
        raise InputError(f"{survey.source.title}: {count!r} {cause}. Mend it, or --ignore it if it is no count.")
    for table in survey.source.tables:
        own, own_unit = survey.require_in(table, count), survey.name_in(table, unit)
        copies = f"coalesce({cells.finite_number(table, own)}, 1)::bigint"
        table.select(f"*, unnest(range({copies})) + 1 as copy, {copies} as copies")
        numbered = (
            {own_unit: f"{cells.identifier(table, own_unit)} || if(copies > 1, '#' || copy, '')"} if own_unit else {}
        )
        table.rearrange([own, *numbered], numbered)
    survey.source.note(f"each row stands for as many lives as {count!r} says, {int(counts.sum()):,} in all")
    return Survey(survey.source)


def read_inspections(survey: Survey, layout: Layout, lives: str) -> pl.DataFrame:
    """For each of the `lives` that was found failed: unit_id, its `last_good` age, and the `estimate` of its failure.

    The life distributions use the two ages themselves. All else needs one, so the failures that share an interval are
    spread over it as the best of those distributions has them.
    """
    from fleetlife.methods.survival import LifeData  # Slow to import, and few tables need it.

    name = str(layout.shape.last_good_column)
    survey.settle_numbers([name])
    readers = {"unit_id": (layout.unit_column, cells.identifier), "last_good": (name, cells.finite_number)}
    given = read_columns(survey, readers, readable=["last_good"]).unique("unit_id")
    rows = survey.source.db.sql(
        f"select unit_id, time, coalesce(age, 0) as entry, failed is true as failed from {lives}"
    ).pl()
    rows = rows.join(given, on="unit_id", how="left").sort("unit_id")
    if len(backward := rows.filter(pl.col("last_good") > pl.col("time"))):
        raise InputError(
            f"{survey.source.title}: {listing(backward['unit_id'])} were last good after they were found failed. "
            "Check the order of --interval-columns, and mend the rows."
        )
    last_good = pl.max_horizontal("last_good", "entry")
    rows = rows.with_columns(last_good=pl.when("failed", pl.col("last_good") < pl.col("time")).then(last_good))
    level = (pl.int_range(pl.len()).over("last_good", "time") + 0.5) / pl.len().over("last_good", "time")
    scale = rows["time"].to_numpy().mean()
    entry, end, lower = (rows[column].to_numpy() / scale for column in ("entry", "time", "last_good"))
    between = np.column_stack([lower, np.where(np.isnan(lower), np.nan, end)])
    estimate = LifeData(entry, end, rows["failed"].to_numpy(), between).within(
        rows.select(level).to_series().to_numpy()
    )
    survey.source.note(f"{rows['last_good'].count():,} failures are known only to lie between two ages")
    return rows.select("unit_id", "last_good", estimate=pl.Series(estimate * scale)).drop_nulls("last_good")


def _word_column(survey: Survey) -> str | None:
    """Left and Right may as well be the sides of a machine, so the column's name must speak for them."""
    options = survey.source.options
    if options.failure_value and not set(options.failure_value) <= set(cells.FAILED):
        return None
    claimed, stated = set(map(survey.find, (*options.attributes, *options.ignore))), survey.find(options.failure_column)
    has_flag = any(suggests_outcome(name) and survey.column(name).is_flag for name in survey.names)
    for name in [stated] if stated else survey.names:
        values = set(map(name_key, survey.column(name).values))
        is_named = name == stated or suggests_outcome(name) or (not has_flag and _names_outcome(name))
        is_plain = not has_flag and "f" in values and len(values) > 1
        if name not in claimed and (is_named or is_plain) and values <= _WORDS.keys() and values - _PLAIN_WORDS:
            return name
    return None


def _interval_columns(survey: Survey) -> tuple[str, str] | None:
    """A start and a stop are the ages of entry and exit, unless some stop is empty, which no exit can be."""
    options = survey.source.options
    if options.interval_columns:
        lower, upper = (survey.require(name, "--interval-columns") for name in options.interval_columns)
        if "date" in (survey.kind(lower), survey.kind(upper)):
            raise InputError(f"{survey.source.title}: --interval-columns needs ages, not dates. Export the ages.")
        return lower, upper
    numbers = [name for name in survey.names if survey.kind(name) == "number" and name != options.entry_column]
    words = {_WORDS.get(name_key(value)) for name in survey.names for value in survey.column(name).values}
    for is_lower, is_upper in _PAIRS:
        lowers, uppers = list(filter(is_lower, numbers)), list(filter(is_upper, numbers))
        if len(lowers) == len(uppers) == 1 and lowers != uppers and options.time_column in (None, *uppers):
            stop = survey.column(uppers[0])
            has_clock = any(time_rank(name) is not None for name in survey.names if name not in (*lowers, *uppers))
            if "interval" in words or (not has_clock and stop.share_of_rows(f"is_missing({stop.text})") > _MOST_SLIPS):
                return lowers[0], uppers[0]
    return None


def _cells(table: Table, *names: str | None) -> list[str]:
    return [cells.text(table, name) if name else "null::varchar" for name in names]


def _word(table: Table, outcome: str | None, *, is_worded: bool) -> str:
    """SQL for one of the meanings of `_WORDS`, or null."""
    if outcome is None:
        return "null::varchar"
    if not is_worded:
        return f"if({cells.failure(table, outcome, ())} is false, 'right', null)"
    meanings = " ".join(f"when {literal(word)} then {literal(meaning)}" for word, meaning in _WORDS.items())
    return f"case regexp_replace(lower({cells.text(table, outcome)}), '[^a-z]', '', 'g') {meanings} end"
