"""The error of trusting a curve, where no past lives measure it. It is far larger than the error of the fit."""

import numpy as np

from fleetlife.methods.trend.extrapolation import HORIZON
from fleetlife.numerics.arrays import Floats, Integers
from fleetlife.numerics.distribution import MEDIAN
from fleetlife.numerics.widening import NORMAL_SCORES, widen

# In log remaining life: wear does not keep to its curve.
CURVE_ERROR = 0.35
# Divided by the number of points, a further error: a few points cannot show that a curve has the wrong form.
FEW_POINTS_ERROR = 2.0
# Wear may speed up, by this many powers of e over the time watched for each standard deviation of bad luck.
ACCELERATION = 2.3


def with_curve_error(exits: Floats, points: Integers, watched: Floats) -> Floats:
    """Finite quantiles of remaining life, from those of curves through so many `points` over the time `watched`.

    Wear that speeds up at rate k covers in log(1 + kT) / k what the curve covers in T. That bounds the lower
    quantiles, so a slow trend cannot promise many times the life that has been watched.
    """
    quantiles = widen(np.minimum(exits, HORIZON), np.hypot(CURVE_ERROR, FEW_POINTS_ERROR / points))
    rate = -ACCELERATION * NORMAL_SCORES[:MEDIAN] / watched[:, None]
    quantiles[:, :MEDIAN] = np.minimum(quantiles[:, :MEDIAN], np.log1p(rate * quantiles[:, [MEDIAN]]) / rate)
    return quantiles
