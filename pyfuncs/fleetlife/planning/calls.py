"""Decides which parts call for a job tonight, and which can wait for their next readings.

Waiting one more night gains a night of life, and risks a failure between tonight's earliest booking and the next
night's. So a part is booked once its hazard in that window passes a level (the one-step look-ahead rule of optimal
stopping). Everything later is left to the readings still to come.
"""

from dataclasses import dataclass

import numpy as np

from fleetlife.numerics.arrays import Flags, Floats, Integers
from fleetlife.numerics.distribution import quantile_at
from fleetlife.planning.stakes import Stakes
from fleetlife.planning.terms import CONTINUE, SCHEDULE, STOP

# Where risk hardly grows with wear, acting and waiting cost almost the same and noise would pull sound parts. So a part
# runs on until a failure within this many typical lives past the lead time is expected to cost more than its job.
NEAR_FUTURE = 0.25


@dataclass(frozen=True)
class Signs:
    """What each part's forecast says of the coming nights. Times are as in `Stakes`."""

    # What failures in the window are expected to cost beyond a job, in planned costs for each unit of age.
    alarm: Floats
    # The chances of failing before the next plan, within the lead time, and in the near future.
    overnight_risk: Floats
    lead_time_risk: Floats
    near_risk: Floats
    # Whether it will probably fail before a booking could be kept.
    is_failing: Flags
    # A job that is due later than this is expected to cost more than a stop now.
    safe_for: Floats

    @classmethod
    def of(cls, stakes: Stakes, interval: float, next_lead: Floats, near_future: float) -> "Signs":
        """The next plan is made after `interval`, and `next_lead` is the earliest date that it could book."""
        lead, planned, failure = stakes.lead_time, stakes.planned_cost, stakes.failure_cost
        times = np.column_stack([np.full(len(lead), interval), lead, next_lead, lead + near_future])
        overnight, by_lead, by_next, near = stakes.risks(times).T
        is_failing, loss = (by_lead >= 0.5) & (planned < failure), failure - planned
        with np.errstate(divide="ignore", invalid="ignore"):
            hazard = np.nan_to_num(
                np.log((1 - by_lead) / (1 - by_next)) / (stakes.usage * (next_lead - lead)), posinf=1e9
            )
            even_risk = (stakes.stop_cost - planned + stakes.cost_rate * stakes.usage * lead) / loss
            safe_for = (quantile_at(stakes.quantiles, np.nan_to_num(even_risk)) - stakes.delay) / stakes.usage
        is_in_danger = (near * failure >= planned) & (loss > 0)
        alarm = np.where(is_failing, np.inf, np.where(is_in_danger, hazard * loss / planned, 0))
        safe_for = np.where(is_in_danger & (even_risk < 1), np.maximum(np.nan_to_num(safe_for), 0), np.inf)
        return cls(alarm, overnight, by_lead, near, is_failing, safe_for)

    def calls(self, lead_time: Floats, booking_level: Floats | float, stopping_level: Floats | float) -> Integers:
        """A part is stopped only if that beats a booking, and it is too likely to fail before the next plan."""
        must_stop = (lead_time > self.safe_for) & (self.overnight_risk >= stopping_level)
        return np.select([must_stop, self.alarm >= booking_level], [STOP, SCHEDULE], CONTINUE)
