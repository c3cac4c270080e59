"""The time from each level of wear to failure, as a Markov chain that only climbs.

A crew acts on the wear that it sees. So among the lives that reached one level, those that were left to run are like
those that were taken out. The chain is solved from the top down: a life that stopped at a level is given the remaining
lives of those that went on from it, completed ones included.

`wear` has one value to a point, and never falls within a life.
"""

import numpy as np

from fleetlife.methods.contract import Model
from fleetlife.methods.crews.records import Records, between_points
from fleetlife.numerics.arrays import Flags, Floats, Integers
from fleetlife.numerics.sampling import weighted_quantiles

LEVELS = 30
# A remaining life is held as its quantiles at the middles of so many equal shares.
SHARES: Floats = (np.arange(16) + 0.5) / 16
# A life that has stayed at its level for longer than this share of the others starts the wait afresh.
LONGEST_STAY = 0.9
# A life's slowness is the logarithm of the time that it took over its last climb of this share of all wear.
CLIMB_SHARE = 0.1
# The remaining life grows as a power of that time. A ridge holds the power to this until the failures show otherwise.
USUAL_POWER, RIDGE = 0.5, 0.2
# In typical lives, added to a time to keep its logarithm finite.
OFFSET = 0.02
# No life stands for more than ten that were taken out.
LEAST_CHANCE = 0.1


def solve(records: Records, wear: Floats, is_replaced: Flags) -> Model:
    """The `levels`, and for each the quantiles of the time from reaching it to failure, at a slowness of 0."""
    peak, failed = wear[records.last], records.failed
    # Half of the failures that got as far as the crew's level pass the top one, so it has some to learn from.
    top = np.median(peak[failed & (peak >= min(np.median(peak[is_replaced]), peak[failed].max()))])
    levels = np.unique([wear.min(), *np.quantile([*peak[peak < top], top], np.linspace(0, 1, LEVELS))])
    first, last = _level_of(levels, wear[records.first]), _level_of(levels, peak)
    # A life that came into view above a level cannot say when it got there.
    visitors = [np.flatnonzero((first <= level) & (level <= last)) for level in range(len(levels))]
    model: Model = {"levels": levels.tolist(), "climb": float(CLIMB_SHARE * abs(top - np.median(wear[records.first])))}
    model["power"] = _power(model, records, wear, [lives[failed[lives]] for lives in visitors])

    full_ages, steps = np.repeat(records.end_age[:, None], len(SHARES), axis=1), list[Model]()
    for level, lives in reversed(list(enumerate(visitors))):
        reached, slowness = _arrivals(model, records, wear, lives, level)
        stops, weight = (last[lives] == level) & ~failed[lives], records.weight[lives]
        if stops.all():
            step = steps[-1] | {"stopped_share": 0.0}
        else:
            step = {"slowness": [slowness[~stops].min(), slowness[~stops].max()]}
            times = (full_ages[lives] - reached[:, None]) / _stretch(model, step, slowness)[:, None]
            step |= {"remaining": _quantiles(times, ~stops, weight), "stopped_share": weight @ stops / weight.sum()}
        stayed, stretch = records.end_age[lives] - reached, _stretch(model, step, slowness)
        for place in np.flatnonzero(stops):
            full_ages[lives[place]] += _beyond(stretch[place], step, stayed[place], SHARES)
        steps.append(step)
    return model | {"steps": [{name: np.round(part, 6).tolist() for name, part in s.items()} for s in steps[::-1]]}


def full_ages(model: Model, records: Records, wear: Floats, draws: Floats) -> Floats:
    """The age at which each life fails, by one draw at its own number between 0 and 1."""
    last, ages = _level_of(np.array(model["levels"]), wear[records.last]), records.end_age.copy()
    for level in np.unique(last):
        lives, step = np.flatnonzero((last == level) & ~records.failed), model["steps"][level]
        reached, slowness = _arrivals(model, records, wear, lives, level)
        ages[lives] += _beyond(_stretch(model, step, slowness), step, ages[lives] - reached, draws[lives])
    return ages


def survivor_weights(model: Model, wear: Floats) -> Floats:
    """At each point, the inverse of the chance that a life was left to get so worn."""
    chances = np.cumprod([1, *(1 - step["stopped_share"] for step in model["steps"])])
    return 1 / np.maximum(chances, LEAST_CHANCE)[_level_of(np.array(model["levels"]), wear)]


def _level_of(levels: Floats, wear: Floats) -> Integers:
    return np.maximum(np.searchsorted(levels, wear, side="right") - 1, 0)


def _arrivals(model: Model, records: Records, wear: Floats, lives: Integers, level: int) -> tuple[Floats, Floats]:
    """The age at which each of the lives reached the level, and its slowness then."""
    values = model["levels"][level] - np.array([0, model["climb"]])
    reached, earlier = (between_points(records.age, records.place_of(wear, lives, value)) for value in values)
    return reached, np.log(np.maximum(reached - earlier, 0) + OFFSET)


def _power(model: Model, records: Records, wear: Floats, failed_visitors: list[Integers]) -> float:
    """How far a slow climb foretells a long remainder: the slope between their logarithms, within levels."""
    covariance, variance = 0.0, 0.0
    for level, lives in enumerate(failed_visitors):
        reached, slowness = _arrivals(model, records, wear, lives, level)
        if len(lives):
            slowness -= slowness.mean()
            remaining = np.log(np.maximum(records.end_age[lives] - reached, 0) + OFFSET)
            covariance += float(slowness @ remaining) + USUAL_POWER * RIDGE
            variance += float(slowness @ slowness) + RIDGE
    return round(float(np.clip(covariance / variance, 0, 1)), 4)


def _stretch(model: Model, step: Model, slowness: Floats) -> Floats:
    return np.exp(model["power"] * np.clip(slowness, *step["slowness"]))


def _quantiles(times: Floats, has_failed: Flags, weight: Floats) -> Floats:
    """Kaplan-Meier at `SHARES`, where a life is a row of equally likely times. The longest time takes what is left."""
    is_event, weights = np.repeat(has_failed, times.shape[1]), np.repeat(weight, times.shape[1])
    order = np.lexsort((~is_event, times.ravel()))
    at_risk = np.cumsum(weights[order][::-1])[::-1]
    survival = np.cumprod(1 - (is_event * weights)[order] / at_risk)
    chances = np.maximum(-np.diff([1, *survival[:-1], 0]), 0)
    return weighted_quantiles(times.ravel()[order], chances, SHARES)


def _beyond(stretch: Floats, step: Model, stayed: Floats, shares: Floats) -> Floats:
    """The time that is left once a life has `stayed` so long at its level, at these shares of its distribution."""
    passed = np.interp(stayed / stretch, step["remaining"], SHARES, left=0)
    passed, stayed = np.where(passed > LONGEST_STAY, 0, [passed, stayed])
    return np.maximum(stretch * np.interp(passed + shares * (1 - passed), SHARES, step["remaining"]) - stayed, 0)
