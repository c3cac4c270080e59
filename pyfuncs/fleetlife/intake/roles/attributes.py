"""Unit attributes: the columns that never change within a unit, less those that only hindsight could fill."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import polars as pl

from fleetlife.intake.formats.source import Source
from fleetlife.intake.layout import Layout
from fleetlife.intake.names import find_name, suggests_answer, suggests_count, suggests_hindsight
from fleetlife.intake.roles.leaks import LENGTH, Floats, UnitRows, is_rescaled
from fleetlife.intake.roles.proposal import NOT_A_SIGNAL
from fleetlife.intake.thresholds import ENOUGH_UNITS, MANY_VALUES, MOST, NEARLY_ALL

OUTCOME = "gives the answer away: it tells which lives failed; --keep uses it all the same"
HINDSIGHT = "gives the answer away, by its name; --keep uses it all the same"

# A count of rare events may not have moved yet. It is zero on this share of units, and not merely a yes or no.
_UNMOVED_COUNTS = 0.75


def constant_signals(
    source: Source, draft: str, signals: dict[str, str], lives: UnitRows, sampled: Mapping[str, Floats]
) -> list[str]:
    """The signals that are attributes. The sample rules most out, and all the rows decide on the rest."""
    constant, counts = [], []
    for column, name in signals.items():
        values = sampled[name]
        if np.any(np.fmax.reduceat(values, lives.firsts) > np.fmin.reduceat(values, lives.firsts)):
            continue
        [(moves, levels, zeros, is_evident)] = source.query(f"""
            select bool_or(low < high), count(distinct low), avg((low = 0)::int),
                count_if(recurs) >= greatest({ENOUGH_UNITS}, {MOST} * count(*)) and avg(opens::int) >= {MOST}
            from (
                select min({column}) as low, max({column}) as high,
                    min(time) filter ({column} is not null) < max(time) filter ({column} is not null) as recurs,
                    min(time) filter ({column} is not null) = min(time) as opens
                from (select unit_id, time, nullif({column}, 'nan') as {column} from {draft})
                group by unit_id having count({column}) > 0)
        """)
        is_counter = zeros > 0 if suggests_count(name) else zeros >= _UNMOVED_COUNTS and levels > 2
        if not moves and levels > 1 and is_evident:
            constant.append(name)
            counts += [name] * is_counter
    # Where nothing at all moves, the table is a register, and a count in it was made before the record began.
    return constant if len(constant) == len(signals) else [name for name in constant if name not in counts]


def review_attributes(
    source: Source, draft: str, layout: Layout, columns: dict[str, str], joined: pl.DataFrame, events: pl.DataFrame
) -> Layout:
    """The layout with the attributes that can serve: of the draft's `columns`, by name, and of those `joined` on."""
    options, kept, dropped = source.options, [], {}
    values = {name: f"(select unit_id, time, {columns[name]} as value from {draft})" for name in layout.attributes}
    for position, name in enumerate(joined.columns[1:]):
        source.db.register(f"joined_{position}", joined.select("unit_id", value=joined[name]).to_arrow())
        values[name] = f"(select unit_id, 0 as time, value from joined_{position})"
    if values:
        _list_outcomes(source, draft, events)
    for name, rows in values.items():
        units = source.db.sql(f"""
            select * from outcomes left join (
                select unit_id, max(value) as value, min(value) < max(value) as moves,
                    min(time) filter (value is not null) > min(time) as comes_late
                from {rows} group by unit_id) using (unit_id)
        """).pl()
        units = units.fill_nan(None)
        is_stated, is_kept = (find_name(name, names) is not None for names in (options.attributes, options.keep))
        reason = _why_useless(units, is_wanted=is_stated or is_kept) or (None if is_kept else _why_leaking(name, units))
        if reason:
            dropped[name] = reason
        else:
            kept.append((name, units["value"].dtype == pl.String))
    return replace(
        layout,
        attributes=tuple(name for name, _ in kept),
        text_attributes=tuple(name for name, is_text in kept if is_text),
        joined_attributes=tuple(name for name, _ in kept if name in joined.columns[1:]),
        ignored=layout.ignored | dropped,
    )


