"""Builds the expansions, and chooses their degree and their parameter on held-out lives."""

import numpy as np

from fleetlife.methods.canonical.forecasting import exit_quantiles
from fleetlife.methods.canonical.sequences import Samples, health_samples, limit_samples
from fleetlife.methods.canonical.stage import draw_deviations, fit_stages, mean_paths
from fleetlife.methods.contract import CannotServeError, Lives, Model
from fleetlife.numerics.arrays import Flags, Floats, Integers
from fleetlife.numerics.distribution import MEDIAN
from fleetlife.numerics.padded_rows import closed_up
from fleetlife.numerics.path_evidence import shortfall

# The linear form first. Powers above the third have more coefficients than a fleet has lives.
DEGREES = (1, 2, 3)
# No more than the fewest lives that the method accepts, so that no fold is empty.
FOLDS = 3
# The ranges of age that get an expansion each, and the samples that one needs.
MOST_STAGES = 8
STAGE_SAMPLES = 300
# In stages: the standard deviation of the weight with which a stage borrows its neighbours' samples.
OVERLAP = 1.0
# Samples with less than this share of the greatest weight are left out.
LEAST_WEIGHT = 0.05
# In typical lives. Moves stage edges off the ages that readings really have, where rounding would decide the side.
EDGE_SHIFT = 1e-6
# A held-out median needs only every so many of the continuations.
MEDIAN_STRIDE = 4
# In typical lives: errors that differ by less than this are equal, and the simpler form is kept.
ERROR_TOLERANCE = 1e-6


def fit(lives: Lives) -> Model:
    """Expand the health index and each limited signal, and keep the one that forecasts held-out lives best.

    `linear_error` and `polynomial_error` are the mean absolute errors of held-out median remaining life, in typical
    lives. `polynomial_gain` is the share of the first that the second saves, and is negative where it is worse.
    """
    reason = shortfall(closed_up(lives.health.age, lives.health.value)[0], lives.failed)
    parameters = [] if reason else [health_samples(lives)]
    for limit in lives.limits:
        if not shortfall(closed_up(limit.paths.age, limit.paths.value)[0], lives.failed):
            parameters.append(limit_samples(lives, limit))
    if not parameters:
        raise CannotServeError(reason)
    models = [_fit_parameter(samples) for samples in parameters]
    return models[_first_best([min(model["linear_error"], model["polynomial_error"]) for model in models])]


def _first_best(errors: list[float]) -> int:
    return next(index for index, error in enumerate(errors) if error <= min(errors) + ERROR_TOLERANCE)


def _fit_parameter(samples: Samples) -> Model:
    age = samples.observed[:, 0]
    edges = _stage_edges(age)
    stage_of = np.searchsorted(edges, age)
    fitted = [_cross_fit(samples, stage_of - index) for index in range(len(edges) + 1)]
    errors = [sum(misses[degree] for _, misses in fitted) / len(age) for degree in DEGREES]
    degree = DEGREES[_first_best(errors)]
    return {
        "signal": samples.signal,
        "lower": float(samples.lower) if np.isfinite(samples.lower) else None,
        "upper": float(samples.upper) if np.isfinite(samples.upper) else None,
        "failures": samples.failures,
        "oldest_age": float((age + samples.remaining).max()),
        "degree": degree,
        "linear_error": errors[0],
        "polynomial_error": min(errors[1:]),
        "polynomial_gain": (errors[0] - min(errors[1:])) / max(errors[0], ERROR_TOLERANCE),
        "times": samples.times.tolist(),
        "stage_edges": edges.tolist(),
        "stages": [stages[degree] for stages, _ in fitted],
    }


def _stage_edges(age: Floats) -> Floats:
    """Ages that cut the samples into about equal parts, none of them empty."""
    count = int(np.clip(len(age) // STAGE_SAMPLES, 1, MOST_STAGES))
    edges = np.quantile(age, np.arange(1, count) / count) + EDGE_SHIFT
    return edges[np.unique(np.searchsorted(edges, age))[:-1]]


def _cross_fit(samples: Samples, stages_away: Integers) -> tuple[dict[int, Model], dict[int, float]]:
    """For each degree, a stage and the sum of its absolute errors on held-out lives.

    The continuations are drawn from held-out residuals, because those of the fit itself are too small.
    """
    weights = np.exp(-((stages_away / OVERLAP) ** 2) / 2)

    def fit_on(rows: Flags) -> dict[int, Model]:
        rows = rows & (weights >= LEAST_WEIGHT * weights[rows].max())
        return fit_stages(samples.observed[rows], samples.future[rows], weights[rows], DEGREES)

    own, fold_of = stages_away == 0, samples.life % FOLDS
    means = {degree: np.empty((own.sum(), len(samples.times))) for degree in DEGREES}
    for fold in range(FOLDS):
        for degree, stage in fit_on(fold_of != fold).items():
            means[degree][fold_of[own] == fold] = mean_paths(stage, samples.observed[own & (fold_of == fold)])

    stages, misses = fit_on(np.ones(len(own), dtype=bool)), {}
    for degree, held_out in means.items():
        deviations = draw_deviations(samples.future[own] - held_out)
        stages[degree]["deviations"] = deviations.tolist()
        few = deviations[MEDIAN_STRIDE // 2 :: MEDIAN_STRIDE]
        medians = exit_quantiles(samples.times, held_out, few, samples.lower, samples.upper)[:, MEDIAN]
        misses[degree] = float(np.abs(medians - samples.remaining[own]).sum())
    return stages, misses
