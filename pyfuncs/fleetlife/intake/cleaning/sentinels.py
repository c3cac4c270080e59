"""Finds the numbers that a logger writes when it has no reading, such as -9999 or 32767."""

import re
from dataclasses import replace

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
_FULL_SCALES = {str(2**bits - less) for bits in (7, 8, 15, 16, 31, 32) for less in (0, 1, 2)}
_MOST_EXTREMES = 12


def is_code(value: float) -> bool:
    """Whether it is a number that programmers choose: nines, a register's full scale, or the largest float."""
    digits = f"{abs(value):.10g}".replace(".", "")
    is_round = re.fullmatch(r"9{2,}|9{3,}[0-8]|8{4,}|99925", digits) and abs(value) >= 99
    return bool(
        is_round or (digits in _FULL_SCALES and abs(value) > 100) or value in (-1, -273.15) or abs(value) >= 1e30
    )


def usual_span(levels: Floats) -> tuple[float | None, float | None]:
    """The span of a column's different values, less a few at each end. A sentinel is one of them, however frequent."""
    low, high = 0, levels.size - 1
    while low <= high and is_code(levels[low]):
        low += 1
    while low <= high and is_code(levels[high]):
        high -= 1
    if low > high:
        return None, None
    trimmed = max(2, levels.size // 200) if high - low >= CONTINUOUS else 0
    return float(levels[low + trimmed]), float(levels[high - trimmed])


def blank_sentinels(source: Source, readings: str, layout: Layout) -> tuple[str, dict[str, Habit], list[str]]:
    """The readings without sentinels and words, the habits with what was found, and the columns that had words."""
    columns, habits = numeric_columns(layout), dict(layout.habits)
    ends, stated = extremes(source, readings, layout), _stated(layout)
    worded, codes = {}, {}
    for column, name in columns.items():
        if column not in ends:
            continue
        habit, (low, high) = habits.get(name, Habit()), ends[column]
        # NaN, which marks a word, is the greatest of all numbers.
        if np.isnan(high):
            worded[column] = name
        # A setting that stays at a new value is a new regime, unless the value is plainly a code.
        judged = replace(habit, is_continuous=False) if name in layout.settings else habit
        strays = _strays(source, readings, column, judged, low, high)
        for stray in strays:
            source.db.execute("insert into strays values (?, ?, ?, ?)", [name, *stray])
        if found := [value for value, cells, needed in strays if cells >= needed]:
            habit = habits[name] = replace(habit, sentinels=tuple(sorted({*habit.sentinels, *found})))
        if held := [
            code for code in {*habit.sentinels, *stated[None], *stated.get(name, ())} if not (code < low or code > high)
        ]:
            codes[column] = held
    if layout.age_column and not layout.shape.is_lifetimes and "age" in ends:
        columns = columns | {"age": layout.age_column}
        if held := _meter_codes(source, readings, *ends["age"]):
            codes["age"] = held

    tests = {
        column: f"{column} in ({', '.join(f'{code!r}::double' for code in held)})" for column, held in codes.items()
    }
    record(source, readings, "unreadable", {name: f"isnan({column})" for column, name in worded.items()})
    record(source, readings, "sentinels", {columns[column]: test for column, test in tests.items()})
    for name, cells in source.query(
        "select signal, sum(cells) from faults where problem = 'sentinels' group by 1 order by 1"
    ):
        held = next(codes[column] for column in codes if columns[column] == name)
        listed = " or ".join(f"{code:.10g}" for code in sorted(held))
        source.note(f"{cells:,} cells of {name!r} hold {listed}, and count as missing")
    blanked = [
        f"if(isnan({column}) or {tests.get(column, 'false')}, null, {column}) as {column}" for column in worded | tests
    ]
    cleaned = f"(select * replace ({', '.join(blanked)}) from {readings})" if blanked else readings
    return cleaned, habits, list(worded.values())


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


def _strays(
    source: Source, readings: str, column: str, habit: Habit, least: float, most: float
) -> list[tuple[float, int, int]]:
    """Values that stand alone far outside the usual span, each with its cells and the number that make it a sentinel.

    One that looks like a code may lie nearer, and need not recur as often.
    """
    if habit.low is None or habit.high is None:
        return []
    low, high = habit.low, habit.high
    width = (high - low) or max(abs(high), 1)
    if least >= low - width and most <= high + width and not (least <= -99 and low >= 0):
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
            is_stray, needed = habit.is_continuous and x != 0 and distance > 5 * width and gap > width, 3
        elif x <= -99 and min(measured) >= 0:
            is_stray, needed = True, 1
        else:
            is_long = abs(x) > 3000
            is_stray, needed = (
                distance > width and gap > width and (is_long or habit.is_continuous),
                1 if is_long else 2,
            )
            # A counter may truly jump to any number, but then it stays there.
            is_stray = is_stray and (habit.is_continuous or x < 0 or _comes_down(source, readings, column, x))
        if is_stray:
            found.append((x, count, needed))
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
    """No age is below zero, and a true one has others near it."""
    codes = [least] if least < 0 and is_code(least) else []
    if most > 3000 and is_code(most):
        [(below,)] = source.query(f"select max(age) from {readings} where age < {most!r}::double")
        codes += [most] if below is not None and below < most / 2 else []
    return codes
