"""The hazard by age and attributes alone: where the learners start, and all there is beyond the times that they saw.

It is a Weibull regression with right censoring and late entry (left truncation). Where failures cluster at certain
ages, as after an overhaul or at a fixed inspection, each narrow range of age gets a factor of its own.
"""

import numpy as np
from scipy.special import gammaln

from fleetlife.methods.contract import SHORTEST_LIFE, Model
from fleetlife.methods.hazard import attributes as coded
from fleetlife.methods.hazard.inputs import MARGIN, Attributes, Lifetimes
from fleetlife.numerics.arrays import Floats, Integers
from fleetlife.numerics.widening import ONE_SIDED_95

# The prior's standard deviation of a column's effect on the logarithm of the hazard. One on the logarithm of life
# would let a few columns explain a few lives exactly.
EFFECT_SPREAD = 1.0
# The prior's mean of the logarithm of the shape, mild wear-out, with a standard deviation of 1.
LOG_SHAPE = 0.5
LOG_SHAPE_BOUNDS = (-2.0, 4.0)
# The factors are learned for a few broad ranges of age, and then for many narrow ones within them.
BROAD_RANGES, NARROW_RANGES = 8, 400
# The shapes of the gamma prior on the factors, from wild clustering to none, and the log-likelihood that it takes to
# believe in any.
PRIOR_SHAPES: Floats = np.geomspace(0.03, 1e4, 30)
LEAST_EVIDENCE = 2.0


def fit(lives: Lifetimes) -> Model:
    coding = coded.fit_coding(lives.attributes)
    columns = coded.encode(coding, lives.attributes, len(lives.failed))
    end = np.maximum(lives.end_age, SHORTEST_LIFE)
    entry = np.clip(lives.entry_age, 0, end - SHORTEST_LIFE)
    shape, location, effects = _regress(columns, entry, end, lives.failed.astype(float))
    rate = np.exp(-shape * (location + columns @ effects))
    model = {"coding": coding, "shape": shape, "location": location, "effects": effects.tolist()}
    effect_rows = _describe(model, lives, columns, rate * (end**shape - entry**shape))
    return model | _clusters(entry, end, end[lives.failed], rate, shape) | {"described": effect_rows}


def log_rates(model: Model, attributes: Attributes, count: int) -> Floats:
    """Each attribute column's part of the logarithm of the hazard."""
    return -model["shape"] * coded.encode(model["coding"], attributes, count) * model["effects"]


def hazards(model: Model, age: Floats, attributes: Attributes, edges: Floats) -> tuple[Floats, Floats]:
    """The hazard summed over each bin of time ahead, and the factor in it that is due to narrow clusters alone."""
    worn = (age[:, None] + edges) ** model["shape"]
    smooth = np.maximum(np.diff(worn, axis=1), np.finfo(float).tiny)
    broad, narrow = (
        np.maximum(1 + np.diff(np.interp(worn, model["worn"], model[excess]), axis=1) / smooth, 1e-3)
        for excess in ("broad_excess", "narrow_excess")
    )
    return _rate(model, attributes, len(age))[:, None] * smooth * narrow, narrow / broad


def time_until(model: Model, age: Floats, attributes: Attributes, hazard: Floats) -> Floats:
    """How long after `age` the smooth hazard has summed to each entry of a row of `hazard`."""
    worn = age[:, None] ** model["shape"] + hazard / _rate(model, attributes, len(age))[:, None]
    return np.maximum(worn ** (1 / model["shape"]) - age[:, None], 0)


def _rate(model: Model, attributes: Attributes, count: int) -> Floats:
    return np.exp(log_rates(model, attributes, count).sum(axis=1) - model["shape"] * model["location"])


def _regress(columns: Floats, entry: Floats, end: Floats, failed: Floats) -> tuple[float, float, Floats]:
    """The shape, the log scale and the effects at the posterior's mode."""
    from scipy.optimize import minimize  # Slow to import, and scoring does not need it.

    log_entry, log_end = np.log(np.maximum(entry, np.finfo(float).tiny)), np.log(end)

    def objective(point: Floats) -> tuple[float, Floats]:
        shape, effects = np.exp(point[0]), point[2:]
        scale = point[1] + columns @ effects
        late, early = shape * (log_end - scale), shape * (log_entry - scale)
        at_end, at_entry = np.exp(np.minimum(late, 200)), np.exp(np.minimum(early, 199))
        restraint = (shape / EFFECT_SPREAD) ** 2 * effects
        prior = ((point[0] - LOG_SHAPE) ** 2 + restraint @ effects) / 2
        by_shape = at_end @ late - at_entry @ early - failed @ (1 + late) + point[0] - LOG_SHAPE + restraint @ effects
        by_scale = shape * (failed - at_end + at_entry)
        gradient = np.r_[by_shape, by_scale.sum(), by_scale @ columns + restraint]
        return float(
            (at_end - at_entry).sum() - failed @ (point[0] + late) + prior
        ) / failed.sum(), gradient / failed.sum()

    start = np.r_[0, np.log((end - entry).sum() / failed.sum()), np.zeros(columns.shape[1])]
    bounds = [LOG_SHAPE_BOUNDS, *[(None, None)] * (len(start) - 1)]
    best = minimize(objective, start, jac=True, method="L-BFGS-B", bounds=bounds, options={"ftol": 1e-13}).x
    return float(np.exp(best[0])), float(best[1]), best[2:]


