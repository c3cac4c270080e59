"""Corrects risks at each horizon by what became of held-out forecasts.

One slope and shift cannot serve every horizon: a fleet may give sure warning of tomorrow and none of next month. So
each horizon has a broken line that is added to the log-odds. A lasso penalty holds it at zero unless many lives object.
"""

import numpy as np
from scipy.special import expit, logit

from fleetlife.numerics.arrays import Flags, Floats, Integers
from fleetlife.numerics.risk_pool import LEAST_CHANCE, Outcomes

# The log-odds at which the line may bend.
KNOTS: Floats = logit(np.array([0.003, 0.03, 0.12, 0.3, 0.6, 0.9]))
# A knot moves only if the failures near it are out by more than this many lives.
PENALTY = 4.0


def learn(risks: Floats, outcomes: Outcomes) -> dict[str, list] | None:
    """The corrections, as horizons × knots, for `risks` that are rows × horizons. None if none is called for."""
    columns = zip(risks.T, outcomes.fails.T, outcomes.weight.T, strict=True)
    corrections = np.array([_corrections(*column, outcomes.life) for column in columns]).round(3)
    return {"horizons": outcomes.horizons.tolist(), "corrections": corrections.tolist()} if corrections.any() else None


def apply(model: dict[str, list], times: Floats, risks: Floats) -> Floats:
    """`risks` are of failing by `times`. A correction is interpolated between horizons and knots, and held beyond."""
    table, odds = np.pad(model["corrections"], ((0, 1), (0, 1)), mode="edge"), _log_odds(risks)
    row, down = _place(np.log(np.maximum(times, LEAST_CHANCE)), np.log(model["horizons"]))
    column, across = _place(odds, KNOTS)
    upper, lower = ((1 - across) * table[at, column] + across * table[at, column + 1] for at in (row, row + 1))
    return expit(odds + (1 - down) * upper + down * lower)


def _corrections(risks: Floats, fails: Flags, weight: Floats, life: Integers) -> Floats:
    from scipy.optimize import minimize  # Slow to import, and scoring does not need it.

    if not (failed_lives := len(np.unique(life[fails & (weight > 0)]))):
        return np.zeros(len(KNOTS))
    # The forecasts of one life share its fate, so each failed life counts once.
    weight, odds = weight * failed_lives / (weight @ fails), _log_odds(risks)
    nearness = np.column_stack([np.interp(odds, KNOTS, unit) for unit in np.eye(len(KNOTS))])

    def objective(rises_and_falls: Floats) -> tuple[float, Floats]:
        corrected = odds + nearness @ np.subtract(*np.split(rises_and_falls, 2))
        slope = (weight * (expit(corrected) - fails)) @ nearness
        loss = weight @ (np.logaddexp(0, corrected) - fails * corrected)
        return loss + PENALTY * rises_and_falls.sum(), np.append(slope, -slope) + PENALTY

    size = 2 * len(KNOTS)
    best = minimize(objective, np.zeros(size), jac=True, method="L-BFGS-B", bounds=[(0, None)] * size).x
    # A higher risk must stay the higher one.
    return np.maximum.accumulate(KNOTS + np.subtract(*np.split(best, 2))) - KNOTS


def _log_odds(risks: Floats) -> Floats:
    return logit(np.clip(risks, LEAST_CHANCE, 1 - LEAST_CHANCE))


def _place(values: Floats, grid: Floats) -> tuple[Integers, Floats]:
    """The point of the grid below each value, and the share of the way to the next."""
    place = np.interp(values, grid, np.arange(len(grid)))
    return place.astype(np.int64), place % 1
