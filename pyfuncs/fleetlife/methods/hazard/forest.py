"""A survival forest of extremely randomised trees. A unit's hazard is that of the landmarks which share its leaves."""

from typing import Any

import numpy as np
from scipy import sparse

from fleetlife.methods.contract import Model
from fleetlife.methods.hazard.bins import Bins, cumulative
from fleetlife.numerics.arrays import Floats, Integers
from fleetlife.numerics.packing import pack, unpack
from fleetlife.numerics.trees import Trees

TREES = 40
# A tree has room for this many leaves to a failure, within these bounds.
LEAVES_TO_A_FAILURE, FEWEST_LEAVES, MOST_LEAVES = 4, 400, 1200
# It is grown on every so many rows, to about this many to a leaf. Its leaves are then filled with them all.
GROWING_ROWS = 8
# Each split chooses among this share of the columns, and at most this many.
SPLIT_SHARE, MOST_SPLITS = 0.7, 100
# A leaf holds at least this many rows, and this share of a life's.
LEAF_ROWS, LEAF_LIVES = 5, 0.1
# The hazard by age and attributes counts as this share of a leaf, and so decides the bins that the leaf never reached.
START_SHARE = 0.03
# Keeps the log risk of a node with no failure finite, as a share of the failures expected there.
LEAST_RISK = 0.05


def fit(columns: Floats, clustering: Floats, bins: Bins, lives: int, failures: int, caution: float) -> Model:
    """`clustering` is the factor on each row's hazard in each bin that is due to its very age then.

    A `caution` above 1 makes leaves larger, splits less choosy and the start weightier.
    """
    inputs = columns.astype(np.float32)
    room = min(max(LEAVES_TO_A_FAILURE * failures, FEWEST_LEAVES), MOST_LEAVES)
    leaf = max(LEAF_ROWS, len(inputs) * max(LEAF_LIVES / lives, 1 / room))
    splits = int(np.clip(SPLIT_SHARE * inputs.shape[1] / caution**0.5, 1, MOST_SPLITS))
    trees = _grow(inputs, bins, leaf * caution**0.5, splits, stride=-(-len(inputs) // (GROWING_ROWS * room)))
    walked = _joined(trees)
    is_leaf, children = walked.is_leaf, walked.children
    leaves = np.column_stack([tree.apply(inputs) for tree in trees]) + walked.roots
    totals = [np.ones(len(inputs)), bins.events @ bins.emphasis, bins.exposure @ (bins.hazard * bins.emphasis)]
    counted = np.column_stack([bins.events, bins.exposure * clustering, *totals])
    sums = _membership(leaves, len(children)).T @ (bins.weight[:, None] * counted)
    for nodes in reversed(walked.levels()):
        sums[nodes] = sums[children[nodes, 0]] + sums[children[nodes, 1]]
    size, seen, expected = sums[:, -3:].T
    events, exposure = np.split(sums[is_leaf, :-3] / size[is_leaf, None], 2, axis=1)
    return {
        "start_share": START_SHARE * caution,
        "roots": walked.roots.tolist(),
        "children": children.tolist(),
        "column": walked.column.tolist(),
        "threshold": walked.threshold.round(6).tolist(),
        "log_risk": np.log(seen / np.maximum(expected, 1e-12) + LEAST_RISK).round(3).tolist(),
        "events": pack(events),
        "exposure": pack(exposure),
    }


def prepare(model: Model, width: int) -> Model:
    """The model as the arrays that `predict` needs, for `width` columns."""
    trees = Trees(*(np.array(model[name]) for name in ("roots", "children", "column", "threshold")))
    return {
        "start_share": model["start_share"],
        "trees": trees,
        "leaf_number": np.cumsum(trees.is_leaf) - 1,
        "events": unpack(model["events"]),
        "exposure": unpack(model["exposure"]),
        "credits": trees.credits(np.array(model["log_risk"]), width),
    }


def predict(model: Model, columns: Floats, start: Floats, clustering: Floats) -> tuple[Floats, Floats]:
    """The chance of failing by the end of each bin, and each column's part of the log hazard along the trees' paths."""
    members = _membership(model["leaf_number"][model["trees"].leaves(columns)], len(model["events"]))
    events, exposure = members @ model["events"], members @ model["exposure"]
    hazards = (events * clustering + model["start_share"] * start) / (exposure + model["start_share"])
    return cumulative(np.minimum(hazards, 1 - 1e-6)), (members @ model["credits"]).toarray()


def _grow(inputs: np.ndarray, bins: Bins, leaf: float, splits: int, stride: int) -> list[Any]:
    """Trees whose splits tell the landmarks that fail soon from those that do not."""
    from sklearn.tree import ExtraTreeRegressor  # Slow to import, and scoring does not need it.

    target, weight = bins.nearness(), bins.weight
    variance = np.average((target - np.average(target, axis=0, weights=weight)) ** 2, axis=0, weights=weight)
    # Halfway to unit variance: failures at the near horizons are rare, and noisy as well as important.
    target, weight = (target / (variance + 1e-12) ** 0.25).round(4), weight.astype(np.float32)
    trees = []
    for seed in range(TREES):
        rows = slice(seed % stride, None, stride)
        tree = ExtraTreeRegressor(min_samples_leaf=round(leaf / stride), max_features=splits, random_state=seed)
        trees.append(tree.fit(np.asfortranarray(inputs[rows]), target[rows], weight[rows]).tree_)
    return trees


def _membership(nodes: Integers, node_count: int) -> sparse.csr_array:
    """Rows × nodes, with an equal share in each row's own node of each tree."""
    count, trees = nodes.shape
    entries = np.full(nodes.size, 1 / trees), nodes.ravel(), trees * np.arange(count + 1)
    return sparse.csr_array(entries, shape=(count, node_count))


def _joined(grown: list[Any]) -> Trees:
    parts = ("children_left", "children_right", "feature", "threshold")
    return Trees.of(*([getattr(tree, part) for tree in grown] for part in parts))
