"""Jobs that want a period, and how each machine would group its own into visits if slots could be bought."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fleetlife.numerics.arrays import Flags, Floats, Integers
from fleetlife.planning.batches import batches

UNPLANNED = -1
# Every way to group this many jobs is tried. A machine with more has them grouped this many at a time.
MOST_GROUPED = 6


@dataclass(frozen=True)
class Jobs:
    """A job renews one part. The jobs of a machine that fall in one period share a visit, which is paid for once."""

    # Jobs × periods: the expected cost that a job avoids there, were its visit free. −∞ where it cannot be done.
    gains: Floats
    # Each job's machine: 0, 1, 2 and so on, in order.
    machine: Integers
    # Machines × periods.
    visit_costs: Floats

    def of_machines(self, is_chosen: Flags) -> "Jobs":
        is_kept = is_chosen[self.machine]
        return Jobs(self.gains[is_kept], (np.cumsum(is_chosen) - 1)[self.machine[is_kept]], self.visit_costs[is_chosen])

    def visitors(self, periods: Integers) -> Integers:
        """Machines × periods: how many of each machine's jobs the plan puts there."""
        is_planned = periods != UNPLANNED
        cells = self.machine[is_planned] * self.gains.shape[1] + periods[is_planned]
        return np.bincount(cells, minlength=self.visit_costs.size).reshape(self.visit_costs.shape)

    def net_gains(self, periods: Integers) -> Floats:
        """What each job avoids under a plan, after an equal share of its visit. Their sum is the plan's worth."""
        sharing = np.maximum(self.visitors(periods)[self.machine, periods], 1)
        gains = self.gains[np.arange(len(periods)), periods] - self.visit_costs[self.machine, periods] / sharing
        return np.where(periods == UNPLANNED, 0, gains)

    def best_at(self, prices: Floats) -> tuple[Integers, Floats]:
        """Each job's best period if a slot there costs its price, and what each machine then gains after paying."""
        periods, worth = np.empty(len(self.gains), np.int64), np.zeros(len(self.visit_costs))
        for jobs in self._by_size:
            machines = self.machine[jobs[0]]
            periods[jobs], gained = _grouped(self.gains[jobs] - prices, self.visit_costs[machines])
            np.add.at(worth, machines, gained)
        return periods, worth

    @cached_property
    def _by_size(self) -> list[Integers]:
        """For each batch of machines with as many jobs: the jobs, as number × machines."""
        order = np.lexsort((self.gains.argmax(axis=1), self.machine))
        place = np.arange(len(order)) - np.searchsorted(self.machine, self.machine)
        starts = np.flatnonzero(place % MOST_GROUPED == 0)
        sizes = np.diff(starts, append=len(order))
        blocks = (order[starts[sizes == size] + np.arange(size)[:, None]] for size in np.unique(sizes))
        return [jobs[:, machines] for jobs in blocks for machines in batches(jobs.shape[1])]


def _grouped(gains: Floats, visit_costs: Floats) -> tuple[Integers, Floats]:
    """The best split of each machine's jobs into visits, by dynamic programming over their subsets, as bit masks."""
    size, count, _ = gains.shape
    machines, everything = np.arange(count), 2**size - 1
    # Each subset as one visit in its best period, or left undone.
    period, visit = np.full((2**size, count), UNPLANNED), np.zeros((2**size, count))

    def add_jobs(subset: int, totals: Floats) -> None:
        for job in range(subset.bit_length(), size):
            larger, summed = subset | 1 << job, totals + gains[job]
            best = summed.argmax(axis=1)
            visit[larger] = np.maximum(summed[machines, best], 0)
            period[larger] = np.where(visit[larger] > 0, best, UNPLANNED)
            add_jobs(larger, summed)

    add_jobs(0, -visit_costs)
    worth, first_visit = np.zeros(visit.shape), np.zeros(period.shape, np.int64)
    for subset in range(1, everything + 1):
        firsts = np.array([part for part in range(subset + 1) if part & subset == part and part & subset & -subset])
        splits = visit[firsts] + worth[subset ^ firsts]
        worth[subset], first_visit[subset] = splits.max(axis=0), firsts[splits.argmax(axis=0)]

    periods, left = np.full((size, count), UNPLANNED), np.full(count, everything)
    while left.any():
        together = first_visit[left, machines]
        periods = np.where(together >> np.arange(size)[:, None] & 1, period[together, machines], periods)
        left ^= together
    return periods, worth[everything]
