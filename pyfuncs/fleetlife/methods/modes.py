"""Modes of failure as competing risks: the chance of each mode, given that the unit fails at a certain time ahead.

The ensemble says when a unit fails, and a multinomial logit says how (vertical modelling). So the modes' risks sum to
the unit's own, and censored lives need no place here.
"""

from collections import Counter
from dataclasses import dataclass

import numpy as np
from scipy.special import log_softmax, softmax

from fleetlife.methods.contract import Model
from fleetlife.methods.hazard import Landmarks, attributes
from fleetlife.numerics.arrays import Floats, Integers, Texts
from fleetlife.numerics.distribution import LEVELS, probabilities_by

# Rarer modes are counted together.
MOST_MODES, OTHER = 20, "(other)"
# A signal's effect may fade with the time ahead, over these quantiles of the landmarks' time to failure.
FADING_LEVELS = (0.05, 0.3)
# The odds of a mode may bend at these quantiles of the age at failure.
AGE_LEVELS = (0.02, 0.25, 0.5, 0.75, 0.98)
# Held-out lives choose among these. Under the first, little is left but each mode's share of the failures.
PENALTIES, FOLDS = (1000.0, 30.0, 3.0, 0.3), 4
# Each mode starts with this much of a failure, so that none is ever ruled out.
PRIOR_FAILURES = 0.5


@dataclass(frozen=True)
class Failures:
    """Landmarks of failed lives, each with its life, the time that it had left, and the mode that it failed in."""

    landmarks: Landmarks
    life: Integers
    time_left: Floats
    mode: Texts


def fit(failures: Failures) -> Model:
    _, first, life = np.unique(failures.life, return_index=True, return_inverse=True)
    common = dict(Counter(sorted(failures.mode[first])).most_common(MOST_MODES))
    modes, target = np.unique([mode if mode in common else OTHER for mode in failures.mode], return_inverse=True)
    levels = np.ma.masked_invalid(_levels(failures.landmarks))
    model = {
        "modes": modes.tolist(),
        "coding": attributes.fit_coding(failures.landmarks.attributes),
        "centre": levels.mean(axis=0).filled(0).tolist(),
        "gain": (1 / levels.std(axis=0).round(6)).filled(0).tolist(),
        "fadings": np.maximum(np.quantile(failures.time_left, FADING_LEVELS), 1e-6).tolist(),
        "ages": np.unique(np.quantile((failures.landmarks.age + failures.time_left)[first], AGE_LEVELS)).tolist(),
    }
    columns = _columns(model, failures.landmarks, failures.time_left)
    # Together, the landmarks of a life show only one failure.
    weight = np.full(len(life), len(first) / len(life))

    def held_out_fit(penalty: float) -> float:
        total = 0.0
        for is_held in life % FOLDS == np.arange(FOLDS)[:, None]:
            slopes = _regress(columns[~is_held], target[~is_held], weight[~is_held], len(modes), penalty)
            logs = log_softmax(_odds(columns[is_held], slopes), axis=1)
            total += np.take_along_axis(logs, target[is_held, None], axis=1).sum()
        return total

    return model | {"slopes": _regress(columns, target, weight, len(modes), max(PENALTIES, key=held_out_fit)).tolist()}


def shares_by(model: Model, landmarks: Landmarks, quantiles: Floats, horizons: Floats) -> Floats:
    """Rows × horizons × modes: each mode's share of the chance of failing by then, which `quantiles` give."""
    risks = np.maximum(probabilities_by(quantiles, horizons), np.finfo(float).tiny)
    ends, levels = np.pad(quantiles, ((0, 0), (1, 1)), mode="edge"), np.r_[0, LEVELS, 1]
    shares = np.zeros((*risks.shape, len(model["modes"])))
    for step, time in enumerate(((ends[:, :-1] + ends[:, 1:]) / 2).T):
        chances = softmax(_odds(_columns(model, landmarks, time), np.array(model["slopes"])), axis=1)
        within = np.clip(risks, levels[step], levels[step + 1]) - levels[step]
        shares += (within / risks)[:, :, None] * chances[:, None]
    return shares


def _levels(landmarks: Landmarks) -> Floats:
    """Each signal's latest value, its recent mean, and that mean's change since the start."""
    recent = landmarks.means[:, 2]
    return np.arcsinh(np.hstack([landmarks.means[:, 0], recent, recent - landmarks.baseline]))


def _columns(model: Model, landmarks: Landmarks, time_ahead: Floats) -> Floats:
    levels = np.nan_to_num((_levels(landmarks) - model["centre"]) * model["gain"])
    faded = [levels * np.exp(-time_ahead / fading)[:, None] for fading in model["fadings"]]
    ages = [np.interp(landmarks.age + time_ahead, model["ages"], 3 * unit) for unit in np.eye(len(model["ages"]))]
    coded = 2 * attributes.encode(model["coding"], landmarks.attributes, len(time_ahead))
    return np.column_stack([levels, *faded, *ages, coded])


def _odds(columns: Floats, slopes: Floats) -> Floats:
    return slopes[0] + columns @ slopes[1:]


def _regress(columns: Floats, target: Integers, weight: Floats, modes: int, penalty: float) -> Floats:
    """The intercept and the columns' slopes, for each mode."""
    from sklearn.linear_model import LogisticRegression  # Slow to import, and scoring does not need it.

    usual = np.tile(columns.sum(axis=0) / max(len(columns), 1), (modes, 1))
    line = LogisticRegression(C=1 / penalty, max_iter=1000).fit(
        np.vstack([columns, usual]), np.r_[target, np.arange(modes)], np.r_[weight, np.full(modes, PRIOR_FAILURES)]
    )
    slopes = np.vstack([line.intercept_, line.coef_.T]).round(5)
    # Of two modes, only the second has slopes.
    return np.pad(slopes, ((0, 0), (modes - slopes.shape[1], 0)))
