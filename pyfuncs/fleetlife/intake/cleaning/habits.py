"""Learns from a sample how each signal behaves: its kind, its usual values, and how often it repeats itself."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from fleetlife.intake.cleaning.sentinels import CONTINUOUS, usual_span
from fleetlife.intake.formats.source import Source
from fleetlife.intake.layout import Habit, Layout, numeric_columns
from fleetlife.intake.names import suggests_count
from fleetlife.intake.roles.leaks import Floats, UnitRows
from fleetlife.intake.roles.sample import sample_lives
from fleetlife.intake.thresholds import ENOUGH_ROWS

_LABELS = "(labels)"
_LABEL_CODES = 1_000_003  # so many that two regimes hardly share a code, and so few that each is exact as a double


def conditions_of(layout: Layout) -> dict[str, str]:
    """The name behind each number, in SQL, that tells the regime. All labels together make one."""
    settings = {column: name for column, name in numeric_columns(layout).items() if name in layout.settings}
    return settings | ({f"(hash(regime_label) % {_LABEL_CODES})": _LABELS} if layout.labels else {})


# A block holds several scans even if each sensor has a row of its own, and the sample still holds several blocks.
_SCANS_IN_A_BLOCK, _SHORTEST_BLOCK, _LONGEST_BLOCK = 8, 256, 2048


@dataclass(frozen=True)
class Sample:
    """Blocks of rows that follow one another, with NaN for a missing value."""

    lives: UnitRows
    columns: dict[str, Floats]
    conditions: dict[str, Floats]

    @classmethod
    def of(cls, source: Source, readings: str, layout: Layout) -> "Sample":
        names, conditions = numeric_columns(layout), conditions_of(layout)
        block = min(max(_SHORTEST_BLOCK, _SCANS_IN_A_BLOCK * len(names)), _LONGEST_BLOCK)
        lives, found = sample_lives(source, readings, names | conditions, block)
        return cls(lives, *({name: found[name] for name in kind.values()} for kind in (names, conditions)))

    @cached_property
    def block(self) -> NDArray[np.int64]:
        return np.cumsum((np.diff(self.lives.row, prepend=-1) != 1) | (np.diff(self.lives.unit, prepend=-1) != 0))

    @cached_property
    def fullest_share(self) -> float:
        """Of the rows, that the fullest signal has a value on."""
        signals = (values for name, values in self.columns.items() if name not in self.conditions)
        return max((float(np.isfinite(values).mean()) for values in signals), default=0)

    def steps(self, values: Floats, present: NDArray[np.bool_]) -> Floats:
        """The change in `values` from each `present` row to the next."""
        return np.diff(values[present])[np.diff(self.block[present]) == 0]

    def cadence(self, present: NDArray[np.bool_]) -> float | None:
        gaps = self.steps(self.lives.time, present)
        return float(np.median(gaps)) if gaps.size else None


_RISES_TO_A_RESET = 10  # a counter is reset now and then, where a gauge falls about as often as it rises
_LEAST_FALLS = 0.15  # of all steps; a signal with fewer mostly stands still


def learn_spans(sample: Sample, trusted: set[str]) -> dict[str, Habit]:
    """Enough to find the sentinels. The values of `trusted` columns are taken as they are."""
    habits = {}
    for name, values in sample.columns.items():
        levels = np.unique(values[np.isfinite(values)])
        low, high = usual_span(levels)
        # Steps that are mostly zero or never down are a counter's, whose jumps must not be taken for sentinels.
        steps = sample.steps(values, (values >= (low or 0)) & (values <= (high or 0)))
        rises, falls = np.sum(steps > 0), np.sum(steps < 0)
        wavers = falls > max(rises / _RISES_TO_A_RESET, _LEAST_FALLS * steps.size) or not steps.size
        low, high = (None, None) if name in trusted else (low, high)
        habits[name] = Habit(low=low, high=high, is_continuous=bool(levels.size >= CONTINUOUS and wavers))
    return habits


_CONVERTER_LEVELS = 2**16  # whole numbers that span more come from a register, which may rightly stand still
_SPARSE_SHARE = 0.75  # of the fullest signal's values; one with fewer is not kept on every unit, or all of the time
_MOST_REPEATS = 0.25  # a signal that repeats itself more often than this stands still by nature


def learn_habit(sample: Sample, name: str, habit: Habit) -> Habit:
    """The rest, from values without the sentinels."""
    values = sample.columns[name]
    present = np.isfinite(values)
    steps, seen = sample.steps(values, present), values[present]
    kind = _kind(name, seen, steps)
    is_continuous = habit.is_continuous and kind == "gauge" and bool(seen.size)
    is_register = is_continuous and not np.any(seen % 1) and np.ptp(seen) > _CONVERTER_LEVELS
    is_restless = is_continuous and not is_register and habit.low is not None
    habit = replace(habit, kind=kind, frozen_after=None, follows=None, cadence=sample.cadence(present))
    habit = replace(habit, is_sparse=bool(present.mean() < _SPARSE_SHARE * sample.fullest_share))
    if not (is_restless and (length := _frozen_after(sample, values))):
        return habit
    # A coarse signal may owe all its movement to changes of regime, which another fleet need not have.
    repeats, follows = max(_steady_repeats(sample, name), default=(0.0, None))
    if repeats > _MOST_REPEATS:
        return replace(habit, frozen_after=length, follows=follows)
    return replace(habit, frozen_after=max(length, _improbable_run(repeats)) if repeats else length)


# Rare events are often none at all and seldom many, where a gauge that is sometimes off is large when it is on.
_LEAST_ZEROS, _LARGEST_USUAL_COUNT = 0.3, 20


def _kind(name: str, values: Floats, steps: Floats) -> str:
    rises, falls = np.sum(steps > 0), np.sum(steps < 0)
    if not values.size or values.min() < 0:
        return "gauge"
    if rises and falls <= rises / _RISES_TO_A_RESET:
        return "counter"
    is_rare = (
        np.mean(values == 0) >= _LEAST_ZEROS and values.any() and np.median(values[values > 0]) <= _LARGEST_USUAL_COUNT
    )
    return "count" if not np.any(values % 1) and (is_rare or suggests_count(name)) else "gauge"


# A smooth signal that moves by its last digit lingers wherever it turns, far longer than chance would have it.
_LAST_DIGIT = 0.05  # the quantile of its steps that is taken for one digit
_SMOOTH_DIGITS, _SMOOTH_STEPS_TO_A_DEVIATION = 3.5, 10  # its usual step is a few digits, and small beside its spread
_LINGERING = 4  # times as long a streak is then asked for
_FEW_STUCK, _SHARE_STUCK = 2, 0.25  # of the units; sensors break one by one, so streaks on more are the signal's way


def _frozen_after(sample: Sample, values: Floats) -> int | None:
    """None for a signal that often stands still, or does so for long on many units: that is its way, and no fault."""
    moving = np.isfinite(values) & (values != 0)
    unit, seen = sample.lives.unit[moving], values[moving]
    starts = np.flatnonzero((np.diff(seen, prepend=np.nan) != 0) | (np.diff(unit, prepend=-1) != 0))
    lengths = np.diff(starts, append=seen.size)
    # A streak counts as one repeat however long it is, so that a frozen sensor does not raise the rate.
    repeats = (np.sum(lengths > 1) + 1) / (lengths.size + 1)
    if repeats > _MOST_REPEATS or lengths.size < ENOUGH_ROWS:
        return None
    length = _improbable_run(repeats)
    steps = np.abs(np.diff(seen))
    digit = np.quantile(steps[steps > 0], _LAST_DIGIT)
    if np.median(steps) <= min(_SMOOTH_DIGITS * digit, seen.std() / _SMOOTH_STEPS_TO_A_DEVIATION):
        length *= _LINGERING
    stuck = np.unique(unit[starts[lengths >= length]]).size
    return length if stuck <= max(_FEW_STUCK, _SHARE_STUCK * np.unique(unit).size) else None


# A setting has changed once it has moved by one such part of its span, stray values aside. Less is its own noise.
_SPAN, _PARTS_OF_THE_SPAN = (0.01, 0.99), 10
_FAR_LIKELIER = 2  # times; a smaller difference between two rates may be chance


def _steady_repeats(sample: Sample, name: str) -> Iterator[tuple[float, tuple[str, float]]]:
    """How often a signal repeats itself while a setting stays, for each setting that makes this far likelier."""
    moving = np.isfinite(sample.columns[name]) & (sample.columns[name] != 0)
    repeats = np.diff(sample.columns[name][moving]) == 0
    # As in `_frozen_after`, a streak counts once.
    counts = (np.diff(sample.lives.unit[moving]) == 0) & ~np.roll(repeats, 1)
    for setting, values in sample.conditions.items():
        if setting == name or not (seen := values[np.isfinite(values)]).size:
            continue
        change = 0.0 if setting == _LABELS else float(np.ptp(np.quantile(seen, _SPAN)) / _PARTS_OF_THE_SPAN)
        stays = np.abs(np.diff(values[moving])) <= change
        steady, changing = repeats[counts & stays], repeats[counts & ~stays]
        if min(steady.size, changing.size) >= ENOUGH_ROWS and steady.mean() > _FAR_LIKELIER * changing.mean():
            yield float(steady.mean()), (setting, change)


_CHANCE = 1e-9  # a streak is a frozen sensor once it is less likely than this, so that a large fleet has no false one
_SHORTEST_FREEZE = 8  # however fine the signal, since a logger may hold a value for a few readings


def _improbable_run(repeats: float) -> int:
    return max(_SHORTEST_FREEZE, math.ceil(math.log(_CHANCE) / math.log(repeats)) + 1)
