"""A few columns for each stage of life, in a straight line to the logarithm of remaining life.

This is landmarking in its first form, a model for each age. What foretells a life at its start may say nothing later,
and a line through one or two columns carries over to new kinds of unit where a model of them all does not.
"""

import numpy as np
from scipy.special import log_ndtr

from fleetlife.methods.contract import Model
from fleetlife.methods.hazard.inputs import AGE_OFFSET, Examples
from fleetlife.numerics.arrays import Flags, Floats
from fleetlife.numerics.linear import least_squares
from fleetlife.numerics.log_logistic import risks_by

# They are even in the logarithm of age.
STAGES = 8
# Every line has a constant and a slope for age, and at most this many columns more.
ALWAYS, MOST_COLUMNS = 2, 5
# The passes in which a censored life's target is replaced by what the line expects, given that it lasted so long.
PASSES = 6
LEAST_SPREAD = 0.02
# The scale of a logistic distribution with unit variance.
LOGISTIC_SCALE = np.sqrt(3) / np.pi


def fit(columns: Floats, age: Floats, target: Floats, examples: Examples) -> Model:
    first, last = np.quantile(np.log(age + AGE_OFFSET), [0.005, 0.98])
    knots = np.linspace(first, last, STAGES)
    inputs, lines = _with_age(columns, age), []
    for nearness in _tents(knots, age).T:
        # A stage with no failure of its own learns from all the others.
        weight = examples.weight * (nearness if nearness @ examples.failed > 0 else 1)
        rows = weight > 0
        failures = len(np.unique(examples.life[rows & examples.failed]))
        lines.append(_fit_line(inputs[rows], target[rows], examples.failed[rows], weight[rows], failures))
    slopes, spreads = zip(*lines, strict=True)
    return {"knots": knots.tolist(), "slopes": np.round(slopes, 6).tolist(), "spreads": list(spreads)}


def predict(model: Model, columns: Floats, age: Floats, edges: Floats, clustering: Floats) -> tuple[Floats, Floats]:
    """The chance of failing by the end of each bin, and each column's part of its log-odds. `edges` are targets."""
    tents = _tents(np.array(model["knots"]), age)
    parts, scale = _with_age(columns, age) * (tents @ model["slopes"]), LOGISTIC_SCALE * tents @ model["spreads"]
    return risks_by(edges, parts.sum(axis=1), scale, clustering), -parts[:, ALWAYS:] / scale[:, None]


def _with_age(columns: Floats, age: Floats) -> Floats:
    return np.column_stack([np.ones(len(age)), np.log(age + AGE_OFFSET), columns])


def _tents(knots: Floats, age: Floats) -> Floats:
    return np.column_stack([np.interp(np.log(age + AGE_OFFSET), knots, unit) for unit in np.eye(STAGES)])


def _fit_line(inputs: Floats, seen: Floats, failed: Flags, weight: Floats, failures: int) -> tuple[Floats, float]:
    """The slopes and the spread about them, by expectation-maximisation with normal errors (a Tobit model)."""
    weighted = inputs.T * weight / weight.sum()
    products, target, unseen_variance = weighted @ inputs, seen, np.zeros(len(seen))
    for _ in range(1 if failed.all() else PASSES):
        slopes = _select(products, weighted @ target, np.average(target**2 + unseen_variance, weights=weight), failures)
        centre = inputs @ slopes
        spread = max(np.sqrt(np.average((target - centre) ** 2 + unseen_variance, weights=weight)), LEAST_SPREAD)
        reached = (seen - centre) / spread
        beyond = np.exp(-(reached**2) / 2 - log_ndtr(-reached)) / np.sqrt(2 * np.pi)
        target = np.where(failed, seen, centre + spread * beyond)
        unseen_variance = ~failed * spread**2 * np.clip(1 - beyond * (beyond - reached), 0, 1)
    # The residuals of a few lives are too small, the more so for each column that was chosen to fit them.
    chosen = int(np.count_nonzero(slopes)) - 1
    return slopes, float(spread * np.sqrt((failures + 2 * chosen) / max(failures - chosen, 1)))


def _select(products: Floats, cross: Floats, square: float, failures: int) -> Floats:
    """Forward selection, for as long as a column explains more than the best of so many would by chance."""
    chosen: list[int] = []
    rest, left, unexplained = products, cross, square
    price = np.log(failures * (len(cross) - 1)) / failures
    while len(chosen) < ALWAYS + MOST_COLUMNS:
        gains = left**2 / np.maximum(np.diag(rest), 1e-4)
        best = len(chosen) if len(chosen) < ALWAYS else int(gains.round(9).argmax())
        if len(chosen) >= ALWAYS and gains[best] <= max(unexplained * -np.expm1(-price), 1e-9):
            break
        chosen.append(best)
        along = rest[best] / max(rest[best, best], 1e-4)
        unexplained -= gains[best]
        left, rest = left - along * left[best], rest - np.outer(along, rest[best])
    slopes = np.zeros(len(cross))
    slopes[chosen] = least_squares(products[np.ix_(chosen, chosen)], cross[chosen])
    return slopes
