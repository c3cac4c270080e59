"""Learns the ensemble from held-out forecasts, and judges it against age alone."""

from collections.abc import Sequence

import numpy as np

from fleetlife.methods.contract import Model
from fleetlife.numerics import recalibration, risk_pool
from fleetlife.numerics.arrays import Floats
from fleetlife.numerics.distribution import probabilities_by
from fleetlife.numerics.path_evidence import MIN_FAILURES
from fleetlife.numerics.risk_pool import Outcomes
from fleetlife.sizes import FEW_FAILURES

# Where the weights start, and stay while there is little to learn from. A method not named here has 1.
PRIOR_WEIGHTS = {"repairs": 20.0, "hazard": 5.0, "boosted": 3.0, "survival": 0.5}
# The starting weight of a method that the kind of fleet speaks for.
FAVOURED_WEIGHT = 5.0
# The factor on a method that no fold could fit, which therefore rests on the barest evidence.
UNTRIED = 0.2
# A method may suit a fleet not at all, so the weights are held only loosely to their start.
WEIGHT_PENALTY = 0.03
# Over the failures, a spread added to the logarithm of remaining life. It fades faster once they are no longer few,
# since the held-out forecasts then show how wrong the methods are.
DOUBT = 0.75
# Over the root of the failures, a further spread where every other life was completed from them. Held-out forecasts
# cannot show this error, since they are judged by completed ends too.
COMPLETION_DOUBT = 0.3
# To beat age alone, a forecast must save this share of its loss, by more than the standard error over lives.
LEAST_SKILL = 0.01


def fit(
    opinions: dict[str, Floats], outcomes: Outcomes, failed: int, favoured: Sequence[str] = (), completed: int = 0
) -> Model:
    """The pool of `opinions` (each forecasts × levels), which were learned from so many failed and completed lives."""
    # A completed life shows all but its last stretch, so it is worth something, though less than a failure.
    failure_count = round((failed * (failed + completed)) ** 0.5)
    starts = PRIOR_WEIGHTS | dict.fromkeys(favoured, FAVOURED_WEIGHT)
    prior = {name: starts.get(name, 1.0) * (UNTRIED if np.isnan(rows).all() else 1) for name, rows in opinions.items()}
    risks = np.stack([_risks(quantiles, outcomes) for quantiles in opinions.values()], axis=1)
    failures = max(failure_count, MIN_FAILURES)
    doubt = DOUBT / failures * min(FEW_FAILURES / failures, 1)
    pool = risk_pool.learn(risks, outcomes, prior, WEIGHT_PENALTY, failure_count)
    shares = risk_pool.shares_of(np.array(list(pool["weights"].values())), ~np.isnan(risks[:, :, 0]))
    served = shares.sum(axis=1) > 0
    pooled = risk_pool.pooled(pool, shares[served], np.nan_to_num(risks[served]))
    return pool | {
        "doubt": doubt,
        "completion_doubt": COMPLETION_DOUBT * completed / max(failed + completed, 1) / max(failed, 1) ** 0.5,
        "calibration": recalibration.learn(pooled, outcomes[served]),
    }


def skill(quantiles: Floats, by_age: Floats, outcomes: Outcomes) -> tuple[float | None, bool | None]:
    """The share of age alone's loss that the forecasts save, and whether that is more than luck. None if unjudged."""
    if not outcomes.failed_lives:
        return None, None
    risks, age_risks = _risks(quantiles, outcomes), _risks(by_age, outcomes)
    own, usual = (outcomes.losses(each) @ outcomes.emphasis(age_risks) for each in (risks, age_risks))
    saved = np.bincount(np.unique(outcomes.life, return_inverse=True)[1], usual - own) / usual.sum()
    return float(saved.sum()), bool(saved.sum() > max(LEAST_SKILL, saved.std() * np.sqrt(len(saved))))


def _risks(quantiles: Floats, outcomes: Outcomes) -> Floats:
    return np.where(np.isnan(quantiles[:, :1]), np.nan, probabilities_by(quantiles, outcomes.horizons))
