"""Gradient-boosted trees, kept in XGBoost's JSON format."""

import json
from functools import lru_cache

import numpy as np

from fleetlife.numerics.arrays import Floats
from fleetlife.numerics.trees import Trees

# Few, shallow and strongly shrunk: most of what the networks leave is noise. One thread sums in one order.
ROUNDS = 20
SETTINGS = {"max_depth": 5, "eta": 0.14, "max_bin": 32, "lambda": 200, "base_score": 0, "nthread": 1}


def train(features: Floats, target: Floats) -> str:
    """Trees that minimise the squared error."""
    import xgboost  # Slow to import, and scoring does not need it.

    rows = xgboost.DMatrix(features, target, nthread=1)
    return xgboost.train(SETTINGS, rows, ROUNDS).save_raw("json").decode()


def predict(stored: str, features: Floats) -> Floats:
    """The sum of the trees for each row of finite `features`."""
    trees, values = _loaded(stored)
    return np.ascontiguousarray(values[trees.leaves(features)]).sum(axis=1)


@lru_cache(maxsize=32)
def _loaded(stored: str) -> tuple[Trees, Floats]:
    """The trees, and the value of each node that is a leaf. XGBoost keeps that in place of a threshold."""
    grown = json.loads(stored)["learner"]["gradient_booster"]["model"]["trees"]
    left, right, column = (
        [tree[name] for tree in grown] for name in ("left_children", "right_children", "split_indices")
    )
    conditions = [np.array(tree["split_conditions"], np.float32) for tree in grown]
    # XGBoost sends a value that equals the threshold to the right.
    thresholds = [np.nextafter(each, -np.inf) for each in conditions]
    return Trees.of(left, right, column, thresholds), np.concatenate(conditions, dtype=np.float64)
