"""Finds, by their content, columns that give the answer away or only restate the time.

What sets these apart from wear is that they are exact: a formula of the time and the end of the life, the same for
every unit, with no scatter beyond rounding. All tests are free of the units of the time and of the column.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from fleetlife.intake.thresholds import ENOUGH_ROWS, ENOUGH_UNITS, MANY_VALUES

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

CLOCK = "is a second clock; --time-column makes it the time, and --age-column the age"
COUNTER = "only counts the rows"
COUNTDOWN = "gives the answer away: it counts down to the end of life"
LABEL = "gives the answer away: it follows from the remaining life"
LAST_ROW = "gives the answer away: it marks last rows; --failure-column makes it the failure flag"
SHARE = "gives the answer away: it is the share of life used"
LENGTH = "gives the answer away: it is the length of the life"

_NOISE = 1e-9  # values closer than this share of their size differ only by the arithmetic that made them
_MOST_CLASSES = 5  # a label has no more values than this, where wear that is read in steps has more
_FEWEST_STEPS = 3  # a line or a formula fits fewer by chance


@dataclass(frozen=True)
class UnitRows:
    """Rows of whole units, sorted by unit and time."""

    unit: Ints
    time: Floats
    start: Floats  # of the row's unit
    end: Floats
    row: Floats  # 1 on a unit's first row
    rows: Floats

    def where(self, keep: NDArray[np.bool_]) -> "UnitRows":
        unit = np.unique(self.unit[keep], return_inverse=True)[1]
        return UnitRows(unit, self.time[keep], self.start[keep], self.end[keep], self.row[keep], self.rows[keep])

    @cached_property
    def firsts(self) -> Ints:
        return np.flatnonzero(np.diff(self.unit, prepend=-1))

    def centred(self, values: Floats) -> Floats:
        """Values less their unit's mean. The unit's first value goes first, which keeps a constant exactly zero."""
        values = values - values[self.firsts][self.unit]
        return values - (np.bincount(self.unit, values) / np.bincount(self.unit))[self.unit]


def find_leaks(lives: UnitRows, columns: Mapping[str, Floats]) -> dict[str, str]:
    """The reason to leave out each column that has one. Missing values are NaN."""
    found = {}
    seen = {}
    for name, column in columns.items():
        present = np.isfinite(column)
        values = column[present]
        if values.size > _FEWEST_STEPS and values.min() < values.max():
            seen[name] = present
            if reason := _why_left_out(lives if present.all() else lives.where(present), values):
                found[name] = reason
    # Where units have not failed yet, only a countdown knows the remaining life that a label was made from.
    for countdown in [name for name, reason in found.items() if reason == COUNTDOWN]:
        known = lives.where(seen[countdown])
        in_time = _common_slope(known, columns[countdown][seen[countdown]], known.time) != 0
        for name in seen.keys() - found.keys():
            both = seen[name] & seen[countdown]
            if not in_time and np.unique(columns[name][both]).size > _MOST_CLASSES:
                continue
            if both.any() and _follows_remaining(lives.where(both), columns[name][both], columns[countdown][both]):
                found[name] = LABEL
    return {name: found[name] for name in columns if name in found}


def _why_left_out(lives: UnitRows, values: Floats) -> str | None:
    if np.array_equal(values, values[lives.firsts][lives.unit]):
        return LENGTH if _is_length(lives, values) else None
    if slope := _common_slope(lives, values, lives.time):
        ends_alike = _ends_alike(lives, values) and _lengths_differ(lives)
        return COUNTDOWN if slope < 0 or ends_alike else CLOCK
    if reason := _counts_rows(lives, values):
        return reason
    for cap in (values.max(), values.min()):
        below = values != cap
        if _is_capped(lives, below) and _common_slope(lives.where(below), values[below], lives.time[below]):
            return COUNTDOWN
    if _is_share(lives, values):
        return SHARE
    if np.unique(values).size == 2 and _marks_last_rows(lives, values):
        return LAST_ROW
    # A crack that is read at fixed lengths follows the rows that are left, and in like lives the time that is left.
    classes = np.unique(values).size <= _MOST_CLASSES
    if (classes or np.ptp(lives.rows)) and _follows_remaining(lives, values, lives.end - lives.time):
        return LABEL
    if classes and _follows_remaining(lives, values, lives.rows - lives.row):
        return LABEL
    return COUNTDOWN if _tracks_remaining_life(lives, values) else None


# Scatter about a line, as a share of the column's variance, that still counts as none. The straightest measured wear
# that we know, the current of GaAs lasers, leaves a thousand times more.
_EXACT = 1e-6
_ROUNDING_SLACK = 1.25  # the errors of rounding in a sample may exceed their expected variance by a little
# Rounding excuses no more of the variance than this. A slope for each unit fits wear more easily than one for all.
_ROUNDING_OF_ONE_LINE, _ROUNDING_OF_OWN_LINES = 0.02, 0.002


def _is_exact(values: Floats, centred: Floats, fitted: Floats, most_rounding: float) -> bool:
    """Whether the fit leaves no scatter but that of rounding to the column's smallest step, if it has many steps."""
    levels = np.unique(values)
    rounding = np.diff(levels).min() ** 2 / 12 if levels.size >= MANY_VALUES else 0.0
    allowed = max(_EXACT * centred.var(), min(_ROUNDING_SLACK * rounding, most_rounding * centred.var()))
    return bool(np.mean((centred - fitted) ** 2) <= allowed)


