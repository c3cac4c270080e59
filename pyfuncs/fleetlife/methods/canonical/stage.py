"""One expansion, which serves the units in one range of age."""

import numpy as np

from fleetlife.methods.contract import Model
from fleetlife.numerics.arrays import Flags, Floats
from fleetlife.numerics.canonical_expansion import expand, extrapolator, orthogonalise, parzen_deviations, powers

# The measurement error assumed on top of the readings' own, as a share of their spread. It is the regularisation.
ADDED_ERROR = 0.06
# A reading that varies by less than this share of its size is constant.
LEAST_SPREAD = 1e-4
# A reading further outside the fitted range than this share of the range is beyond experience.
RANGE_TOLERANCE = 0.25
# The continuations of each unit: enough to reach the outermost quantiles.
DRAWS = 128
SEED = 0
# The Parzen kernel's width, as a share of each coefficient's standard deviation.
BANDWIDTH = 0.2
# As a share of each variance. Few lives span fewer directions than the grid has, and rounding would set the rest.
RIDGE = 1e-4


def fit_stages(observed: Floats, future: Floats, weights: Floats, degrees: tuple[int, ...]) -> dict[int, Model]:
    """An expansion of the weighted samples for each of `degrees`, which include 1."""
    centre = observed.mean(axis=0)
    spread = np.maximum(observed.std(axis=0), LEAST_SPREAD * np.abs(centre) + np.finfo(float).eps)
    scores = (observed - centre) / spread
    error = np.full(len(centre), ADDED_ERROR)
    expansions = expand(scores, future, max(degrees), error, weights)
    fits = {degree: extrapolator(expansions[degree], degree * len(centre)) for degree in degrees}
    shared = {
        "centre": centre.tolist(),
        "spread": spread.tolist(),
        "lowest": scores.min(axis=0).tolist(),
        "highest": scores.max(axis=0).tolist(),
        "linear_gain": fits[1][1].tolist(),
    }
    return {
        degree: shared | {"degree": degree, "intercept": intercept.tolist(), "gain": gain.tolist()}
        for degree, (intercept, gain) in fits.items()
    }


def mean_paths(stage: Model, observed: Floats) -> Floats:
    """The expected future of each row. Powers are not trusted outside the fitted range, so the excess acts linearly."""
    scores = (observed - stage["centre"]) / stage["spread"]
    inside = np.clip(scores, stage["lowest"], stage["highest"])
    polynomial = powers(inside, stage["degree"]) @ np.array(stage["gain"])
    return stage["intercept"] + polynomial + (scores - inside) @ np.array(stage["linear_gain"])


def is_outside_range(stage: Model, observed: Floats) -> Flags:
    """Whether each row's latest reading is far from any that the stage was fitted on."""
    score = (observed[:, -1] - stage["centre"][-1]) / stage["spread"][-1]
    low, high = stage["lowest"][-1], stage["highest"][-1]
    margin = RANGE_TOLERANCE * max(high - low, 1.0)
    return (score < low - margin) | (score > high + margin)


def draw_deviations(residuals: Floats) -> Floats:
    """Continuations less their mean, drawn from the Parzen estimate of the future coefficients of `residuals`.

    The kernels are taken at even ranks of the residual paths, which makes few draws as good as many random ones.
    """
    order = np.argsort(residuals[:, : residuals.shape[1] // 2].sum(axis=1))
    chosen = order[(2 * np.arange(DRAWS) + 1) * len(order) // (2 * DRAWS)]
    covariance = residuals.T @ residuals / len(residuals)
    functions, _ = orthogonalise(covariance + RIDGE * np.diag(covariance.diagonal() + RIDGE * covariance.trace()))
    noise = np.random.default_rng(SEED).standard_normal((DRAWS, residuals.shape[1]))
    return parzen_deviations(residuals[chosen], functions, BANDWIDTH, noise)