_MOST_UNITS = 10_000  # of each outcome, so that rare failures are all among them


def _list_outcomes(source: Source, draft: str, events: pl.DataFrame) -> None:
    source.db.register("failures", events.filter(kind="failure").to_arrow())
    source.query(f"""
        create table outcomes as
        select unit_id, max(time) as "end", max(time) - min(time) as span, max(age) as age, count(*)::double as rows,
            coalesce(bool_or(failed), false) or unit_id in (select unit_id from failures) as has_failed
        from {draft} where time is not null group by unit_id
        qualify row_number() over (partition by has_failed order by md5(unit_id)) <= {_MOST_UNITS}
    """)


def _why_useless(units: pl.DataFrame, *, is_wanted: bool) -> str | None:
    known = units.drop_nulls("value")
    levels = known["value"].n_unique()
    if not levels:
        return "is empty"
    if is_wanted:
        return None
    if known["moves"].any() or known["comes_late"].sum() > MOST * len(known):
        return NOT_A_SIGNAL["text"]
    if levels == 1:
        return "is the same for every unit"
    if known["value"].dtype == pl.String and levels >= NEARLY_ALL * len(known):
        return "is an identifier"
    return None


def _why_leaking(name: str, units: pl.DataFrame) -> str | None:
    numbers = units["value"]
    if numbers.dtype == pl.String:
        numbers = numbers.str.head(len("2024-03-15")).str.to_date("%Y-%m-%d", strict=False).cast(pl.Float64)
    known = units.with_columns(value=numbers).filter(pl.col("value").is_finite())
    # What is written of a life that has not ended may be anything, so the failed are judged apart too.
    for lives in (known, known.filter("has_failed")):
        lengths = (lives[length].to_numpy() for length in ("end", "span", "age", "rows"))
        if any(_restates_length(lives["value"].to_numpy(), length) for length in lengths):
            return LENGTH
    if _tells_outcome(units):
        return OUTCOME
    return HINDSIGHT if suggests_hindsight(name) or suggests_answer(name) else None


_FEWEST_LENGTHS = 5  # a stress of fewer levels may lie on a line with the lives by chance


def _restates_length(values: Floats, length: Floats) -> bool:
    """Whether the values are the length on some scale, perhaps rounded. A stress, however strong, leaves scatter."""
    if not np.isfinite(length).all() or min(np.unique(values).size, np.unique(length).size) < _FEWEST_LENGTHS:
        return False
    if is_rescaled(values, length) or np.mean(values == length) > NEARLY_ALL:
        return True
    steps = np.diff(values[np.lexsort((values, length))]), np.diff(values[np.lexsort((-values, length))])
    return np.unique(values).size >= MANY_VALUES and bool((steps[0] >= 0).all() or (steps[1] <= 0).all())


_MOST_EXCEPTIONS = 0.05  # of the rarer outcome; a record has slips, but a mere risk factor has far more exceptions
# A column may agree with the outcomes by luck, if they are few. It is a leak once the luck is smaller than this.
_LUCK = 1e-3


def _tells_outcome(units: pl.DataFrame) -> bool:
    """Whether the value, or only its being there, parts the failed lives from the others."""
    failed = int(units["has_failed"].sum())
    fewer, share = min(failed, len(units) - failed), failed / len(units)
    value = pl.col("value")
    classes = [value, value.is_null()] + ([value == 0] if units["value"].dtype.is_numeric() else [])
    for sorting in classes if fewer else ():
        counts = units.group_by(sorting).agg(pl.len(), pl.col("has_failed").sum())
        sizes, failures = counts.drop("value").to_numpy().T.astype(float)
        luck = np.logaddexp(sizes * np.log(share), sizes * np.log1p(-share)).sum()
        if np.minimum(failures, sizes - failures).sum() <= _MOST_EXCEPTIONS * fewer and luck < np.log(_LUCK):
            return True
    return False
