"""Finds the numbers that a logger writes when it has no reading, such as -9999 or 32767."""

import re
from dataclasses import dataclass, replace

import numpy as np

from fleetlife.config.phrases import is_number
from fleetlife.errors import InputError
from fleetlife.intake.formats.source import Source
from fleetlife.intake.layout import Habit, Layout, numeric_columns
from fleetlife.intake.ledger import record
from fleetlife.intake.names import find_name
from fleetlife.intake.roles.leaks import Floats
from fleetlife.intake.rows.overview import extremes

# A signal with this many different values is a measurement, and no code or state.
CONTINUOUS = 20
# The numbers that programmers choose: the full scale of a register, give or take the values that it reserves; a row of
# nines or eights, or the -999.25 of well logs; minus one; absolute zero; and the largest floats.
_FULL_SCALES = {str(2**bits - less) for bits in (7, 8, 15, 16, 31, 32) for less in (0, 1, 2)}
_NINES, _OTHER_CODES, _HUGE = r"9{2,}|9{3,}[0-8]|8{4,}|99925", (-1, -273.15), 1e30
# Below this, such digits are those of everyday readings, such as 9.9 or 25.5.
_LEAST_CODE = 99
# Few sensors truly read a code above this, so one cell of it is enough.
_LONG_CODE = 3000
# The usual span leaves out one in so many of the different values at each end, and at least the fewest.
_TRIM_ONE_IN, _FEWEST_TRIMMED = 200, 2
# A logger has few sentinels, and they lie furthest out, so only this many values at each end are judged.
_MOST_EXTREMES = 12
# A short code may be a true spike once. Any other number is a sentinel only if it recurs more often, and lies so many
# usual spans outside the usual span.
_CELLS_OF_A_SHORT_CODE, _CELLS_OF_ANY_NUMBER, _SPANS_TO_ANY_NUMBER = 2, 3, 5


@dataclass(frozen=True)
class BadValues:
    """By column of the readings."""

    # The user's name for each.
    names: dict[str, str]
    # Those with NaN, which marks a word.
    worded: list[str]
    sentinels: dict[str, list[float]]

    def is_sentinel(self, column: str) -> str:
        listed = ", ".join(f"{code!r}::double" for code in self.sentinels.get(column, ()))
        return f"{column} in ({listed})" if listed else "false"

    def blanked(self, readings: str) -> str:
        columns = dict.fromkeys([*self.worded, *self.sentinels])
        blanks = [f"if(isnan({c}) or {self.is_sentinel(c)}, null, {c}) as {c}" for c in columns]
        return f"(select * replace ({', '.join(blanks)}) from {readings})" if blanks else readings


def is_code(value: float) -> bool:
    """Whether it is a number that programmers choose."""
    digits = f"{abs(value):.10g}".replace(".", "")
    is_chosen = digits in _FULL_SCALES or re.fullmatch(_NINES, digits) is not None
    return bool((is_chosen and abs(value) >= _LEAST_CODE) or value in _OTHER_CODES or abs(value) >= _HUGE)


