"""Turns landmarks into the standardised columns that the learners read. A signal's columns rise towards failure."""

import warnings
from dataclasses import dataclass

import numpy as np

from fleetlife.methods.contract import Model
from fleetlife.methods.hazard.inputs import AGE_OFFSET, Examples, Landmarks
from fleetlife.numerics.arrays import Flags, Floats, Integers, in_rows

# More signals cost time in proportion, and mostly repeat these.
MOST_SIGNALS = 16
# A signal is noise if its correlation with failing is below this, and below this share of the best column's.
WEAK_CORRELATION, WEAK_SHARE = 0.1, 0.4
# Means are rounded to this many decimals and columns to this share of their spread, so that the order of a sum
# upstream cannot change a forecast.
DECIMALS, RESOLUTION = 6, 1 / 256
# A column is linear within this many median deviations of its median, and logarithmic beyond. One that is mostly
# constant, as a counter's is, turns logarithmic at this share of its spread: that it moved at all says the most.
KNEE, SPARSE_KNEE = 3.0, 1e-3
# A signal has a level of failure if lives travel to it further than this many times its scatter.
LEAST_TRAVEL = 2.0
# As shares of that travel: the least gap to the level, and the least speed of closing it, in a typical life.
LEAST_GAP, LEAST_SPEED = 0.02, 0.1
# A signal that is stale at fewer of the past landmarks than this has died when it is, and is inferred from the others.
USUALLY_STALE = 0.05
# Added to the columns' variances, which may be collinear, for that inference.
RIDGE = 0.05
AGE = -1


@dataclass(frozen=True)
class Present:
    """Landmarks as of their last reading, with each mean that is missing taken from the next longer span."""

    age: Floats
    baseline: Floats
    means: Floats
    mean_ages: Floats
    # Rows × signals: which have had no reading for a dozen usual intervals, while others have.
    is_stale: Flags

    @classmethod
    def of(cls, landmarks: Landmarks) -> "Present":
        means, ages = landmarks.means.round(DECIMALS), landmarks.mean_ages.round(DECIMALS + 2)
        is_stale = np.isnan(means).sum(axis=1) >= np.isnan(ages).sum(axis=1, keepdims=True) + 2
        for span in reversed(range(ages.shape[1] - 1)):
            means[:, span] = np.where(np.isnan(means[:, span]), means[:, span + 1], means[:, span])
            ages[:, span] = np.where(np.isnan(ages[:, span]), ages[:, span + 1], ages[:, span])
        age = np.where(np.isnan(landmarks.mean_ages[:, 0]), np.fmin(ages[:, 0], landmarks.age), landmarks.age)
        return cls(age, landmarks.baseline.round(DECIMALS), means, ages, is_stale)

    @property
    def is_read(self) -> Flags:
        return ~np.isnan(self.mean_ages[:, -1])


def fit(examples: Examples, present: Present, nearness: Floats) -> Model:
    """Choose and scale the columns. `nearness` (rows × horizons) is each landmark's chance of failing by then."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # A signal may have no reading at all in the failed lives.
        model = _orient(examples, present, np.arange(present.means.shape[2]))
        columns, owner, _ = _derive(model, present)
        scores = _standardise(_fit_scaling(columns, np.ones(len(owner), dtype=bool)), columns)
        strength = np.zeros(present.means.shape[2] + 1)
        np.maximum.at(strength, owner, _association(np.nan_to_num(scores), nearness, examples.weight))
        best = np.argsort(-strength[:AGE].round(DECIMALS), kind="stable")[:MOST_SIGNALS]
        model = _orient(
            examples, present, np.sort(best[strength[best] > min(WEAK_CORRELATION, WEAK_SHARE * strength.max())])
        )
        columns, owner, is_squashed = _derive(model, present)
        scaling = _fit_scaling(columns, is_squashed)
    scores = np.nan_to_num(_standardise(scaling, columns))
    precision = np.linalg.inv(scores.T @ scores / len(scores) + RIDGE * np.eye(len(owner)))
    return model | {
        "strength": round(float(strength.max()), 2),
        "scaling": scaling,
        "owner": owner.tolist(),
        "is_steady": (present.is_stale.mean(axis=0) < USUALLY_STALE).tolist(),
        "precision": precision.round(DECIMALS).tolist(),
    }


def columns_of(model: Model, present: Present) -> Floats:
    """The columns, held to the range that was seen. `model["owner"]` has each one's signal, or `AGE`."""
    scores = np.nan_to_num(_standardise(model["scaling"], _derive(model, present)[0]))
    # The last level of a dead sensor would make its unit look ever younger.
    is_dead = present.is_stale & np.array(model["is_steady"], dtype=bool)
    is_dead = np.column_stack([is_dead, np.zeros(len(scores), dtype=bool)])
    patterns, which = np.unique(is_dead[is_dead.any(axis=1)], axis=0, return_inverse=True)
    precision = np.array(model["precision"])
    for number, pattern in enumerate(patterns):
        rows, lost = np.flatnonzero(is_dead.any(axis=1))[which == number], pattern[model["owner"]]
        slopes = np.linalg.solve(precision[np.ix_(lost, lost)], precision[np.ix_(lost, ~lost)])
        scores[np.ix_(rows, lost)] = -scores[np.ix_(rows, ~lost)] @ slopes.T
    return np.round(scores / RESOLUTION) * RESOLUTION


