"""The ensemble of a model whose JSON has a `stretch`: a calibrated mean of quantiles, on a logarithmic scale.

No fit makes such a model now, as it loses near-term risk. Stored ones keep their forecasts until they are refitted.
"""

import numpy as np

from fleetlife.methods.contract import Model
from fleetlife.numerics.arrays import Floats
from fleetlife.numerics.distribution import LEVELS, MEDIAN

# In typical lives.
OFFSET = 0.2


def quantile_mean(model: Model, shares: Floats, opinions: Floats) -> Floats:
    """`opinions` is units × methods × levels. The median moves by `shift`, and each half is stretched about it."""
    mean = np.einsum("um,uml->ul", shares, np.nan_to_num(np.log(opinions + OFFSET)))
    median = mean[:, [MEDIAN]]
    return np.exp(median + model["shift"] + np.where(LEVELS < 0.5, *model["stretch"]) * (mean - median)) - OFFSET