def usual_span(levels: Floats) -> tuple[float | None, float | None]:
    """The span of a column's different values, less a few at each end. A sentinel is one of them, however frequent."""
    low, high = 0, levels.size - 1
    while low <= high and is_code(levels[low]):
        low += 1
    while low <= high and is_code(levels[high]):
        high -= 1
    if low > high:
        return None, None
    trimmed = max(_FEWEST_TRIMMED, levels.size // _TRIM_ONE_IN) if high - low >= CONTINUOUS else 0
    return float(levels[low + trimmed]), float(levels[high - trimmed])


def find_sentinels(source: Source, readings: str, layout: Layout) -> tuple[BadValues, dict[str, Habit]]:
    """The bad values that these readings may hold, and the habits with the sentinels that were found."""
    names, habits = numeric_columns(layout), dict(layout.habits)
    ends, stated = extremes(source, readings, layout), _stated(layout)
    worded, sentinels = [], {}
    for column, name in names.items():
        if column not in ends:
            continue
        habit, (low, high) = habits.get(name, Habit()), ends[column]
        # NaN, which marks a word, is the greatest of all numbers.
        if np.isnan(high):
            worded.append(column)
        # A setting that stays at a new value is a new regime, unless the value is plainly a code.
        judged = replace(habit, is_continuous=False) if name in layout.settings else habit
        if found := _strays(source, readings, column, judged, low, high):
            habit = habits[name] = replace(habit, sentinels=tuple(sorted({*habit.sentinels, *found})))
        known = {*habit.sentinels, *stated[None], *stated.get(name, ())}
        if held := sorted(code for code in known if not (code < low or code > high)):
            sentinels[column] = held
    if layout.age_column and not layout.shape.is_lifetimes and "age" in ends:
        names["age"] = layout.age_column
        if held := _meter_codes(source, readings, *ends["age"]):
            sentinels["age"] = held
    return BadValues(names, worded, sentinels), habits


def blank_sentinels(source: Source, readings: str, bad: BadValues) -> str:
    """The readings without sentinels and words, which are counted as faults."""
    columns = {bad.names[column]: column for column in bad.sentinels}
    record(source, readings, "unreadable", {bad.names[column]: f"isnan({column})" for column in bad.worded})
    record(source, readings, "sentinels", {name: bad.is_sentinel(column) for name, column in columns.items()})
    for name, cells in source.query(
        "select signal, sum(cells) from faults where problem = 'sentinels' group by 1 order by 1"
    ):
        listed = " or ".join(f"{code:.10g}" for code in bad.sentinels[columns[name]])
        source.note(f"{cells:,} cells of {name!r} hold {listed}, and count as missing")
    return bad.blanked(readings)


def _stated(layout: Layout) -> dict[str | None, list[float]]:
    """The numbers of --missing-values, by column. Those for every column are under None."""
    stated: dict[str | None, list[float]] = {None: []}
    for text in layout.missing_values:
        column, _, value = (part.strip() for part in text.rpartition("="))
        name = find_name(column, list(numeric_columns(layout).values())) if column else None
        if column and name is None:
            raise InputError(f"--missing-values names {column!r}, which is no signal or setting. Check its spelling.")
        if is_number(value):
            stated.setdefault(name, []).append(float(value))
    return stated


def _strays(source: Source, readings: str, column: str, habit: Habit, least: float, most: float) -> list[float]:
    """Values that stand alone far outside the usual span, and recur. A code may lie nearer, and be rarer."""
    if habit.low is None or habit.high is None:
        return []
    low, high = habit.low, habit.high
    width = (high - low) or max(abs(high), 1)
    if least >= low - width and most <= high + width and not (least <= -_LEAST_CODE and low >= 0):
        return []
    outside = source.query(f"""
        with outside as (
            select {column} as x, count(*) as n from {readings}
            where {column} not between {low!r}::double and {high!r}::double and not isnan({column}) group by x)
        (from outside order by x limit {_MOST_EXTREMES}) union (from outside order by x desc limit {_MOST_EXTREMES})
    """)
    measured = [low, high, *(x for x, _ in outside if not is_code(x))]
    found = []
    for x, count in outside:
        distance, gap = max(low - x, x - high), min(abs(x - other) for other in measured if other != x)
        if not is_code(x):
            is_far = distance > _SPANS_TO_ANY_NUMBER * width and gap > width
            is_stray = is_far and habit.is_continuous and x != 0 and count >= _CELLS_OF_ANY_NUMBER
        elif x <= -_LEAST_CODE and min(measured) >= 0:
            # However near it lies, since the sensor never reads below zero.
            is_stray = True
        else:
            is_telling = abs(x) > _LONG_CODE or (habit.is_continuous and count >= _CELLS_OF_A_SHORT_CODE)
            is_stray = is_telling and distance > width and gap > width
            # A counter may truly jump to any number, but then it stays there.
            is_stray = is_stray and (habit.is_continuous or x < 0 or _comes_down(source, readings, column, x))
        if is_stray:
            found.append(x)
    return found


def _comes_down(source: Source, readings: str, column: str, value: float) -> bool:
    return bool(
        source.query(f"""
            select 1 from {readings} group by unit_id
            having max(time) filter ({column} < {value!r}::double) > min(time) filter ({column} = {value!r}::double)
            limit 1
        """)
    )


def _meter_codes(source: Source, readings: str, least: float, most: float) -> list[float]:
    """No age is below zero, and a true one has others near it: at least one that is half as great."""
    codes = [least] if least < 0 and is_code(least) else []
    if most > _LONG_CODE and is_code(most):
        [(below,)] = source.query(f"select max(age) from {readings} where age < {most!r}::double")
        codes += [most] if below is not None and below < most / 2 else []
    return codes
