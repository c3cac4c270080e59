"""Turns snapshots into the standardised columns that the network and the trees read."""

import numpy as np

from fleetlife.methods.boosted.inputs import Snapshots
from fleetlife.methods.contract import Model
from fleetlife.numerics.arrays import Floats

RESOLUTION = 1 / 256


def derive(snapshots: Snapshots) -> Floats:
    """Age, the baseline, the level, and how far each mean has moved from the next slower one."""
    means = snapshots.means
    steps = (means[:, :-1] - means[:, 1:]).reshape(len(means), -1)
    change = means[:, 1] - snapshots.baseline
    return np.column_stack([snapshots.age, snapshots.entry_age, snapshots.baseline, means[:, 1], change, steps])


def fit_scaling(columns: Floats) -> Model:
    """Each column's centre and spread."""
    return {"centre": columns.mean(axis=0).tolist(), "spread": np.maximum(columns.std(axis=0), 0.05).tolist()}


def standardise(scaling: Model, columns: Floats) -> Floats:
    """Rounded, so that the order of a sum upstream cannot change a forecast."""
    return np.round(np.arcsinh((columns - scaling["centre"]) / scaling["spread"]) / RESOLUTION) * RESOLUTION
