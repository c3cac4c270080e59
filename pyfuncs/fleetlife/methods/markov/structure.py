"""Properties of a chain's graph that its forecasts rest on."""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from fleetlife.numerics.arrays import Flags, Integers


def reaches(moves: sparse.csr_array, goal: Flags) -> Flags:
    """Which states have a way to one of the `goal` states."""
    if not goal.any():
        return goal
    steps = csgraph.dijkstra((moves > 0).T, indices=np.flatnonzero(goal), unweighted=True, min_only=True)
    return np.isfinite(steps)


def periods(moves: sparse.csr_array) -> Integers:
    """The period of each state's class. A state that cannot be returned to counts as 1."""
    count, labels = csgraph.connected_components(moves > 0, connection="strong")
    start, end = (moves > 0).nonzero()
    inside = labels[start] == labels[end]
    start, end = start[inside], end[inside]
    within = sparse.csr_array((np.ones(len(start)), (start, end)), shape=moves.shape)
    roots = np.unique(labels, return_index=True)[1]
    depth = csgraph.dijkstra(within, indices=roots, unweighted=True, min_only=True).astype(np.int64)
    period = np.zeros(count, dtype=np.int64)
    np.gcd.at(period, labels[start], depth[start] + 1 - depth[end])
    return np.maximum(period, 1)[labels]
