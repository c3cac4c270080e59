"""Fits the committee of networks and trees, and forecasts with it."""

import numpy as np

from fleetlife.methods.boosted import features, network, trees
from fleetlife.methods.boosted.inputs import Snapshots
from fleetlife.methods.contract import CannotServeError, Forecast, Model
from fleetlife.numerics.arrays import Flags, Floats, Integers
from fleetlife.numerics.distribution import LEVELS

MEMBERS = 3
FEWEST_FAILURES = 5
OFFSET = 0.15


def fit(snapshots: Snapshots, remaining_life: Floats, life: Integers, is_synthetic: Flags, failed: Flags) -> Model:
    """Learn from snapshots. Every array has one entry to a snapshot.

    `life` is the real life that a snapshot comes from: `SyntheticLives.source_life` for a synthetic one.
    `failed` is false in a censored life.
    """
    usable = snapshots.is_complete() & np.isfinite(remaining_life) & (remaining_life >= 0)
    snapshots, life, real = snapshots[usable], life[usable], ~is_synthetic[usable]
    if len(np.unique(life[real & failed[usable]])) < FEWEST_FAILURES:
        raise CannotServeError("too_few_failures")
    columns = features.derive(snapshots)
    scaling = features.fit_scaling(columns)
    inputs = features.standardise(scaling, columns)
    target = np.log(remaining_life[usable] + OFFSET)
    fold = np.unique(life, return_inverse=True)[1] % MEMBERS
    members, misses = [], []
    for seed in range(MEMBERS):
        held = fold == seed
        members.append(_train(inputs[~held], target[~held], real[~held], seed))
        centre, spread = _predict(members[-1], inputs[held & real])
        misses.append((target[held & real] - centre) / spread)
    return {
        "scaling": scaling,
        "members": members,
        "misses": np.quantile(np.concatenate(misses), LEVELS).tolist(),
        "oldest_age": float(snapshots.age[real].max()),
    }


def forecast(model: Model, snapshots: Snapshots) -> Forecast:
    """Quantiles of remaining life for each snapshot."""
    result = Forecast.refused(len(snapshots.age), "no_readings")
    complete = snapshots.is_complete()
    if complete.any():
        inputs = features.standardise(model["scaling"], features.derive(snapshots[complete]))
        centre, spread = np.mean([_predict(member, inputs) for member in model["members"]], axis=0)
        result.quantiles[complete] = np.maximum(np.exp(centre[:, None] + spread[:, None] * model["misses"]) - OFFSET, 0)
        result.status[complete] = np.where(snapshots.age[complete] > model["oldest_age"], "beyond_experience", "ok")
    return result


def _train(inputs: Floats, target: Floats, real: Flags, seed: int) -> Model:
    layers = network.train(inputs, target, seed)
    centre, spread = network.predict(layers, inputs[real])
    columns = np.column_stack([inputs[real], centre])
    return {"network": layers, "trees": trees.train(columns, (target[real] - centre) / spread, np.ones(len(centre)))}


def _predict(member: Model, inputs: Floats) -> tuple[Floats, Floats]:
    centre, spread = network.predict(member["network"], inputs)
    return centre + spread * trees.predict(member["trees"], np.column_stack([inputs, centre])), spread
