"""Fits a committee, each member a network and the trees that correct it, and forecasts with it.

The committee predicts the centre and the spread of log(remaining life + `OFFSET`). Each member is fitted without a
share of the lives, and its misses on those give the distribution its shape.
"""

import numpy as np
from scipy import special

from fleetlife.methods.boosted import features, network, trees
from fleetlife.methods.boosted.inputs import BASELINE_AGE, Cutoffs
from fleetlife.methods.contract import CannotServeError, Forecast, Model
from fleetlife.numerics.arrays import Flags, Floats, Integers
from fleetlife.numerics.distribution import LEVELS, MEDIAN, at_all_levels
from fleetlife.numerics.sampling import evenly_by_weight, stratified_folds

# More members cost time in proportion and lower the error no further.
MEMBERS = 3
# With fewer, a member has too few failures to learn from or to be judged on.
FEWEST_FAILURES = 6
# Held-out misses are too small in a small history, where every synthetic life owes something to every real one.
# Their variance is doubled at this many failures, which restores the coverage on simulated fleets.
DOUBLING_FAILURES = 7
# Errors grow in proportion to the remaining life, but do not vanish with it.
OFFSET = 0.15
# In spreads. Larger residuals are clipped (winsorised), or the trees would spend themselves on the few lives that
# nothing could have forecast.
LARGEST_RESIDUAL = 2.0
# Bounds the time of a fit on a large history.
MOST_ROWS = 80_000
# No quantile exceeds this multiple of the longest life seen, where a logarithm's tail would run on.
LONGEST_FORECAST = 1.5
# A median life that passes the longest real one by more than this, over the root of the number of failures, is the
# networks' own invention. It is withheld.
LONGEST_EXCESS = 3.0


def fit(
    cutoffs: Cutoffs,
    remaining_life: Floats,
    life: Integers,
    is_synthetic: Flags,
    failed: Flags,
    weight: Floats | float = 1.0,
) -> Model:
    """Learn from cutoffs. Every array has one entry to a cutoff, in any order.

    `life` is the real life that a cutoff comes from: `SyntheticLives.source_life` for a synthetic one.
    `failed` is false in a censored life, and `weight` is the number of the history's lives that it stands for.
    """
    rows = np.flatnonzero(cutoffs.is_complete() & np.isfinite(remaining_life) & (remaining_life >= 0))
    failures = np.unique(life[rows][failed[rows] & ~is_synthetic[rows]])
    if len(failures) < FEWEST_FAILURES:
        raise CannotServeError("too_few_failures")
    oldest_age = cutoffs.age[rows][~is_synthetic[rows]].max()
    rows = rows[np.lexsort((remaining_life[rows], cutoffs.age[rows], life[rows], is_synthetic[rows]))]
    rows = rows[evenly_by_weight(np.broadcast_to(weight, len(life))[rows], len(rows))]
    rows = rows[np.random.default_rng(0).permutation(len(rows))[:MOST_ROWS]]
    cutoffs, remaining_life, real = cutoffs[rows], remaining_life[rows], ~is_synthetic[rows]

    columns = features.derive(cutoffs)
    scaling = features.fit_scaling(columns)
    inputs = features.standardise(scaling, columns)
    target = np.round(np.log(remaining_life + OFFSET) / features.RESOLUTION) * features.RESOLUTION
    members, misses = _cross_fit(inputs, target, stratified_folds(life[rows], np.isin(life[rows], failures), MEMBERS))
    excess = 1 + LONGEST_EXCESS / np.sqrt(len(failures))
    return {
        "scaling": scaling,
        "members": members,
        "misses": _widen(np.quantile(misses[real], LEVELS), len(failures)).tolist(),
        # A unit within the baseline period of the youngest cutoff is as good as that age.
        "youngest_age": float(cutoffs.age.min() - BASELINE_AGE),
        "oldest_age": float(oldest_age),
        "latest_entry": float(max(cutoffs.entry_age.max(), BASELINE_AGE)),
        "longest_median": float((cutoffs.age + remaining_life)[real].max() * excess),
        "longest_life": float((cutoffs.age + remaining_life).max()),
    }


def forecast(model: Model, cutoffs: Cutoffs) -> Forecast:
    """Quantiles of remaining life for each cutoff."""
    result = Forecast.refused(len(cutoffs.age), "no_readings")
    complete = cutoffs.is_complete()
    # A missing baseline reads as 0, which a model that never saw one would take for a measurement.
    served = complete & ((cutoffs.entry_age <= BASELINE_AGE) | (model["latest_entry"] > BASELINE_AGE))
    result.status[complete] = "no_baseline"
    if served.any():
        inputs = features.standardise(model["scaling"], features.derive(cutoffs[served]))
        centre, spread = np.mean([network.predict(member["network"], inputs) for member in model["members"]], axis=0)
        columns = np.column_stack([inputs, centre, spread])
        shift = np.mean([trees.predict(member["trees"], columns) for member in model["members"]], axis=0)
        logarithms = centre[:, None] + spread[:, None] * (shift[:, None] + model["misses"])
        quantiles = np.clip(np.exp(logarithms) - OFFSET, 0, LONGEST_FORECAST * model["longest_life"])
        result.quantiles[served] = at_all_levels(quantiles)
        familiar = (model["youngest_age"] <= cutoffs.age) & (cutoffs.age <= model["oldest_age"])
        result.status[served] = np.where(familiar[served], "ok", "beyond_experience")
        is_invented = familiar & (cutoffs.age + result.quantiles[:, MEDIAN] > model.get("longest_median", np.inf))
        result.quantiles[is_invented], result.status[is_invented] = np.nan, "outlives_all"
    return result


def _cross_fit(inputs: Floats, target: Floats, fold: Integers) -> tuple[list[Model], Floats]:
    """The members, and each row's miss in spreads by the member that did not learn from it."""
    held_out = [fold == member for member in range(MEMBERS)]
    networks = network.train(inputs, target, [np.flatnonzero(~held) for held in held_out])
    centre, spread = np.empty((2, len(target)))
    for layers, held in zip(networks, held_out, strict=True):
        centre[held], spread[held] = network.predict(layers, inputs[held])
    # The trees learn from the networks' misses on lives that were new to them, as every unit will be.
    columns, misses = np.column_stack([inputs, centre, spread]), (target - centre) / spread
    residuals = np.clip(misses, -LARGEST_RESIDUAL, LARGEST_RESIDUAL)
    forests = [trees.train(columns[~held], residuals[~held]) for held in held_out]
    for forest, held in zip(forests, held_out, strict=True):
        misses[held] -= trees.predict(forest, columns[held])
    return [{"network": layers, "trees": forest} for layers, forest in zip(networks, forests, strict=True)], misses


def _widen(misses: Floats, failures: int) -> Floats:
    """Stretch the quantiles as Student's t stretches the normal: a few lives understate the misses to come."""
    levels = np.delete(LEVELS, MEDIAN)
    stretch = np.insert(special.stdtrit(failures - 1, levels) / special.ndtri(levels), MEDIAN, 1)
    return misses[MEDIAN] + (misses - misses[MEDIAN]) * stretch * np.hypot(1, DOUBLING_FAILURES / failures)
