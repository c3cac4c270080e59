"""How long past lives really lasted, against what their own trends said along the way.

The outcome depends on age too, because a curve through early wear is wrong in a different way than a late one.
"""

import numpy as np

from fleetlife.methods.contract import Model
from fleetlife.numerics.arrays import Floats
from fleetlife.numerics.distribution import at_all_levels
from fleetlife.numerics.kernel_density import kernel_quantiles
from fleetlife.numerics.widening import LOG_OFFSET

# The ranks of the extrapolated times at which the outcome is tabulated.
KNOT_RANKS: Floats = np.linspace(0.01, 0.99, 16)
# In log time. Coarse readings give many moments the same extrapolation, and the table would jump at equal knots.
LEAST_KNOT_GAP = 0.02
# Each knot weighs the moments whose extrapolated time ranks within about this much of its own.
NEIGHBOURHOOD = 0.05
# The kernel's width, as a share of the spread of the outcomes at a knot.
BANDWIDTH = 0.2
# Added to the variances of log extrapolated time and of age. Where they hardly vary, the curve is taken at its word.
RIDGE = 1e-3
# In standard deviations of the ages at a knot: how far the correction for age is trusted.
AGE_REACH = 2.0


def learn(extrapolated: Floats, age: Floats, remaining: Floats) -> Model:
    """Quantiles of log remaining life at knots of log extrapolated time, by local linear regression."""
    said, was = np.log(extrapolated + LOG_OFFSET), np.log(remaining + LOG_OFFSET)
    spacing = LEAST_KNOT_GAP * np.arange(len(KNOT_RANKS))
    knots = np.maximum.accumulate(np.quantile(said, KNOT_RANKS) - spacing) + spacing
    below, above = (np.quantile(said, np.clip(KNOT_RANKS + side * NEIGHBOURHOOD, 0, 1)) for side in (-1, 1))
    offset = said - knots[:, None]
    exponent = -2 * offset**2 / ((above - below)[:, None] ** 2 + RIDGE)
    weights = np.exp(exponent - exponent.max(axis=1, keepdims=True))
    weights /= weights.sum(axis=1, keepdims=True)

    mean_age = weights @ age
    terms = np.stack([said - (weights @ said)[:, None], age - mean_age[:, None]], axis=1)
    weighted = terms * weights[:, None, :]
    covariance = weighted @ terms.transpose(0, 2, 1)
    slopes = np.linalg.solve(covariance + RIDGE * np.eye(2), weighted @ (was - said)[:, None])
    outcomes = was - (1 + slopes[:, 0]) * offset - slopes[:, 1] * terms[:, 1]
    return {
        "knots": knots.tolist(),
        "mean_age": mean_age.tolist(),
        "age_reach": (AGE_REACH * np.sqrt(covariance[:, 1, 1])).tolist(),
        "age_slope": slopes[:, 1, 0].tolist(),
        "quantiles": kernel_quantiles(outcomes, weights, BANDWIDTH).tolist(),
    }


def apply(calibration: Model, extrapolated: Floats, age: Floats) -> Floats:
    """Quantiles of remaining life. Outside the knots, remaining life stays in proportion to the extrapolated time."""
    said, knots = np.log(extrapolated + LOG_OFFSET), np.array(calibration["knots"])
    logs = np.column_stack([np.interp(said, knots, column) for column in np.array(calibration["quantiles"]).T])
    mean_age, reach, slope = (
        np.interp(said, knots, calibration[name]) for name in ("mean_age", "age_reach", "age_slope")
    )
    shift = said - np.clip(said, knots[0], knots[-1]) + slope * np.clip(age - mean_age, -reach, reach)
    return at_all_levels(np.maximum(np.exp(logs + shift[:, None]) - LOG_OFFSET, 0))
