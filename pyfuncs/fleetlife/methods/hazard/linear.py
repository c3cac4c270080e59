"""A penalised linear hazard. Each column moves the log-odds of failing in a bin, by more or less as the bins recede."""

import numpy as np
from scipy.special import expit, logit

from fleetlife.methods.contract import Model
from fleetlife.methods.hazard.bins import Bins, cumulative
from fleetlife.numerics.arrays import Floats

# The knots, even in the logarithm of the time ahead, of the hazard's own level and of a column's effect.
LEVEL_KNOTS, EFFECT_KNOTS = 8, 4
# The prior spread of an effect at one knot, against that of an effect at all times.
PASSING_EFFECT = 0.7
LEVEL_PENALTY = 0.1
# Later steps change the forecasts too little to see.
MOST_STEPS = 50
# The start is never so sure that no column could overrule it.
HIGHEST_START = 0.9
# Far below what the data can settle, and far above what the order of a sum upstream can change.
DECIMALS = 5


def fit(columns: Floats, start: Floats, bins: Bins, penalty: float) -> Model:
    """`start` is each row's hazard by age and attributes."""
    from scipy.optimize import minimize  # Slow to import, and scoring does not need it.

    level, effect = (basis.astype(np.float32) for basis in _bases(bins.edges))
    inputs, offset = columns.astype(np.float32), _log_odds(start).round(DECIMALS - 2).astype(np.float32)
    weight = bins.weight[:, None] * bins.emphasis
    exposure, events = (weight * bins.exposure).astype(np.float32), (weight * bins.events).astype(np.float32)
    shape = columns.shape[1], len(effect)
    penalties = np.r_[np.full(LEVEL_KNOTS, LEVEL_PENALTY), np.full(np.prod(shape), penalty * np.sqrt(shape[0]))]

    def objective(point: Floats) -> tuple[float, Floats]:
        own, slopes = np.split(point.astype(np.float32), [LEVEL_KNOTS])
        odds = np.minimum(offset + own @ level + inputs @ slopes.reshape(shape) @ effect, 30)
        raised = np.exp(odds)
        miss = exposure * raised / (1 + raised) - events
        loss = (exposure * np.log1p(raised) - events * odds).sum(dtype=np.float64)
        gradient = np.r_[level @ miss.sum(axis=0), (inputs.T @ (miss @ effect.T)).ravel()]
        return loss + penalties @ point**2 / 2, gradient + penalties * point

    best = minimize(objective, np.zeros(len(penalties)), jac=True, method="L-BFGS-B", options={"maxiter": MOST_STEPS}).x
    own, slopes = np.split(best.round(DECIMALS), [LEVEL_KNOTS])
    failures = events.sum(axis=0, dtype=np.float64)
    pulls = slopes.reshape(shape) @ effect @ failures / failures.sum()
    return {"level": own.tolist(), "slopes": slopes.reshape(shape).tolist(), "pulls": pulls.tolist()}


def predict(model: Model, columns: Floats, start: Floats, edges: Floats) -> tuple[Floats, Floats]:
    """The chance of failing by the end of each bin, and each column's part of its log-odds."""
    level, effect = _bases(edges)
    odds = _log_odds(start) + model["level"] @ level + columns @ model["slopes"] @ effect
    return cumulative(expit(odds)), columns * model["pulls"]


def _log_odds(start: Floats) -> Floats:
    return logit(np.minimum(start, HIGHEST_START))


def _bases(edges: Floats) -> tuple[Floats, Floats]:
    """Straight-line interpolation between knots, as knots × bins."""
    ahead = np.log(edges[1:] / edges[1])

    def tents(knots: int) -> Floats:
        return np.maximum(1 - np.abs(ahead / max(ahead[-1], 1) * (knots - 1) - np.arange(knots)[:, None]), 0)

    return tents(LEVEL_KNOTS), np.vstack([np.ones(len(ahead)), PASSING_EFFECT * tents(EFFECT_KNOTS)])
