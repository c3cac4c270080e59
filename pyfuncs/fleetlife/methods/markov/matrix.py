"""Turns transition counts into a sparse matrix from whose every state failure can be reached."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from fleetlife.methods.markov.states import FAILED, nearest
from fleetlife.methods.markov.structure import periods, reaches
from fleetlife.numerics.arrays import Flags, Floats, Integers

# The kernel is cut at three bandwidths and this many states, which keeps the matrix sparse in six dimensions.
KERNEL_NEIGHBOURS = 16


@dataclass(frozen=True)
class Chain:
    """The visited states in rising order, Q between them, and r from each into failure."""

    states: Integers
    moves: sparse.csr_array
    failure: Floats


def estimate(from_state: Integers, to_state: Integers, counts: Floats, bandwidth: float, truncation: float) -> Chain:
    """The chain for the counted transitions, of which at least one leads into failure."""
    fails = to_state == FAILED
    states = np.union1d(from_state, to_state[~fails])
    size = len(states)
    start, end = np.searchsorted(states, from_state), np.searchsorted(states, to_state)
    visits = np.bincount(start, counts, size).astype(np.float64)
    # Failure takes no part in smoothing or truncation, so no probability leaks into it or out of it.
    failure = np.bincount(start[fails], counts[fails], size) / np.maximum(visits, 1)
    counted = sparse.csr_array((counts[~fails], (start[~fails], end[~fails])), shape=(size, size))
    full = _rows_summing_to(smooth(counted, states, bandwidth), 1 - failure)

    moves = _rows_summing_to(truncate(full, truncation), 1 - failure)
    stranded = ~reaches(moves, failure > 0)
    moves = _scale_rows(moves, ~stranded) + _scale_rows(full, stranded)
    return Chain(states, _make_aperiodic(_bridge_dead_ends(moves, failure, states, visits)), failure)


def smooth(counts: sparse.csr_array, states: Integers, bandwidth: float) -> sparse.csr_array:
    """Spread each transition over the states near its start and near its end, with a Gaussian kernel."""
    if bandwidth <= 0:
        return counts
    distance, neighbour = nearest(states, states, KERNEL_NEIGHBOURS)
    near = distance <= 3 * bandwidth
    weights = np.exp(-0.5 * (distance[near] / bandwidth) ** 2)
    kernel = sparse.csr_array((weights, (np.nonzero(near)[0], neighbour[near])), shape=counts.shape)
    return sparse.csr_array(kernel.T @ counts @ kernel)


def truncate(moves: sparse.csr_array, truncation: float) -> sparse.csr_array:
    """Drop the entries below `truncation`, but never a row's largest."""
    kept = moves.copy()
    floor = np.minimum(truncation, moves.max(axis=1).toarray().ravel())
    kept.data[kept.data < np.repeat(floor, np.diff(kept.indptr))] = 0
    kept.eliminate_zeros()
    return kept


def _bridge_dead_ends(moves: sparse.csr_array, failure: Floats, states: Integers, visits: Floats) -> sparse.csr_array:
    """Where only censored lives went, suppose one more transition, to the nearest state that leads to failure."""
    alive = reaches(moves, failure > 0)
    if alive.all():
        return moves
    dead = np.flatnonzero(~alive)
    target = np.flatnonzero(alive)[nearest(states[alive], states[dead], 1)[1][:, 0]]
    leaving = np.where(alive, 0, 1 / (visits + 1))
    return _scale_rows(moves, 1 - leaving) + sparse.csr_array((leaving[dead], (dead, target)), shape=moves.shape)


def _make_aperiodic(moves: sparse.csr_array) -> sparse.csr_array:
    """A periodic class is an accident of few counts. A tiny chance of staying put removes it."""
    staying: Floats = np.where(periods(moves) > 1, 1e-6, 0.0)
    mended = sparse.csr_array(_scale_rows(moves, 1 - staying) + sparse.diags_array(staying * moves.sum(axis=1)))
    mended.eliminate_zeros()
    mended.sort_indices()
    return mended


def _rows_summing_to(matrix: sparse.csr_array, totals: Floats) -> sparse.csr_array:
    sums = matrix.sum(axis=1)
    return _scale_rows(matrix, np.divide(totals, sums, out=np.zeros(len(sums)), where=sums > 0))


def _scale_rows(matrix: sparse.csr_array, factors: Floats | Flags) -> sparse.csr_array:
    return sparse.csr_array(sparse.diags_array(factors.astype(np.float64)) @ matrix)
