"""Follows a belief over the chain's states through a unit's latest readings."""

import numpy as np

from fleetlife.methods.markov.matrix import Chain
from fleetlife.methods.markov.states import nearest
from fleetlife.numerics.arrays import Floats, Integers

UNOBSERVED = -2
# The belief covers the visited states nearest to the reading, which is how an unseen state borrows from them.
BELIEF_STATES = 5
# How far, in bins, a reading tends to fall from the true state.
READING_SPREAD = 0.7
# A move that the chain never saw is unlikely, not impossible.
UNSEEN_MOVE = 1e-3


def filter_beliefs(chain: Chain, observed: Integers) -> tuple[Integers, Floats]:
    """The belief after the last column of `observed` (units × readings, oldest first, `UNOBSERVED` for none).

    Returns positions in `chain.states` and their probabilities, which are all zero for a unit with no reading.
    """
    distinct, which = np.unique(np.maximum(observed, 0), return_inverse=True)
    distance, neighbours = nearest(chain.states, distinct, BELIEF_STATES)
    likelihood = np.exp(-0.5 * (distance**2 - distance[:, :1] ** 2) / READING_SPREAD**2)
    support = np.zeros((len(observed), neighbours.shape[1]), dtype=np.int64)
    belief = np.zeros(support.shape)
    for column in range(observed.shape[1]):
        seen = np.flatnonzero(observed[:, column] != UNOBSERVED)
        if not len(seen):
            continue
        reading = which.reshape(observed.shape)[seen, column]
        start, end = np.broadcast_arrays(support[seen, :, None], neighbours[reading][:, None, :])
        moves = chain.moves[start.ravel(), end.ravel()].reshape(start.shape)
        posterior = (np.einsum("ui,uij->uj", belief[seen], moves) + UNSEEN_MOVE) * likelihood[reading]
        support[seen], belief[seen] = neighbours[reading], posterior / posterior.sum(axis=1, keepdims=True)
    return support, belief
