"""Kaplan-Meier curves, for the rivals and the judge. They owe nothing to the code that is being judged."""

from dataclasses import dataclass
from typing import Literal, Self

import numpy as np

from benchmarks.real.protocol import Answer

LEVELS = (0.05, 0.5, 0.95)


@dataclass(frozen=True)
class Curves:
    """`survival` has a row for each curve, with its value just after each of the `times`."""

    times: np.ndarray
    survival: np.ndarray

    @classmethod
    def from_counts(cls, times: np.ndarray, events: np.ndarray, exits: np.ndarray) -> Self:
        """`exits` is the weight that leaves the record at each time, and `events` the part of it that counts."""
        at_risk = np.flip(np.flip(exits, -1).cumsum(-1), -1)
        hazard = np.divide(events, at_risk, out=np.zeros(at_risk.shape), where=at_risk > 0)
        return cls(times, np.atleast_2d((1 - hazard).cumprod(-1)))

    @classmethod
    def from_durations(cls, durations: np.ndarray, is_event: np.ndarray, weights: np.ndarray | float = 1.0) -> Self:
        times, slot = np.unique(durations, return_inverse=True)
        weights = np.broadcast_to(weights, slot.shape)
        return cls.from_counts(times, np.bincount(slot, weights * is_event), np.bincount(slot, weights))

    def at(self, times: np.ndarray | tuple[float, ...], side: Literal["left", "right"] = "right") -> np.ndarray:
        """Each curve just after each time or, on the "left", just before it."""
        return np.pad(self.survival, ((0, 0), (1, 0)), constant_values=1)[:, np.searchsorted(self.times, times, side)]

    def answer(self, horizons: tuple[float, ...]) -> Answer:
        """A quantile that a curve never reaches is put at its last time."""
        steps = np.column_stack([(self.survival > 1 - level).sum(axis=1) for level in LEVELS])
        return Answer(1 - self.at(horizons), self.times[np.minimum(steps, len(self.times) - 1)])
