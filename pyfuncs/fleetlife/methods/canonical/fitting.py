"""Builds the expansions, and chooses their degree and their parameter on held-out lives."""

import numpy as np

from fleetlife.methods.canonical.forecasting import exit_quantiles, mean_paths, stages_of, staging_value
from fleetlife.methods.canonical.sequences import Samples, health_samples, limit_samples
from fleetlife.methods.contract import CannotServeError, Lives, Model
from fleetlife.numerics.arrays import Flags, Floats
from fleetlife.numerics.canonical_expansion import expand, extrapolator, orthogonalise, parzen_deviations
from fleetlife.numerics.distribution import MEDIAN
from fleetlife.numerics.padded_rows import closed_up
from fleetlife.numerics.path_evidence import shortfall

DEGREES = (1, 2, 3)
FOLDS = 3
# The continuations of each unit: enough to reach the outermost quantiles.
DRAWS = 128
SEED = 0
# The next four were chosen by cross-validation on training engines.
MOST_STAGES = 8
# A stage needs about this many samples of its own.
STAGE_SAMPLES = 100
# The measurement error assumed on top of the readings' own, as a share of their spread. It is the regularisation.
ADDED_ERROR = 0.1
# The Parzen kernel's width, as a share of each coefficient's standard deviation.
BANDWIDTH = 0.2
# Moves stage edges off the values that readings really take, where rounding would decide the side.
EDGE_SHIFT = 1e-6
# A reading that varies by less than this share of its size is constant.
LEAST_SPREAD = 1e-6


def fit(lives: Lives) -> Model:
    """Expand the health index and each limited signal, and keep the one that forecasts held-out lives best."""
    reason = shortfall(closed_up(lives.health.age, lives.health.value)[0], lives.failed)
    samples = [] if reason else [health_samples(lives)]
    for limit in lives.limits:
        if not shortfall(closed_up(limit.paths.age, limit.paths.value)[0], lives.failed):
            samples.append(limit_samples(lives, limit))
    if not samples:
        raise CannotServeError(reason)
    return min(map(_fit_parameter, samples), key=lambda model: min(model["linear_error"], model["polynomial_error"]))


def _fit_parameter(samples: Samples) -> Model:
    count = int(np.clip(len(samples.life) // STAGE_SAMPLES, 1, MOST_STAGES))
    value = staging_value(samples.observed)
    edges = np.quantile(value, np.arange(1, count) / count) + EDGE_SHIFT * value.std()
    frame: Model = {
        "signal": samples.signal,
        "lower": samples.lower if np.isfinite(samples.lower) else None,
        "upper": samples.upper if np.isfinite(samples.upper) else None,
        "failures": samples.failures,
        "times": samples.times.tolist(),
        "oldest_age": float((samples.observed[:, 0] + samples.remaining).max()),
        "lowest": samples.observed.min(axis=0).tolist(),
        "highest": samples.observed.max(axis=0).tolist(),
        "stage_edges": edges.tolist(),
    }
    stage_of = stages_of(frame, samples.observed)
    fold_of = samples.life % FOLDS
    errors, stages = {}, {}
    for degree in DEGREES:
        stages[degree], misses = [], []
        for index in range(count):
            weights = np.exp(-(((stage_of - index) / OVERLAP) ** 2) / 2)
            near = np.abs(stage_of - index) <= 2
            own = stage_of == index
            residuals = np.zeros(samples.future.shape)
            folds = []
            for fold in range(FOLDS):
                held = own & (fold_of == fold)
                stage = _fit_stage(samples, near & (fold_of != fold), weights, degree)
                residuals[held] = samples.future[held] - mean_paths(stage, samples.observed[held])
                folds.append((held, stage))
            deviations = _draw(residuals[own], samples.remaining[own])
            for held, stage in folds:
                one = frame | {"stage_edges": [], "stages": [stage | {"deviations": deviations[::4]}]}
                misses.append(exit_quantiles(one, samples.observed[held])[:, MEDIAN] - samples.remaining[held])
            stages[degree].append(_fit_stage(samples, near, weights, degree) | {"deviations": deviations.tolist()})
        errors[degree] = float(np.abs(np.concatenate(misses)).mean())
    degree = min(errors, key=errors.__getitem__)
    polynomial = min(errors[d] for d in DEGREES[1:])
    return frame | {
        "degree": degree,
        "linear_error": errors[1],
        "polynomial_error": polynomial,
        "polynomial_gain": 1 - polynomial / max(errors[1], 1e-9),
        "stages": stages[degree],
    }


OVERLAP = 0.7


def _fit_stage(samples: Samples, rows: Flags, weights: Floats, degree: int) -> Model:
    observed = samples.observed[rows]
    centre = observed.mean(axis=0)
    spread = np.maximum(observed.std(axis=0), LEAST_SPREAD * (np.abs(centre) + LEAST_SPREAD))
    scores = (observed - centre) / spread
    expansion = expand(scores, samples.future[rows], degree, np.full(len(centre), ADDED_ERROR), weights[rows])
    intercept, gain = extrapolator(expansion, degree * len(centre))
    arrays = {"centre": centre, "spread": spread, "lowest": scores.min(axis=0), "highest": scores.max(axis=0)}
    arrays |= {"intercept": intercept, "gain": gain}
    return {"degree": degree} | {name: array.tolist() for name, array in arrays.items()}


def _draw(residuals: Floats, remaining) -> Floats:
    order = np.argsort(residuals[:, 12])
    chosen = order[((np.arange(DRAWS) + 0.5) / DRAWS * len(order)).astype(np.int64)]
    functions, _ = orthogonalise(residuals.T @ residuals / len(residuals))
    noise = np.random.default_rng(SEED).standard_normal((DRAWS, residuals.shape[1]))
    return parzen_deviations(residuals[chosen], functions, BANDWIDTH, noise)
