"""What it is expected to cost to renew a part at a given time.

It costs a failure if the part does not last until then, and maintenance if it does. Against that stands the running
time, which is worth what it would cost to get from new parts: the cost rate of renewal-reward theory.
"""

from collections.abc import Iterator
from dataclasses import dataclass, fields

import numpy as np
import polars as pl

from fleetlife.numerics.arrays import Floats
from fleetlife.numerics.distribution import LEVELS, WEIGHTS, probabilities_by
from fleetlife.planning.batches import batches


@dataclass(frozen=True)
class Stakes:
    """One row for each part. Times count from the present, on the calendar's scale."""

    quantiles: Floats
    # The age that it has gained since it was read, and gains in a unit of time.
    delay: Floats
    usage: Floats
    planned_cost: Floats
    stop_cost: Floats
    failure_cost: Floats
    cost_rate: Floats
    # A job before this time is an emergency.
    lead_time: Floats

    @classmethod
    def of(cls, parts: pl.DataFrame, quantiles: Floats) -> "Stakes":
        return cls(quantiles, *(parts[field.name].to_numpy() for field in fields(cls)[1:]))

    def __getitem__(self, rows: slice | np.ndarray) -> "Stakes":
        return Stakes(*(getattr(self, field.name)[rows] for field in fields(self)))

    def risks(self, times: Floats) -> Floats:
        """The chance of failing by each of `times`: one row for all, or one for each."""
        risks = np.empty((len(self.delay), times.shape[-1]))
        for rows, batch, ages in self._batches(times):
            risks[rows] = probabilities_by(batch.quantiles, ages)
        return risks

    def costs(self, times: Floats, risks: Floats) -> Floats:
        """Of a job at each of `times`, by which the part has failed with the chance `risks`."""
        costs = np.empty(risks.shape)
        for rows, batch, ages in self._batches(times):
            job = np.where(
                times[rows] < batch.lead_time[:, None], batch.stop_cost[:, None], batch.planned_cost[:, None]
            )
            running = _running_time(batch.quantiles, ages, risks[rows])
            costs[rows] = job + risks[rows] * (batch.failure_cost[:, None] - job) - batch.cost_rate[:, None] * running
        return costs

    def cost_of_running_to_failure(self) -> Floats:
        return self.failure_cost - self.cost_rate * np.einsum("ul,l->u", self.quantiles, WEIGHTS)

    def _batches(self, times: Floats) -> Iterator[tuple[slice, "Stakes", Floats]]:
        times = np.broadcast_to(times, (len(self.delay), times.shape[-1]))
        for rows in batches(len(times)):
            batch = self[rows]
            yield rows, batch, batch.delay[:, None] + batch.usage[:, None] * times[rows]


def renewal_rate(new_life: Floats, planned_cost: Floats, failure_cost: Floats) -> Floats:
    """The long-run cost for each unit of age, if new parts of this life are replaced at the best age or never."""
    risks = np.append(LEVELS, 1)
    running = _running_time(new_life[None], np.append(new_life, new_life[-1])[None], risks[None])
    costs = planned_cost[:, None] + risks * (failure_cost - planned_cost)[:, None]
    with np.errstate(divide="ignore"):
        return (costs / running).min(axis=1)


def _running_time(quantiles: Floats, ages: Floats, risks: Floats) -> Floats:
    """E[min(remaining life, age)]: the lives that end sooner, which is the area under the quantiles, and the rest."""
    knots, levels = np.pad(quantiles, ((0, 0), (1, 0)), mode="edge"), np.append(0, LEVELS)
    areas = np.pad(np.cumsum((knots[:, 1:] + knots[:, :-1]) / 2 * np.diff(levels), axis=1), ((0, 0), (1, 0)))
    passed = np.searchsorted(LEVELS, risks, side="right")
    start, end = np.take_along_axis(knots, passed, 1), np.minimum(ages, quantiles[:, -1:])
    return np.take_along_axis(areas, passed, 1) + (risks - levels[passed]) * (start + end) / 2 + (1 - risks) * end