def _common_slope(lives: UnitRows, values: Floats, clock: Floats) -> float:
    """The slope of the line that every unit follows from its own start, or 0 if there is no such line."""
    x, y = lives.centred(clock), lives.centred(values)
    if x.size - lives.firsts.size < _FEWEST_STEPS or not x.any() or not y.any():
        return 0.0
    slope = x @ y / (x @ x)
    return float(slope) if _is_exact(values, y, slope * x, _ROUNDING_OF_ONE_LINE) else 0.0


def _lengths_differ(lives: UnitRows) -> bool:
    return np.unique(lives.end - lives.start).size > 1


_SAME_END = 1e-6  # of the column's span; last values this close are one number, stored in single precision


def _ends_alike(lives: UnitRows, values: Floats) -> bool:
    last = values[lives.row == lives.rows]
    return bool(last.size > 1 and np.ptp(last) <= _SAME_END * np.ptp(values))


_SHORTEST_INDEX = 10  # fewer readings may be the first whole numbers by chance


def _counts_rows(lives: UnitRows, values: Floats) -> str | None:
    if np.any(values % 1):
        return None
    up, down = values - lives.row, values + lives.row
    distinct = np.unique(values).size == values.size
    if not lives.centred(up).any() and (distinct or np.isin(up, (-1, 0)).all()):
        return COUNTER
    if not lives.centred(down).any() and np.isin(down - lives.rows, (0, 1)).all():
        return COUNTDOWN
    # The index of a table in any order: each whole number from 0 or 1 upward, once.
    dense = values.min() in (0, 1) and np.ptp(values) == values.size - 1
    return COUNTER if distinct and dense and values.size >= _SHORTEST_INDEX else None


def _is_capped(lives: UnitRows, below: NDArray[np.bool_]) -> bool:
    """Whether lives begin at the cap and, once they have left it, never return."""
    returns = below[:-1] & ~below[1:] & (np.diff(lives.unit) == 0)
    return bool((~below).sum() > lives.firsts.size and not returns.any())


def _is_share(lives: UnitRows, values: Floats) -> bool:
    """A straight line for each unit, whatever its length, to the same last value."""
    x, y = lives.centred(lives.time), lives.centred(values)
    spread = np.bincount(lives.unit, x * x)
    slopes = np.bincount(lives.unit, x * y) / np.where(spread > 0, spread, 1)
    has_enough_steps = x.size - lives.firsts.size >= _FEWEST_STEPS * lives.firsts.size
    if not (has_enough_steps and _is_exact(values, y, slopes[lives.unit] * x, _ROUNDING_OF_OWN_LINES)):
        return False
    # Running units stop short of the last value, so it is enough that the lives which reach it differ in length.
    last, length = values[lives.row == lives.rows], (lives.end - lives.start)[lives.row == lives.rows]
    full = np.abs(last - (values.max() if slopes.sum() > 0 else values.min())) <= _NOISE * np.ptp(values)
    return np.unique(length[full]).size >= 2


def _marks_last_rows(lives: UnitRows, values: Floats) -> bool:
    before = values[lives.row < lives.rows]
    return bool(before.size > lives.firsts.size and not np.ptp(before) and np.sum(values != before[0]) >= 2)


_LEAST_EXPLAINED = 0.9995  # R². A length that was rounded still reaches it, and a stress, however strong, does not


def is_rescaled(values: Floats, length: Floats) -> bool:
    return bool(np.corrcoef(values, length)[0, 1] ** 2 > _LEAST_EXPLAINED)


def _is_length(lives: UnitRows, values: Floats) -> bool:
    at = lives.firsts
    for length in (lives.end[at], (lives.end - lives.start)[at], lives.rows[at]):
        equal = np.isclose(values[at], length, rtol=_NOISE, atol=0)
        # The whole life of a running unit is longer than its record.
        if np.unique(length[equal]).size >= 2 and np.all(equal | (values[at] > length)):
            return True
        if np.unique(length).size > ENOUGH_UNITS and is_rescaled(values[at], length):
            return True
    return False


def _follows_remaining(lives: UnitRows, values: Floats, remaining: Floats) -> bool:
    """Whether one monotone function of the remaining life gives the column, in all the units where it changes."""
    changing = (np.bincount(lives.unit, lives.centred(values) != 0) > 0)[lives.unit]
    # In lives of one length, a function of the remaining life is a function of the time, as wear may be.
    if np.unique((lives.time + remaining - lives.start)[changing & (lives.row == lives.rows)]).size < ENOUGH_UNITS:
        return False
    if changing.sum() < ENOUGH_ROWS:
        return False
    remaining = np.round(remaining[changing] / (np.ptp(remaining) or 1) / _NOISE)
    order = np.argsort(remaining, kind="stable")
    steps, ties = np.diff(values[changing][order]), np.diff(remaining[order]) == 0
    steps[np.abs(steps) <= _NOISE * np.ptp(values)] = 0
    return not steps[ties].any() and bool((steps >= 0).all() or (steps <= 0).all())


_MOST_UNEXPLAINED = 1e-3  # of the remaining life's variance; wear leaves far more, since lives differ
_TIMES_CLOSER = 50  # than the age is, which in lives of nearly one length tracks the remaining life too


def _tracks_remaining_life(lives: UnitRows, values: Floats) -> bool:
    """A countdown with a little noise: far closer to the remaining life than the time itself is."""
    remaining = lives.end - lives.time
    if lives.firsts.size < ENOUGH_UNITS or not np.ptp(remaining):
        return False
    by_column, by_time = (1 - np.corrcoef(x, remaining)[0, 1] ** 2 for x in (values, lives.time - lives.start))
    return bool(by_column < _MOST_UNEXPLAINED and by_column < by_time / _TIMES_CLOSER)
