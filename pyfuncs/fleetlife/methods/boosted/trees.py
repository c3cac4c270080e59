"""Gradient-boosted trees, kept in XGBoost's JSON format."""

from functools import lru_cache

import numpy as np
import xgboost

from fleetlife.numerics.arrays import Floats

# Few, shallow and strongly shrunk: most of what the networks leave is noise. One thread sums in one order.
ROUNDS = 60
SETTINGS = {"max_depth": 5, "eta": 0.05, "max_bin": 64, "lambda": 200, "base_score": 0, "nthread": 1}


def train(features: Floats, target: Floats) -> str:
    """Trees that minimise the squared error."""
    rows = xgboost.DMatrix(features, target, nthread=1)
    return xgboost.train(SETTINGS, rows, ROUNDS).save_raw("json").decode()


def predict(trees: str, features: Floats) -> Floats:
    """The sum of the trees for each row."""
    return np.asarray(_loaded(trees).inplace_predict(features), np.float64)


@lru_cache(maxsize=8)
def _loaded(trees: str) -> xgboost.Booster:
    return xgboost.Booster({"nthread": 1}, model_file=bytearray(trees.encode()))
