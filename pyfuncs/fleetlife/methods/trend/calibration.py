"""How long past lives really lasted, against what their own trends said along the way."""

import numpy as np

from fleetlife.methods.contract import Model
from fleetlife.numerics.arrays import Floats
from fleetlife.numerics.kernel_density import kernel_quantiles
from fleetlife.numerics.widening import LOG_OFFSET

# The extrapolated times at which the outcome is tabulated.
KNOTS = 16
# Each knot weighs the moments whose extrapolated time ranks within about this share of its own.
NEIGHBOURHOOD = 0.05
# The kernel's width, as a share of the spread of the outcomes at a knot.
BANDWIDTH = 0.25
# The least variance of log extrapolated time that a slope is fitted to. With less, the slope tends to 1.
SLOPE_PRIOR = 1e-3


def learn(extrapolated: Floats, remaining: Floats) -> Model:
    """Quantiles of log remaining life at knots of log extrapolated time, by local linear regression."""
    said, was = np.log(extrapolated + LOG_OFFSET), np.log(remaining + LOG_OFFSET)
    ranks = np.linspace(0, 1, KNOTS)
    centres = np.clip(ranks, NEIGHBOURHOOD / 5, 1 - NEIGHBOURHOOD / 5)
    knots = np.quantile(said, centres)
    reach = np.quantile(said, np.minimum(centres + NEIGHBOURHOOD, 1)) - np.quantile(
        said, np.maximum(centres - NEIGHBOURHOOD, 0)
    )
    offset = said - knots[:, None]
    weights = np.exp(-2 * offset**2 / (reach[:, None] ** 2 + SLOPE_PRIOR))
    weights /= weights.sum(axis=1, keepdims=True)
    centred = offset - (weights * offset).sum(axis=1, keepdims=True)
    slope = ((weights * centred) @ was + SLOPE_PRIOR) / ((weights * centred**2).sum(axis=1) + SLOPE_PRIOR)
    outcomes = was - np.clip(slope, 0, 1)[:, None] * offset
    return {"knots": knots.tolist(), "quantiles": kernel_quantiles(outcomes, weights, BANDWIDTH).tolist()}


def apply(calibration: Model, extrapolated: Floats) -> Floats:
    """Quantiles of remaining life. Outside the knots, remaining life stays in proportion to the extrapolated time."""
    said, knots = np.log(extrapolated + LOG_OFFSET), np.array(calibration["knots"])
    logs = np.column_stack([np.interp(said, knots, column) for column in np.array(calibration["quantiles"]).T])
    outside = said - np.clip(said, knots[0], knots[-1])
    return np.maximum(np.exp(logs + outside[:, None]) - LOG_OFFSET, 0)
