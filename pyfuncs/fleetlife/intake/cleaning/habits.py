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

# A streak of equal readings is a frozen sensor once it would come about by chance less often than this.
_CHANCE = 1e-9
_SHORTEST_FREEZE = 8
# A signal that repeats itself more often than this stands still by nature.
_MOST_REPEATS = 0.25
_LABELS = "(labels)"


def conditions_of(layout: Layout) -> dict[str, str]:
    """The name behind each number, in SQL, that tells the regime. All labels together make one."""
    settings = {column: name for column, name in numeric_columns(layout).items() if name in layout.settings}
    return settings | ({"(hash(regime_label) % 1000003)": _LABELS} if layout.labels else {})


@dataclass(frozen=True)
class Sample:
    """Stretches of rows that follow one another, with NaN for a missing value."""

    lives: UnitRows
    columns: dict[str, Floats]
    conditions: dict[str, Floats]

    @classmethod
    def of(cls, source: Source, readings: str, layout: Layout) -> "Sample":
        names, conditions = numeric_columns(layout), conditions_of(layout)
        lives, found = sample_lives(source, readings, names | conditions, block=min(max(256, 8 * len(names)), 2048))
        return cls(lives, *({name: found[name] for name in kind.values()} for kind in (names, conditions)))

    @cached_property
    def stretch(self) -> NDArray[np.int64]:
        return np.cumsum((np.diff(self.lives.row, prepend=-1) != 1) | (np.diff(self.lives.unit, prepend=-1) != 0))

    def steps(self, values: Floats, present: NDArray[np.bool_]) -> Floats:
        """The change in `values` from each `present` row to the next."""
        return np.diff(values[present])[np.diff(self.stretch[present]) == 0]

    def cadence(self, present: NDArray[np.bool_]) -> float | None:
        gaps = self.steps(self.lives.time, present)
        return float(np.median(gaps)) if gaps.size else None


def learn_spans(sample: Sample, trusted: set[str]) -> dict[str, Habit]:
    """Enough to find the sentinels. The values of `trusted` columns are taken as they are."""
    habits = {}
    for name, values in sample.columns.items():
        levels = np.unique(values[np.isfinite(values)])
        low, high = usual_span(levels)
        # Steps that are mostly zero or never down are a counter's, whose jumps must not be taken for sentinels.
        steps = sample.steps(values, (values >= (low or 0)) & (values <= (high or 0)))
        wavers = np.sum(steps < 0) > max(np.sum(steps > 0) / 10, 0.15 * steps.size) or not steps.size
        low, high = (None, None) if name in trusted else (low, high)
        habits[name] = Habit(low=low, high=high, is_continuous=bool(levels.size >= CONTINUOUS and wavers))
    return habits


def learn_habit(sample: Sample, name: str, habit: Habit) -> Habit:
    """The rest, from values without the sentinels."""
    values = sample.columns[name]
    present = np.isfinite(values)
    steps, seen = sample.steps(values, present), values[present]
    kind = _kind(name, seen, steps)
    is_continuous = habit.is_continuous and kind == "gauge" and bool(seen.size)
    # Whole numbers finer than a 16-bit converter gives come from a register, which may rightly stand still.
    is_register = is_continuous and not np.any(seen % 1) and np.ptp(seen) > 2**16
    is_restless = is_continuous and not is_register and habit.low is not None
    habit = replace(habit, kind=kind, frozen_after=None, follows=None, cadence=sample.cadence(present))
    if not (is_restless and (length := _frozen_after(sample, values))):
        return habit
    # A coarse signal may owe all its movement to changes of regime, which another fleet need not have.
    repeats, follows = max(_steady_repeats(sample, name), default=(0.0, None))
    if repeats > _MOST_REPEATS:
        return replace(habit, frozen_after=length, follows=follows)
    return replace(habit, frozen_after=max(length, _improbable_run(repeats)) if repeats else length)


def _kind(name: str, values: Floats, steps: Floats) -> str:
    rises, falls = np.sum(steps > 0), np.sum(steps < 0)
    if not values.size or values.min() < 0:
        return "gauge"
    # A counter may be reset now and then.
    if rises and falls <= rises / 10:
        return "counter"
    is_rare = np.mean(values == 0) >= 0.3 and values.any() and np.median(values[values > 0]) <= 20
    return "count" if not np.any(values % 1) and (is_rare or suggests_count(name)) else "gauge"


def _frozen_after(sample: Sample, values: Floats) -> int | None:
    """None for a signal that often stands still, or does so for long on many units: that is its way, and no fault."""
    moving = np.isfinite(values) & (values != 0)
    unit, seen = sample.lives.unit[moving], values[moving]
    if seen.size < 30:
        return None
    starts = np.flatnonzero((np.diff(seen, prepend=np.nan) != 0) | (np.diff(unit, prepend=-1) != 0))
    lengths = np.diff(starts, append=seen.size)
    # A streak counts as one repeat however long it is, so that a frozen sensor does not raise the rate.
    repeats = (np.sum(lengths > 1) + 1) / (lengths.size + 1)
    if repeats > _MOST_REPEATS or lengths.size < 30:
        return None
    length = _improbable_run(repeats)
    # A smooth signal that moves by its last digit lingers wherever it turns, far longer than chance would have it.
    steps = np.abs(np.diff(seen))
    if np.median(steps) <= min(3.5 * np.quantile(steps[steps > 0], 0.05), seen.std() / 10):
        length *= 4
    stuck = np.unique(unit[starts[lengths >= length]]).size
    return length if stuck <= max(2, np.unique(unit).size / 4) else None


def _steady_repeats(sample: Sample, name: str) -> Iterator[tuple[float, tuple[str, float]]]:
    """How often a signal repeats itself while a setting stays, for each setting that makes this far likelier."""
    moving = np.isfinite(sample.columns[name]) & (sample.columns[name] != 0)
    repeats = np.diff(sample.columns[name][moving]) == 0
    # As in `_frozen_after`, a streak counts once.
    counts = (np.diff(sample.lives.unit[moving]) == 0) & ~np.roll(repeats, 1)
    for setting, values in sample.conditions.items():
        if setting == name or not (seen := values[np.isfinite(values)]).size:
            continue
        change = 0.0 if setting == _LABELS else float(np.ptp(np.quantile(seen, [0.01, 0.99])) / 10)
        stays = np.abs(np.diff(values[moving])) <= change
        steady, changing = repeats[counts & stays], repeats[counts & ~stays]
        if min(steady.size, changing.size) >= 30 and steady.mean() > 2 * changing.mean():
            yield float(steady.mean()), (setting, change)


def _improbable_run(repeats: float) -> int:
    return max(_SHORTEST_FREEZE, math.ceil(math.log(_CHANCE) / math.log(repeats)) + 1)
