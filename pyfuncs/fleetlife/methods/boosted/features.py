"""Turns cutoffs into the standardised columns that the networks and the trees read."""

import numpy as np

from fleetlife.methods.boosted.inputs import BASELINE_AGE, Cutoffs
from fleetlife.methods.contract import Model
from fleetlife.numerics.arrays import Floats

# Columns are rounded to this share of their spread, so that the order of a sum upstream cannot change a forecast.
RESOLUTION = 1 / 256
# A column that hardly varies, such as the entry age of lives recorded from new, is not blown up to unit spread.
LEAST_SPREAD = 0.05
# Keeps the logarithm of a record's length finite at its first reading.
SHORT_RECORD = 0.05


def derive(cutoffs: Cutoffs) -> Floats:
    """Age, the state when new, the state now and the way to it, and the size and direction of the change."""
    means = cutoffs.means
    has_baseline = cutoffs.entry_age <= BASELINE_AGE
    record = np.log(np.maximum(cutoffs.age - cutoffs.entry_age, 0) + SHORT_RECORD)
    leads = (means[:, :-1] - means[:, -1:]).reshape(len(means), -1)
    change = means[:, 1] - cutoffs.baseline
    # One unit of noise is added, so that a change within the noise has no direction.
    size = np.sqrt((change**2).sum(axis=1, keepdims=True) + 1)
    return np.column_stack(
        [cutoffs.age, record, has_baseline, cutoffs.baseline, means[:, 0], leads, np.log(size), change / size]
    )


def fit_scaling(columns: Floats) -> Model:
    """Each column's centre, spread and range."""
    return {
        "centre": columns.mean(axis=0).tolist(),
        "spread": np.maximum(columns.std(axis=0), LEAST_SPREAD).tolist(),
        "lowest": columns.min(axis=0).tolist(),
        "highest": columns.max(axis=0).tolist(),
    }


def standardise(scaling: Model, columns: Floats) -> Floats:
    """Scale the columns, held to the range that was seen: past it a network says anything."""
    scores = (np.clip(columns, scaling["lowest"], scaling["highest"]) - scaling["centre"]) / scaling["spread"]
    return np.round(np.arcsinh(scores) / RESOLUTION) * RESOLUTION
