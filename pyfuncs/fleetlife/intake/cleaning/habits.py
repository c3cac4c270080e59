"""Learns from a sample how each signal behaves: its kind, its usual values, and how often it repeats itself."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from fleetlife.intake.cleaning.sentinels import CONTINUOUS, usual_span
from fleetlife.intake.formats.source import Source
from fleetlife.intake.layout import Habit, Layout, numeric_columns
from fleetlife.intake.names import suggests_count
from fleetlife.intake.roles.leaks import Floats, Lives
from fleetlife.intake.roles.sample import sample_lives

# A run of equal readings is a frozen sensor once it would come about by chance less often than this.
_CHANCE = 1e-9
_SHORTEST_FREEZE = 8


@dataclass(frozen=True)
class Sample:
    """Stretches of rows that follow one another, with NaN for a missing value."""

    lives: Lives
    columns: dict[str, Floats]

    @classmethod
    def of(cls, source: Source, readings: str, layout: Layout) -> "Sample":
        names = numeric_columns(layout)
        return cls(*sample_lives(source, readings, names, block=min(max(256, 8 * len(names)), 2048)))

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
    return replace(
        habit,
        kind=kind,
        frozen_after=_frozen_after(sample, values) if is_restless else None,
        cadence=sample.cadence(present),
    )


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
    # A run counts as one repeat however long it is, so that a frozen sensor does not raise the rate.
    repeats = (np.sum(lengths > 1) + 1) / (lengths.size + 1)
    if repeats > 0.25 or lengths.size < 30:
        return None
    length = max(_SHORTEST_FREEZE, math.ceil(math.log(_CHANCE) / math.log(repeats)) + 1)
    # A smooth signal that moves by its last digit lingers wherever it turns, far longer than chance would have it.
    steps = np.abs(np.diff(seen))
    if np.median(steps) <= min(3.5 * np.quantile(steps[steps > 0], 0.05), seen.std() / 10):
        length *= 4
    stuck = np.unique(unit[starts[lengths >= length]]).size
    return length if stuck <= max(2, np.unique(unit).size / 4) else None
