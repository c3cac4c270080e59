"""The record of repairable units. A spell lasts from when a unit is new until it is replaced, and repairs cut it up."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fleetlife.methods.hazard.inputs import Attributes
from fleetlife.numerics.arrays import Flags, Floats, Integers


@dataclass(frozen=True)
class Runs:
    """One entry for each run between two repairs. Those of a spell lie together, in order of time."""

    spell: Integers
    length: Floats
    failed: Flags
    # One entry for each spell: its age when the log begins, before which its failures are unknown, and when it was new.
    entry_age: Floats
    installed: Floats
    attributes: Attributes = ()

    @cached_property
    def firsts(self) -> Integers:
        return np.flatnonzero(np.diff(self.spell, prepend=-1))

    @cached_property
    def place(self) -> Integers:
        """How many runs of its spell came before each."""
        return np.arange(len(self.spell)) - self.firsts[self.spell]

    @cached_property
    def failures(self) -> Integers:
        return self.summed(self.failed.astype(np.int64))

    @cached_property
    def end_age(self) -> Floats:
        """The true age at the end of each run."""
        return self.entry_age[self.spell] + self.before(self.length) + self.length

    def summed(self, values: np.ndarray) -> np.ndarray:
        """For each spell, along the last axis."""
        return np.add.reduceat(values, self.firsts, axis=-1)

    def before(self, values: np.ndarray, fading: float = 1) -> Floats:
        """For each run, the sum over the earlier ones of its spell. A value fades once for each run in between."""
        total, reach = np.roll(values, 1, axis=-1) * (self.place > 0), 1
        # Each pass doubles the reach (a prefix scan), so a long record costs few passes.
        while len(later := np.flatnonzero(self.place > reach)):
            total[..., later] += fading**reach * total[..., later - reach]
            reach *= 2
        return total

    def of_spells(self, kept: Flags) -> "Runs":
        rows, attributes = kept[self.spell], tuple(values[kept] for values in self.attributes)
        spell = (np.cumsum(kept) - 1)[self.spell[rows]]
        return Runs(spell, self.length[rows], self.failed[rows], self.entry_age[kept], self.installed[kept], attributes)
