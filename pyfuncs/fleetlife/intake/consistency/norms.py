"""How a sound fleet behaves, as its first file showed. It is stored with the layout, and judges every later file."""

from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np
import polars as pl

from fleetlife.intake.layout import Layout
from fleetlife.numerics.arrays import Floats
from fleetlife.numerics.gaussian import along, residuals

# A wear index with more noise than this cannot tell a worn unit from a new one at a glance.
MOST_NOISE = 0.125


@dataclass(frozen=True)
class Wear:
    """A crude index of wear, for use before any model is fitted: 0 when new, and 1 at a usual failure."""

    # Each column's level when new, and its change until failure.
    new: list[float]
    travel: list[float]
    # Of the index, from one reading to the next.
    noise: float
    # The most wear with which a life was seen to begin.
    worst_start: float
    # The usual age of a unit at each of some levels of wear.
    levels: list[float]
    ages: list[float]


@dataclass(frozen=True)
class Norms:
    # The settings and gauges that are held against each other, as the readings number them.
    columns: list[str] = field(default_factory=list)
    mean: list[float] = field(default_factory=list)
    precision: list[list[float]] = field(default_factory=list)
    # By column, the usual size of what the others leave unexplained, and of its change between two readings.
    spread: list[float] = field(default_factory=list)
    step: list[float] = field(default_factory=list)
    never_zero: list[str] = field(default_factory=list)
    failures: int = 0
    typical_life: float | None = None
    # The readings that the longest steps before failures lasted, by their column and direction, such as "signal_2+".
    warnings: dict[str, list[int]] = field(default_factory=dict)
    wear: Wear | None = None
    # The most that the age meter can gain in a unit of time.
    fastest_pace: float | None = None
    # Dense records are examined at one in so many of their usual intervals, and the norms are of those readings.
    stride: int = 1

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def of(cls, layout: Layout) -> "Norms":
        stored = layout.norms
        return cls(**stored | {"wear": stored["wear"] and Wear(**stored["wear"])})

    def examined(self, readings: str, layout: Layout) -> str:
        """A query for the readings to look at. Each unit's first and last are among them, and every failure."""
        if self.stride == 1:
            return readings
        ends = f"select unit_id, min(time) as opens, max(time) as closes from ({readings}) group by unit_id"
        return f"""
            select own.* from ({readings}) as own join ({ends}) using (unit_id)
            where round(time / {layout.cadence!r})::bigint % {self.stride} = 0 or time in (opens, closes) or failed
        """

    def values(self, rows: pl.DataFrame) -> Floats:
        """Rows × `columns`, with NaN for a missing value."""
        return rows.select(self.columns).to_numpy(writable=True) if self.columns else np.empty((len(rows), 0))

    def residuals(self, values: Floats) -> Floats:
        """How far each value lies from what the others predict, in its usual `spread`."""
        scores = residuals(np.array(self.precision), values - self.mean)
        return np.divide(scores, self.spread, out=scores)

    def in_its_own_range(self, place: int) -> float:
        """One `spread` of this signal, in standard deviations of all that it does at given settings."""
        signals = [other for other, column in enumerate(self.columns) if column.startswith("signal")]
        precision, own = np.array(self.precision)[np.ix_(signals, signals)], signals.index(place)
        return float(self.spread[place] / np.sqrt(precision[own, own] * np.linalg.inv(precision)[own, own]))

    def wear_of(self, values: Floats) -> Floats:
        """The index of each row. It is NaN where the signals that are present say too little."""
        if self.wear is None:
            return np.full(len(values), np.nan)
        precision, travel = np.array(self.precision), np.array(self.wear.travel)
        index, error = (each[:, 0] for each in along(precision, values - self.wear.new, travel[:, None]))
        # With every signal present, the error is mostly the spread of wear itself, which is no noise.
        noise = np.sqrt(np.maximum(error**2 - 1 / (travel @ precision @ travel), 0) + self.wear.noise**2)
        return np.where(noise <= MOST_NOISE, index, np.nan)
