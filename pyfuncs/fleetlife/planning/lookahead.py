"""Learns from held-out lives how much warning the forecasts give, and so how long a job can be left unbooked.

A forecast that was exactly right would be acted on where the cost of waiting meets the worth of the life gained. Real
ones err in their far tails, so the levels of `Signs.calls` are chosen by following each on the held-out lives.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import gaussian_filter1d

from fleetlife.numerics.arrays import Flags, Floats
from fleetlife.planning import backtest
from fleetlife.planning.backtest import FAILED, PLANNED, STOPPED, Endings, Paths
from fleetlife.planning.calls import NEAR_FUTURE, Signs
from fleetlife.planning.stakes import Stakes
from fleetlife.planning.terms import Terms

# The booking levels that are tried, as multiples of the cost rate of the best fixed age.
LEVEL_FACTORS = 2.0 ** np.arange(-7, 5.5, 0.5)
# The level that happened to cost least lies just short of a failure. So each is judged with its neighbours, over a
# bell curve that is this many steps wide.
LEVEL_DOUBT = 2.0
# The chances of failing before the next plan from which a stop is tried. The first holds where nothing is learned.
STOPPING_LEVELS = (0.01, 0.03, 0.1, 0.2, 0.4)
FEWEST_FAILURES = 3


@dataclass(frozen=True)
class Notice:
    """What the readings can be counted on for, with one kind of part and one set of terms."""

    booking_level: float
    stopping_level: float
    # In planned costs for each unit of age: what following these levels costs in the long run.
    renewal_rate: float
    # What a failure that lies ahead still costs, as a share of the way from a booked job to a failure in service.
    missed_share: float
    # The life that a job gives up, on average.
    margin: float


class Trials:
    """The held-out lives as each level would have ended them."""

    def __init__(self, paths: Paths, terms: Terms) -> None:
        self._paths, self._terms = paths, terms
        rate = backtest.account(
            backtest.replaced_at(paths.lives, backtest.best_age(paths.lives, terms)), terms
        ).cost_rate
        amounts = 0, 1, terms.planned_cost, terms.stop_cost, terms.failure_cost, rate, terms.lead_time
        self._stakes = Stakes(paths.quantiles, *(np.full(len(paths.age), float(amount)) for amount in amounts))
        interval = paths.interval or terms.step
        next_lead = self._stakes.lead_time + interval
        self.signs = Signs.of(self._stakes, interval, next_lead, NEAR_FUTURE * terms.typical_life)
        self.usual_level = rate / terms.planned_cost
        self._ended: dict[tuple[float, float], Endings] = {}

    def followed(self, booking_level: float, stopping_level: float) -> Endings:
        if (key := (booking_level, stopping_level)) not in self._ended:
            calls = self.signs.calls(self._stakes.lead_time, *key)
            self._ended[key] = self._paths.followed(calls, self.signs.safe_for, self._terms.lead_time)
        return self._ended[key]

    def notice(self, among: Flags | slice = slice(None)) -> Notice | None:
        """What these of the lives show. None if too few of them failed."""
        lives, terms = self._paths.lives[among], self._terms
        if np.count_nonzero(lives.ending == FAILED) < FEWEST_FAILURES:
            return None

        def cost(*levels: float) -> float:
            return backtest.account(self.followed(*levels)[among], terms).cost_rate

        levels = self.usual_level * LEVEL_FACTORS
        stopping = STOPPING_LEVELS[len(STOPPING_LEVELS) // 2]
        costs = np.log([min(cost(level, stopping), 1e300) for level in levels])
        booking = float(levels[gaussian_filter1d(costs, LEVEL_DOUBT, mode="nearest").argmin()])
        stopping = min(STOPPING_LEVELS, key=lambda level: cost(booking, level))
        ended = self.followed(booking, stopping)[among]
        return Notice(booking, stopping, cost(booking, stopping) / terms.planned_cost, *_losses(lives, ended, terms))

    def held_out(self) -> Endings:
        """Each life under the levels that the other folds chose."""

        def ended(among: Flags) -> Endings:
            notice = self.notice(among)
            levels = (notice.booking_level, notice.stopping_level) if notice else (self.usual_level, STOPPING_LEVELS[0])
            return self.followed(*levels)

        return self._paths.cross_fitted(ended)


def _losses(lives: Endings, ended: Endings, terms: Terms) -> tuple[float, float]:
    """The `missed_share` and the `margin`, from the lives that would have failed."""
    weights, loss = lives.weights * (lives.ending == FAILED), terms.failure_cost - terms.planned_cost
    stop_share = np.clip((terms.stop_cost - terms.planned_cost) / loss, 0, 1) if loss > 0 else 1
    missed: Floats = (ended.ending == FAILED) + stop_share * (ended.ending == STOPPED)
    saved = weights * (ended.ending == PLANNED)
    return float(weights @ missed / weights.sum()), float(saved @ (lives.end_age - ended.end_age) / (saved.sum() or 1))


def on_terms(terms: Terms, stop_ratio: float, failure_ratio: float, lead_time: float) -> Terms:
    """Only the ratios of the costs bear on the levels."""
    return replace(terms, planned_cost=1, stop_cost=stop_ratio, failure_cost=failure_ratio, lead_time=lead_time)