def _orient(examples: Examples, present: Present, signals: Integers) -> Model:
    """The way that each signal moves before failure, and the level at which lives fail, if they agree on one."""
    level = present.means[:, 1, signals]
    was_seen = examples.failed & ~examples.is_completed
    failed = np.flatnonzero(was_seen if was_seen.any() else examples.failed)
    by_life = failed[np.lexsort((examples.time_left[failed], examples.life[failed]))]
    final = level[by_life[np.unique(examples.life[by_life], return_index=True)[1]]]
    sign = np.where(np.nanmean(final, axis=0) < np.nanmean(level, axis=0), -1.0, 1.0)
    limit = np.nanmedian(final, axis=0)
    scatter = 1.48 * np.nanmedian(np.abs(final - limit), axis=0)
    travel = sign * (limit - np.nanmedian(present.baseline[:, signals], axis=0))
    has_limit = np.flatnonzero(travel > LEAST_TRAVEL * scatter)
    limits = np.column_stack([sign * limit, scatter, travel])[has_limit]
    return {
        "signals": signals.tolist(),
        "sign": sign.tolist(),
        "limited": has_limit.tolist(),
        "limits": limits.tolist(),
    }


def _derive(model: Model, present: Present) -> tuple[Floats, Integers, Flags]:
    """The columns, the signal of each, and which of them may have long tails."""
    signals, limited = np.array(model["signals"], dtype=np.int64), np.array(model["limited"], dtype=np.int64)
    start = present.baseline[:, signals] * model["sign"]
    latest, *means = (present.means[:, :, signals] * model["sign"]).transpose(1, 0, 2)
    steps = -np.diff(present.mean_ages[:, 1:], axis=1)
    slopes = -np.diff(means, axis=0) / np.where(steps > 10.0**-DECIMALS, steps, np.nan).T[:, :, None]
    plain = [latest, means[0], means[2], start, means[0] - start, latest - means[1], *slopes]

    # In logarithms, the time to reach a limit is the gap less the speed.
    limit, scatter, travel = np.reshape(model["limits"], (-1, 3)).T
    gap = np.maximum(limit - means[0][:, limited], 0) + scatter + LEAST_GAP * travel
    times = [gap / np.maximum(slope[:, limited], LEAST_SPEED * travel) for slope in slopes[::2]]
    closing = [-np.log(each) for each in (gap, *times)]

    # Time on record is no column: it tells of the export, and is at its greatest for every unit in service.
    ages = [present.age, np.log(present.age + AGE_OFFSET)]
    owner = np.r_[np.tile(signals, len(plain)), np.tile(signals[limited], len(closing)), [AGE] * len(ages)]
    is_squashed = np.repeat([True, False, True, False], [len(plain) * len(signals), len(closing) * len(limited), 1, 1])
    return np.column_stack([*plain, *closing, *ages]), owner.astype(np.int64), is_squashed


def _fit_scaling(columns: Floats, is_squashed: Flags) -> Model:
    centre = _medians(columns)
    knee = np.maximum(KNEE * _medians(np.abs(columns - centre)), SPARSE_KNEE * np.nanstd(columns, axis=0))
    lowest, highest = np.nanmin(columns, axis=0), np.nanmax(columns, axis=0)
    varies = highest - lowest > 10.0**-DECIMALS
    knee = np.where(varies, np.where(is_squashed, knee, highest - lowest), 1)
    squashed = np.arcsinh((columns - centre) / knee)
    gain = np.divide(1, np.nanstd(squashed, axis=0), out=np.zeros(len(knee)), where=varies)
    parts = {"centre": centre, "knee": knee, "lowest": lowest, "highest": highest, "gain": gain}
    return {name: np.nan_to_num(part).tolist() for name, part in (parts | {"mean": np.nanmean(squashed, 0)}).items()}


def _medians(columns: Floats) -> Floats:
    """As `np.nanmedian` of each column, in a fraction of the time."""
    ordered, counts = np.sort(columns.T.copy()), (~np.isnan(columns)).sum(axis=0)
    return in_rows(ordered, np.column_stack([np.maximum(counts - 1, 0) // 2, counts // 2])).mean(axis=1)


def _standardise(scaling: Model, columns: Floats) -> Floats:
    held = np.clip(columns, scaling["lowest"], scaling["highest"])
    return (np.arcsinh((held - scaling["centre"]) / scaling["knee"]) - scaling["mean"]) * scaling["gain"]


def _association(scores: Floats, nearness: Floats, weight: Floats) -> Floats:
    """The largest correlation of each column, or of its size, with failing by any of the horizons."""

    def unit(columns: Floats) -> Floats:
        centred = np.sqrt(weight)[:, None] * (columns - np.average(columns, axis=0, weights=weight))
        return centred / np.maximum(np.linalg.norm(centred, axis=0), 1e-9)

    return np.max([np.abs(unit(each).T @ unit(nearness)).max(axis=1) for each in (scores, np.abs(scores))], axis=0)
