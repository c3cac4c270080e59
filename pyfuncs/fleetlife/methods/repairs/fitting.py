"""Fits the four models of a repair, and lets the evidence choose."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from fleetlife.methods.contract import CannotServeError, Model
from fleetlife.methods.repairs import effects
from fleetlife.methods.repairs.likelihood import AGE_KEPT, BOUNDS, EFFECTS, LOG_SCALE, LOG_SHAPE, SPREAD, Likelihood
from fleetlife.methods.repairs.process import MODELS, Process
from fleetlife.methods.repairs.runs import Runs
from fleetlife.numerics.arrays import Floats
from fleetlife.numerics.widening import ONE_SIDED_95

FEWEST_FAILURES = 3
# In log-likelihood. A parameter pays it if its 90% interval leaves out the simpler model's value.
PRICE_OF_A_PARAMETER = ONE_SIDED_95**2 / 2
# Of the spells with a failure, and of those without. More would take longer and move no parameter.
MOST_SPELLS = 10_000
# The pasts depend on the parameters, so the two are worked out in turn, until the parameters move by less than this.
MOST_ROUNDS, SETTLED = 6, 0.01
# Each estimate of `age_kept` starts from the likeliest of these, since it may have a peak near either end.
FIRST_AGES_KEPT = (0.03, 0.3, 0.7, 0.97)
# From this many failures the likelihood is bell-shaped, and its curvature gives the bounds, but near an edge.
MANY_FAILURES = 300
MOST_BOUND_STEPS = 8
# In typical lives. Units that were all new within this time have no vintages.
SAME_TIME = 1e-6


@dataclass(frozen=True)
class Fit:
    likelihood: Likelihood
    point: Floats
    value: float
    free: list[int]

    @property
    def merit(self) -> float:
        return self.value - PRICE_OF_A_PARAMETER * len(self.free)

    def improved(self) -> "Fit":
        point = self.point
        for _ in range(MOST_ROUNDS):
            likelihood = self.likelihood.with_pasts_of(point)
            last, (point, value) = point, likelihood.maximise(point, self.free)
            if len(likelihood.pasts.since) == 1 or np.abs(point - last)[:SPREAD].max() < SETTLED:
                break
        return replace(self, likelihood=likelihood, point=point, value=value)


def fit(runs: Runs) -> Model:
    """The chosen model, with all four as its `candidates`, each with 90% bounds."""
    coding = effects.fit_coding(runs.attributes)
    fits = _fit_each(runs, coding)
    dated = effects.fit_coding(runs.attributes, runs.installed)
    if np.ptp(runs.installed) > SAME_TIME and _pays(fits[0], runs, dated):
        coding, fits = dated, _fit_each(runs, dated)
    # The failed spells of a sample weigh 1, and stand for this many.
    scale = runs.failed.sum() / fits[0].likelihood.runs.failed.sum()
    return _stored(fits[0], runs, coding) | {"candidates": [_described(each, scale) for each in fits]}


def refit(model: Model, runs: Runs) -> Model:
    """The same kind of model on other runs, as for a fold."""
    likelihood = _likelihood(model["model"], runs, model["coding"])
    free = _free(model["model"], len(model["point"])) + [SPREAD] * (model["point"][SPREAD] > 0)
    return _stored(Fit(likelihood, np.array(model["point"]), 0, free).improved(), runs, model["coding"])


def _fit_each(runs: Runs, coding: Model) -> list[Fit]:
    """The best first."""
    minimal = _fit_minimal(_likelihood("minimal", runs, coding))
    renewal = _fit_from(minimal, "renewal")
    nearer = max(minimal, renewal, key=lambda each: each.merit)
    fits = [minimal, renewal, _fit_from(nearer, "kijima_1"), _fit_from(nearer, "kijima_2")]
    return sorted(fits, key=lambda each: -each.merit)


def _pays(best: Fit, runs: Runs, wider: Model) -> bool:
    """Whether the further columns of a `wider` coding are worth their price."""
    likelihood = _likelihood(best.likelihood.model, runs, wider)
    added = range(len(best.point), EFFECTS + likelihood.columns.shape[1])
    return Fit(likelihood, np.pad(best.point, (0, len(added))), 0, [*best.free, *added]).improved().merit > best.merit


def _likelihood(model: str, runs: Runs, coding: Model) -> Likelihood:
    if runs.failed.sum() < FEWEST_FAILURES:
        raise CannotServeError("too_few_failures")
    if not runs.length[runs.place > 0].any():
        raise CannotServeError("no_repairs")
    has_failed = runs.failures > 0
    stride = np.ceil(np.where(has_failed, has_failed.sum(), (~has_failed).sum()) / MOST_SPELLS)
    kept = np.where(has_failed, np.cumsum(has_failed), np.cumsum(~has_failed)) % stride == 0
    sample = runs.of_spells(kept)
    columns = effects.encode(coding, sample.attributes, sample.installed)
    pasts = Process("minimal", 1, 1).pasts(sample.entry_age, np.ones(1))
    return Likelihood(model, sample, columns, stride[kept] / stride[has_failed][0], pasts)


def _free(model: str, size: int) -> list[int]:
    return [LOG_SHAPE, LOG_SCALE, *[AGE_KEPT] * (MODELS[model] is None), *range(EFFECTS, size)]


def _fit_minimal(likelihood: Likelihood) -> Fit:
    runs, weight = likelihood.runs, likelihood.weight
    mean_run = weight @ runs.summed(runs.length) / (weight @ runs.failures)
    start = np.r_[0, np.log(mean_run), 1, 0, np.zeros(likelihood.columns.shape[1])]
    return _with_or_without_spread(Fit(likelihood, start, 0, _free("minimal", len(start))))


def _fit_from(other: Fit, model: str) -> Fit:
    likelihood, kept = replace(other.likelihood, model=model), MODELS[model]
    starts = []
    for share in FIRST_AGES_KEPT if kept is None else (kept,):
        start = other.point.copy()
        start[AGE_KEPT] = share
        starts.append(likelihood.with_pasts_of(start).maximise(start, [LOG_SHAPE, LOG_SCALE]))
    start, _ = max(starts, key=lambda each: each[1])
    return _with_or_without_spread(Fit(likelihood, start, 0, _free(model, len(start))))


def _with_or_without_spread(start: Fit) -> Fit:
    """Units are taken to differ only where the log shows that they do."""
    varied = replace(start, free=[*start.free, SPREAD]).improved()
    point = varied.point.copy()
    point[SPREAD] = 0
    point, value = varied.likelihood.maximise(point, start.free)
    if varied.value - value > PRICE_OF_A_PARAMETER:
        return varied
    return replace(varied, point=point, free=start.free).improved()


def _stored(found: Fit, runs: Runs, coding: Model) -> Model:
    return {
        "model": found.likelihood.model,
        "point": found.point.tolist(),
        "coding": coding,
        "failures": int(runs.failed.sum()),
        "oldest_age": float(runs.end_age.max()),
    }


def _described(found: Fit, scale: float) -> Model:
    doubts = _standard_errors(found)

    def with_bounds(name: str, place: int, unit: Callable[[float], float]) -> dict[str, float]:
        values = {name: found.point[place]}
        for suffix, side in (("_p05", -1), ("_p95", 1)):
            values[name + suffix] = _bound(found, place, side * doubts[place]) if place in doubts else values[name]
        return {key: unit(value) for key, value in values.items()}

    return {
        "model": found.likelihood.model,
        **with_bounds("shape", LOG_SHAPE, math.exp),
        **with_bounds("time_scale", LOG_SCALE, math.exp),
        **with_bounds("age_kept", AGE_KEPT, float),
        "unit_spread": float(np.sqrt(found.point[SPREAD])),
        "log_likelihood": scale * found.value,
    }


def _standard_errors(found: Fit) -> dict[int, float]:
    step, free = 1e-4, found.free

    def slopes(moved: int | None) -> Floats:
        return found.likelihood.with_slopes(found.point + step * (np.arange(len(found.point)) == moved), free)[1]

    curvature = (slopes(None) - np.array([slopes(place) for place in free])) / step
    sizes, directions = np.linalg.eigh((curvature + curvature.T) / 2)
    # At the edge of its range, or where it makes no difference, a parameter has no peak.
    variances = directions**2 @ (1 / np.maximum(sizes, 0.01))
    return dict(zip(free, np.sqrt(variances), strict=True))


def _bound(found: Fit, place: int, standard_error: float) -> float:
    """Where the best likelihood with this parameter held has fallen as far as a 90% interval allows."""
    best, others = found.point[place], [each for each in found.free if each != place]
    held, inside, outside = found.point.copy(), 0.0, np.inf
    distance = ONE_SIDED_95 * abs(standard_error)
    for _ in range(MOST_BOUND_STEPS):
        wanted = best + np.sign(standard_error) * distance
        held[place] = np.clip(wanted, *BOUNDS[place])
        if found.likelihood.runs.failed.sum() >= MANY_FAILURES and (
            place != AGE_KEPT or (held[place] == wanted and 0 < best < 1)
        ):
            break
        held, value = found.likelihood.maximise(held, others)
        reached = np.sqrt(2 * max(found.value - value, 0)) / ONE_SIDED_95
        if abs(reached - 1) < 0.005 or (reached < 1 and held[place] != wanted):
            break
        distance = abs(held[place] - best)
        inside, outside = (distance, outside) if reached < 1 else (inside, distance)
        distance /= max(reached, 0.2)
        distance = distance if inside < distance < outside else (inside + outside) / 2
    return float(held[place])
