"""Pools several opinions of the chance of failing by a time, and learns the pool from held-out forecasts.

The pool is a weighted mean of log-odds, recalibrated by a slope and a shift. Each opinion is first mixed with a share
of the opinions' plain mean, the `floor`, so that one which sees no risk cannot silence one which sees much. A floor of
1 is the linear pool of probabilities, and a floor of 0 the logarithmic pool.

It is judged by the power score of order 1.5, a proper score halfway between the logarithmic and Brier's. The first lets
one freak life choose the weights, and the second hardly tells a risk of 1 in 100 from one of 1 in 10,000.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import expit, logit, softmax

from fleetlife.numerics.arrays import Flags, Floats, Integers

# No opinion is taken to be surer than this.
LEAST_CHANCE = 1e-9
# An opinion with less of the weight than this is left out, and need not be worked out.
LEAST_SHARE = 0.005
# The ridge penalties that hold the floor's log-odds, the log slope and the shift to their start. Each is divided by the
# number of failed lives, and acts against the loss as a share of its value at the start.
PENALTIES = (0.3, 3.0, 10.0)
# As a share of the mean loss: keeps a horizon that is all but certain from deciding everything.
LEAST_LOSS = 0.2


@dataclass(frozen=True)
class Outcomes:
    """What became of held-out forecasts: rows × horizons, with a weight of 0 where censoring hides it."""

    horizons: Floats
    life: Integers
    fails: Flags
    weight: Floats

    def __getitem__(self, rows: Flags) -> "Outcomes":
        return Outcomes(self.horizons, self.life[rows], self.fails[rows], self.weight[rows])

    @property
    def failed_lives(self) -> int:
        return len(np.unique(self.life[(self.fails & (self.weight > 0)).any(axis=1)]))

    def losses(self, risks: Floats) -> Floats:
        """Each row's part of the mean power score at each horizon."""
        right = np.clip(np.where(self.fails, risks, 1 - risks), 0, 1)
        return ((right - 3) * np.sqrt(right) + (1 - right) * np.sqrt(1 - right) + 2) * self.shares

    @cached_property
    def shares(self) -> Floats:
        return self.weight / np.maximum(self.weight.sum(axis=0), LEAST_CHANCE)

    def emphasis(self, risks: Floats) -> Floats:
        """The factors that make each horizon count alike, though failures are far rarer at the near ones."""
        usual = self.losses(risks).sum(axis=0)
        return 1 / (usual + LEAST_LOSS * usual.mean()) / len(usual)


def shares_of(weights: Floats, serves: Flags) -> Floats:
    """Each row's weights among the opinions that serve it, which sum to 1 unless none does."""
    shares = _normalised(serves * weights)
    return _normalised(shares * (shares >= LEAST_SHARE))


def pooled(pool: dict[str, Any], shares: Floats, risks: Floats) -> Floats:
    """The pool's chance of failing by each time, from finite `risks` that are rows × opinions × times."""
    floored, _ = _floored(shares, risks, pool["floor"])
    return expit(pool["slope"] * np.einsum("ro,rot->rt", shares, np.log(floored / (1 - floored))) + pool["shift"])


def learn(risks: Floats, outcomes: Outcomes, prior: dict[str, float], penalty: float, failures: int) -> dict[str, Any]:
    """The pool with the best score. The log weights are drawn to `prior` by `penalty`.

    `risks` is NaN where an opinion did not serve a row.
    """
    from scipy.optimize import minimize  # Slow to import, and scoring does not need it.

    # With few failures nothing shows which opinion to believe, and the pool stays near their plain mean.
    best = start = np.append(np.log(list(prior.values())), [logit((failures + 2) ** -0.5), 0, 0])
    served = np.isfinite(risks[:, :, 0]).sum(axis=1) > 0
    risks, outcomes = risks[served], outcomes[served]
    if outcomes.failed_lives:
        ridge = np.append(np.full(len(prior), penalty), PENALTIES) / outcomes.failed_lives
        # With the rows innermost, each operation is a few long loops and not thousands of short ones.
        risks = np.asfortranarray(risks)
        serves, risks = ~np.isnan(risks[:, :, 0]), np.nan_to_num(risks)
        outcomes = replace(outcomes, fails=np.asfortranarray(outcomes.fails), weight=np.asfortranarray(outcomes.weight))
        emphasis = outcomes.emphasis(pooled(_pool(start), _normalised(serves * np.exp(start[:-3])), risks))

        def objective(parameters: Floats) -> tuple[float, Floats]:
            loss, gradient = score(parameters, serves, risks, outcomes, emphasis)
            return loss + ridge @ (parameters - start) ** 2, gradient + 2 * ridge * (parameters - start)

        best = minimize(objective, start, jac=True, method="L-BFGS-B", options={"ftol": 1e-8, "gtol": 1e-5}).x
    return _pool(best) | {"weights": dict(zip(prior, softmax(best[:-3]).tolist(), strict=True))}


def score(
    parameters: Floats, serves: Flags, risks: Floats, outcomes: Outcomes, emphasis: Floats
) -> tuple[float, Floats]:
    """The loss and its gradient, for log weights, the floor's log-odds, the log slope and the shift."""
    pool, shares = _pool(parameters), _normalised(serves * softmax(parameters[:-3]))
    floor, slope = pool["floor"], pool["slope"]
    floored, mean = _floored(shares, risks, floor)
    odds = np.log(floored / (1 - floored))
    mean_odds = np.einsum("ro,rot->rt", shares, odds)
    risk = expit(slope * mean_odds + pool["shift"])
    steepness = 1.5 * (np.sqrt(risk) * (1 - risk) + np.sqrt(1 - risk) * risk)
    miss = emphasis * outcomes.shares * steepness * (risk - outcomes.fails)

    by_floored = slope * (1 - 2 * LEAST_CHANCE) * miss[:, None] * shares[:, :, None] / (floored * (1 - floored))
    by_mean = by_floored.sum(axis=1)
    by_share = slope * np.einsum("rt,rot->ro", miss, odds) + floor * np.einsum("rt,rot->ro", by_mean, risks)
    by_weight = (shares * (by_share - (shares * by_share).sum(axis=1, keepdims=True))).sum(axis=0)
    by_floor = floor * (1 - floor) * ((by_mean * mean).sum() - np.einsum("rot,rot", by_floored, risks))
    loss = outcomes.losses(risk).sum(axis=0) @ emphasis
    return float(loss), np.append(by_weight, [by_floor, slope * (miss * mean_odds).sum(), miss.sum()])


def _pool(parameters: Floats) -> dict[str, Any]:
    floor, slope, shift = parameters[-3:]
    return {"floor": float(expit(floor)), "slope": float(np.exp(slope)), "shift": float(shift)}


def _floored(shares: Floats, risks: Floats, floor: float) -> tuple[Floats, Floats]:
    mean = np.einsum("ro,rot->rt", shares, risks)
    return LEAST_CHANCE + (1 - 2 * LEAST_CHANCE) * ((1 - floor) * risks + floor * mean[:, None]), mean


def _normalised(weights: Floats) -> Floats:
    total = weights.sum(axis=1, keepdims=True)
    return np.divide(weights, total, out=np.zeros_like(weights, dtype=float), where=total > 0)
