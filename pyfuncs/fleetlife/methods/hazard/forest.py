"""A survival forest of extremely randomised trees. A unit's hazard is that of the landmarks which share its leaves."""

import numpy as np
from scipy import sparse

from fleetlife.methods.contract import Model
from fleetlife.methods.hazard.bins import Bins, cumulative
from fleetlife.methods.hazard.inputs import Examples
from fleetlife.numerics.arrays import Floats, Integers
from fleetlife.numerics.linear import variance_axes
from fleetlife.numerics.packing import SINGLE, WHOLE, pack, unpack
from fleetlife.numerics.trees import Trees

# More trees gain a little, which is worth its time only in the model that is published.
TREES, HELD_OUT_TREES = 48, 28
# The first trees read every column. Each later one reads at most this many, drawn by their importance in the first.
PILOT_TREES, MOST_COLUMNS = 4, 32
# A tree has room for this many leaves to a failure, within these bounds. Small leaves make a noisy forest but the best
# pool, since the other learners are smooth.
LEAVES_TO_A_FAILURE, FEWEST_LEAVES, MOST_LEAVES = 8, 800, 2400
# It is grown on every so many rows, to about this many to a leaf. Its leaves are then filled with them all.
GROWING_ROWS = 4
# A leaf holds at least this many rows, and this share of a life's.
LEAF_ROWS, LEAF_LIVES = 5, 0.05
# The horizons say much the same, so splits are judged on this many principal components of them.
COMPONENTS = 3
# The hazard by age and attributes counts as this share of a leaf, and so decides the bins that the leaf never reached.
START_SHARE = 0.03
# Keeps the log risk of a node with no failure finite, as a share of the failures expected there.
LEAST_RISK = 0.05


def fit(
    columns: Floats, clustering: Floats, bins: Bins, examples: Examples, *, noise: float, caution: float, count: int
) -> Model:
    """`count` trees. `clustering` is the factor on each row's hazard in each bin that is due to its very age then.

    A `noise` above 1 makes leaves larger. A `caution` above 1 makes splits less choosy and the start weightier.
    """
    lives, failures = len(np.unique(examples.life)), examples.failures
    room = min(max(LEAVES_TO_A_FAILURE * failures, FEWEST_LEAVES), MOST_LEAVES)
    leaf = noise * max(LEAF_ROWS, len(columns) * max(LEAF_LIVES / lives, 1 / room))
    trees, leaves = _grow(columns, bins, count, leaf, caution**-0.5, stride=-(-len(columns) // (GROWING_ROWS * room)))
    is_leaf, children = trees.is_leaf, trees.children
    totals = [np.ones(len(columns)), bins.events @ bins.emphasis, bins.exposure @ (bins.hazard * bins.emphasis)]
    counted = np.column_stack([bins.events, bins.exposure * clustering, *totals])
    sums = _membership(leaves, len(children)).T @ (bins.weight[:, None] * counted)
    for nodes in reversed(trees.levels()):
        sums[nodes] = sums[children[nodes, 0]] + sums[children[nodes, 1]]
    size, seen, expected = sums[:, -3:].T
    events, exposure = np.split(sums[is_leaf, :-3] / size[is_leaf, None], 2, axis=1)
    return {
        "start_share": START_SHARE * caution,
        "roots": trees.roots.tolist(),
        "children": pack(children, WHOLE),
        "column": pack(trees.column, WHOLE),
        "threshold": pack(trees.threshold, SINGLE),
        "log_risk": pack(np.log(seen / np.maximum(expected, 1e-12) + LEAST_RISK)),
        "events": pack(events),
        "exposure": pack(exposure),
    }


def prepare(model: Model, width: int) -> Model:
    """The model as the arrays that `predict` needs, for `width` columns."""
    trees = Trees(*(unpack(model[name]) for name in ("roots", "children", "column", "threshold")))
    return {
        "start_share": model["start_share"],
        "trees": trees,
        "leaf_number": np.cumsum(trees.is_leaf) - 1,
        # Side by side and in single precision, since fetching a leaf from memory is most of a forecast's cost.
        "outcomes": np.hstack([unpack(model[name], np.float32) for name in ("events", "exposure")], dtype=np.float32),
        "credits": trees.credits(unpack(model["log_risk"]), width),
    }


def predict(model: Model, columns: Floats, start: Floats, clustering: Floats) -> tuple[Floats, Floats]:
    """The chance of failing by the end of each bin, and each column's part of the log hazard along the trees' paths."""
    members = _membership(model["leaf_number"][model["trees"].leaves(columns)], len(model["outcomes"]))
    events, exposure = np.hsplit((members @ model["outcomes"]).astype(float), 2)
    hazards = (events * clustering + model["start_share"] * start) / (exposure + model["start_share"])
    return cumulative(np.minimum(hazards, 1 - 1e-6)), (members @ model["credits"]).toarray()


def _grow(
    columns: Floats, bins: Bins, count: int, leaf: float, split_share: float, stride: int
) -> tuple[Trees, Integers]:
    """Trees whose splits tell the landmarks that fail soon from those that do not, and each row's leaf in each."""
    from sklearn.tree import ExtraTreeRegressor  # Slow to import, and scoring does not need it.

    inputs, target, weight = np.asfortranarray(columns, np.float32), _target(bins), bins.weight.astype(np.float32)
    random, width = np.random.default_rng(0), columns.shape[1]
    importance, nodes, leaves = np.full(width, 1e-9), [], []
    for seed in range(count):
        read, rows = np.arange(width), slice(seed % stride, None, stride)
        if seed >= PILOT_TREES and width > MOST_COLUMNS:
            read = np.sort(random.choice(width, MOST_COLUMNS, replace=False, p=importance / importance.sum()))
        own, splits = inputs[:, read], max(int(split_share * len(read)), 1)
        grower = ExtraTreeRegressor(
            min_samples_leaf=max(round(leaf / stride), 1), max_features=splits, random_state=seed
        )
        tree = grower.fit(own[rows], target[rows], weight[rows], check_input=False).tree_
        if seed < PILOT_TREES:
            importance += np.maximum(tree.compute_feature_importances().round(4), 0)
        nodes.append((tree.children_left, tree.children_right, read[np.maximum(tree.feature, 0)], tree.threshold))
        leaves.append(tree.apply(own))
    trees = Trees.of(*zip(*nodes, strict=True))
    return trees, np.column_stack(leaves) + trees.roots


def _target(bins: Bins) -> Floats:
    nearness = bins.nearness()
    centred = nearness - np.average(nearness, axis=0, weights=bins.weight)
    # Halfway to unit variance: failures at the near horizons are rare, and noisy as well as important.
    scaled = centred / (np.average(centred**2, axis=0, weights=bins.weight) + 1e-12) ** 0.25
    return (scaled @ variance_axes(scaled.T * bins.weight @ scaled)[0][:COMPONENTS].T).round(4)


def _membership(nodes: Integers, node_count: int) -> sparse.csr_array:
    """Rows × nodes, with an equal share in each row's own node of each tree."""
    count, trees = nodes.shape
    entries = np.full(nodes.size, 1 / trees, np.float32), nodes.ravel(), trees * np.arange(count + 1)
    return sparse.csr_array(entries, shape=(count, node_count))