def _clusters(entry: Floats, end: Floats, failure_ages: Floats, rate: Floats, shape: float) -> Model:
    """The hazard that the factors add, summed up to the edge of each range. Ages are raised to the shape."""
    # Edges lie on ages that lives really ended at, which keeps readings at whole days from beating against them.
    ends = np.unique(end)
    even = np.linspace(0, failure_ages.max(), NARROW_RANGES + 1)[1:]
    edges = np.r_[0, np.unique(ends[np.maximum(np.searchsorted(ends, even + MARGIN) - 1, 0)]) + MARGIN]
    worn = edges**shape

    def exposure_up_to(ages: Floats) -> Floats:
        """The sum over lives of rate × min(age, edge) ** shape, at each edge."""
        slot = np.searchsorted(edges, ages)
        before, waiting = (np.bincount(slot, each, len(edges) + 1).cumsum()[:-1] for each in (rate * ages**shape, rate))
        return before + (rate.sum() - waiting) * worn

    expected = np.maximum(np.diff(exposure_up_to(end) - exposure_up_to(entry)), 1e-12)
    seen = np.histogram(failure_ages, edges)[0].astype(float)
    middles = (np.cumsum(expected) - expected / 2) / expected.sum()
    broad = _factors(seen, expected, (middles * BROAD_RANGES).astype(np.int64))
    narrow = broad * _factors(seen, expected * broad, np.arange(len(seen)))
    return {
        "worn": worn.tolist(),
        "broad_excess": np.r_[0, np.cumsum((broad - 1) * np.diff(worn))].tolist(),
        "narrow_excess": np.r_[0, np.cumsum((narrow - 1) * np.diff(worn))].tolist(),
    }


def _factors(seen: Floats, expected: Floats, group: Integers) -> Floats:
    """Each group's failures over those expected, shrunk to 1 as far as chance explains them (empirical Bayes)."""
    seen, expected = (np.bincount(group, each).astype(float) for each in (seen, expected))
    prior = PRIOR_SHAPES[:, None]
    evidence = (
        gammaln(seen + prior) - gammaln(prior) + prior * np.log(prior) - (seen + prior) * np.log(expected + prior)
    )
    best = PRIOR_SHAPES[np.argmax(evidence.sum(axis=1) + LEAST_EVIDENCE * (PRIOR_SHAPES[-1] == PRIOR_SHAPES))]
    return ((seen + best) / (expected + best))[group]


def _describe(model: Model, lives: Lifetimes, columns: Floats, expected: Floats) -> list[Model]:
    """A row for each number and each value of a text, with its effect. The 90% interval takes the shape as known."""
    centred = columns - expected @ columns / expected.sum()
    precision = model["shape"] ** 2 * ((centred.T * expected) @ centred + np.eye(columns.shape[1]) / EFFECT_SPREAD**2)
    covariance, owner, rows = np.linalg.inv(precision), coded.owners(model["coding"]), []
    rivals = [[other + 1 for other in others] for others in coded.confounded(model["coding"], columns)]
    for number, (code, values) in enumerate(zip(model["coding"], lives.attributes, strict=True)):
        for place, value in enumerate(code.get("values", [None])):
            has_it = np.isfinite(values) if value is None else values == value
            contrast = np.zeros(len(owner))
            contrast[owner == number] = 0.5 if value is None else np.eye(len(code["shares"]))[place] - code["shares"]
            effect, doubt = contrast @ model["effects"], ONE_SIDED_95 * np.sqrt(contrast @ covariance @ contrast)
            ratios = np.exp([effect, effect - doubt, effect + doubt, -model["shape"] * effect]).tolist()
            rows.append(
                {"attribute_id": number + 1, "value": value, "step": code.get("spread"), "rivals": rivals[number]}
                | {"lives": int(has_it.sum()), "failures": int(lives.failed[has_it].sum())}
                | dict(zip(("life_ratio", "life_ratio_p05", "life_ratio_p95", "hazard_ratio"), ratios, strict=True))
            )
    return rows
