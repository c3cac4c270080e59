"""Learns the ensemble's weights and calibration from held-out forecasts."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit, softmax

from fleetlife.methods.contract import Model
from fleetlife.methods.ensemble.blend import IS_LOW, average, calibrate, to_scale
from fleetlife.numerics.arrays import Flags, Floats, Integers
from fleetlife.numerics.distribution import LEVELS, MEDIAN

# Where the weights start, and stay while there is little to learn from. A method not named here has 1.
PRIOR_WEIGHTS = {"boosted": 3.0, "survival": 0.3}
# The starting weight of a method that the kind of fleet speaks for.
FAVOURED = 5.0
# The factor on a method that no fold could fit, which therefore rests on the barest evidence.
UNTRIED = 0.2
# How hard the weights, the shift and the stretches are pulled to their start, as a share of the loss there and
# divided by the number of failed lives.
PULLS = (0.1, 100.0, 3.0)
# The pinball loss is rounded over this width, so that the optimum moves smoothly with the data.
ROUNDING = 0.005
MOST_CASES = 6000


@dataclass(frozen=True)
class Outcomes:
    """What became of the held-out forecasts, one entry to a forecast. Times are in typical lives."""

    life_id: Integers
    # From the forecast to the end of its life's record, and that record's whole length.
    time_left: Floats
    record_length: Floats
    failed: Flags


def fit(opinions: dict[str, Floats], outcomes: Outcomes, failure_count: int, favoured: Sequence[str] = ()) -> Model:
    """Minimise the pinball loss of `opinions` (each forecasts × levels). `failure_count` is the whole history's."""
    scaled = to_scale(np.stack(list(opinions.values()), axis=1))
    weights = PRIOR_WEIGHTS | dict.fromkeys(favoured, FAVOURED)
    is_untried = np.isnan(scaled[:, :, 0]).all(axis=0)
    prior = np.log([weights.get(name, 1.0) for name in opinions] * np.where(is_untried, UNTRIED, 1))
    start = np.append(prior, [0.0, 0.0, 0.0])
    cases = np.flatnonzero(~np.isnan(scaled[:, :, 0]).all(axis=1))
    cases = cases[:: 1 + len(cases) // MOST_CASES]
    judged_failures = len(np.unique(outcomes.life_id[cases][outcomes.failed[cases]]))
    best = start
    if judged_failures:
        pull = np.repeat(PULLS, [len(prior), 1, 2]) / judged_failures
        data = scaled[cases], to_scale(outcomes.time_left[cases]), to_scale(time_watched(outcomes)[cases])
        usual = pinball_loss(start, *data)[0]

        def objective(parameters: Floats) -> tuple[float, Floats]:
            loss, gradient = pinball_loss(parameters, *data)
            return loss / usual + pull @ (parameters - start) ** 2, gradient / usual + 2 * pull * (parameters - start)

        best = minimize(objective, start, jac=True, method="L-BFGS-B", options={"ftol": 1e-11, "gtol": 1e-6}).x
    return {
        "weights": dict(zip(opinions, softmax(best[:-3]).tolist(), strict=True)),
        "shift": float(best[-3]),
        "stretch": np.exp(best[-2:]).tolist(),
        "doubt": 0.75 / max(failure_count, 3),
    }


def pinball_loss(parameters: Floats, scaled: Floats, truth: Floats, watched: Floats) -> tuple[float, Floats]:
    """The loss and its gradient for log weights, shift and log stretches.

    A quantile counts only as far as its life was watched (Powell's censored form). Judging on failed lives alone
    would reward short forecasts.
    """
    averaged, shares = average(scaled, softmax(parameters[:-3]))
    stretch = np.exp(parameters[-2:])
    quantiles = calibrate(averaged, parameters[-3], stretch)
    # Both bends are rounded alike, so that they cancel for a censored life, where truth and watched are one.
    miss, unseen = quantiles - truth[:, None], quantiles - watched[:, None]
    bends = np.logaddexp(0, miss / ROUNDING) - (1 - LEVELS) * np.logaddexp(0, unseen / ROUNDING)
    loss = ROUNDING * bends - LEVELS * miss
    slope = (expit(miss / ROUNDING) - (1 - LEVELS) * expit(unseen / ROUNDING) - LEVELS) / miss.size

    by_level = slope * np.where(IS_LOW, *stretch)
    by_stretch = (by_level * (averaged - averaged[:, [MEDIAN]])).sum(axis=0)
    by_level[:, MEDIAN] += slope.sum(axis=1) - by_level.sum(axis=1)
    by_weight = np.einsum("ul,uml,um->m", by_level, np.nan_to_num(scaled - averaged[:, None]), shares)
    return float(loss.mean()), np.append(by_weight, [slope.sum(), by_stretch[IS_LOW].sum(), by_stretch[~IS_LOW].sum()])


def time_watched(outcomes: Outcomes) -> Floats:
    """How long after each forecast its life was, or would have been, on record.

    A failed life gets a record length drawn from the Kaplan–Meier curve of the censored ones, beyond its own.
    """
    _, first, which = np.unique(outcomes.life_id, return_index=True, return_inverse=True)
    length, failed = outcomes.record_length[first], outcomes.failed[first]
    order = np.lexsort((~failed, length))
    still_watched = np.cumprod(1 - ~failed[order] / np.arange(len(order), 0, -1))
    # Multiples of the golden ratio spread evenly over (0, 1) and need no random state.
    level = still_watched * (np.arange(1, len(order) + 1) * 0.6180339887 % 1)
    drawn = np.append(length[order], np.inf)[np.searchsorted(-still_watched, -level)]
    extra = np.empty(len(order))
    extra[order] = np.where(failed[order], drawn - length[order], 0)
    return outcomes.time_left + extra[which]
