"""Tests whether records end because of wear: was a unit, when it left, more worn than others of the same age?

This is the score test of a hazard of replacement that has age in its baseline, made on ranks.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from fleetlife.methods.crews.records import Records, between_points
from fleetlife.numerics.arrays import Floats, Integers
from fleetlife.numerics.sampling import evenly_by_weight

FOLLOWS_WEAR, LEANS_TO_WEAR, UNSEEN_WEAR, UNRELATED = "follows_wear", "leans_to_wear", "unseen_wear", "unrelated"
# The ending of a life whose work order says that the unit was worn.
TOLD_WORN = "worn"
# Completing lives adds noise of its own, so it takes a strong tie to wear.
STRONG_CONCORDANCE = 0.7
# Ends for other reasons dilute the tie. It is still acted on if the ends that wear must account for are this many to a
# failure, and reported if they are that many.
MANY_TO_A_FAILURE, SOME_TO_A_FAILURE = 1.0, 0.25
SIGNIFICANCE = 0.01
# More ends, or more peers for each, would only refine the third decimal.
MOST_ENDS, MOST_PEERS = 400, 100
# In standard deviations. A signal that only counts age differs between peers by no more than its interpolation does.
LEAST_DIFFERENCE = 0.02


@dataclass(frozen=True)
class Evidence:
    ending: str
    life_count: int
    verdict: str
    # The place of the signal that sets these lives apart the most, the chance that such a life was more worn by it
    # than a peer, and the chance of so high a figure by luck, in any of the columns. None if nothing could be compared.
    signal: int | None = None
    concordance: float | None = None
    p_value: float | None = None


def weigh(records: Records) -> list[Evidence]:
    """The evidence on each way in which lives left the record before they failed."""
    endings = sorted(set(records.ending) - {"failed", "current"})
    return [_evidence(records, ending) for ending in endings]


def _evidence(records: Records, ending: str) -> Evidence:
    lives = np.flatnonzero(records.ending == ending)
    count, usual = round(records.weight[lives].sum()), UNSEEN_WEAR if ending == TOLD_WORN else UNRELATED
    ranks, peer_counts = _ranks(records, np.unique(lives[evenly_by_weight(np.ones(len(lives)), MOST_ENDS)]))
    if not ranks.size:
        return Evidence(ending, count, usual)
    best = int(ranks.mean(axis=0).round(9).argmax())
    concordance, width = float(ranks[:, best].mean()), ranks.shape[1]
    # By luck, a rank is uniform. Among few peers it is coarser, and varies more.
    spread = np.sqrt(np.mean((1 + 2 / peer_counts) / 12) / len(ranks))
    p_value = min(float(ndtr((0.5 - concordance) / spread)) * width, 1.0)
    is_real = p_value < SIGNIFICANCE or ending == TOLD_WORN
    to_a_failure = count * (2 * concordance - 1) / max(records.weight[records.failed].sum(), 1)
    if (is_real and concordance >= STRONG_CONCORDANCE) or (
        p_value < SIGNIFICANCE and to_a_failure >= MANY_TO_A_FAILURE
    ):
        usual = FOLLOWS_WEAR
    elif p_value < SIGNIFICANCE and to_a_failure >= SOME_TO_A_FAILURE and ending != TOLD_WORN:
        usual = LEANS_TO_WEAR
    return Evidence(ending, count, usual, best % (width // 2), concordance, p_value)


def _ranks(records: Records, lives: Integers) -> tuple[Floats, Floats]:
    """Lives × columns: the share of the peers that were less worn at the age of its last reading. Ties count half.

    And the number of each life's peers. A life with none is left out.
    """
    changes = np.hsplit(records.columns[records.last], 2)[1]
    worn = records.columns * np.tile(np.sign(changes.mean(axis=0)), 2)
    entry_age, last_age, ranks, counts = records.age[records.first], records.age[records.last], [], []
    for life in lives:
        is_peer = (entry_age <= last_age[life]) & (last_age >= last_age[life])
        is_peer[life] = False
        if is_peer.any():
            peers = np.flatnonzero(is_peer)
            peers = peers[evenly_by_weight(records.weight[peers], MOST_PEERS)] if len(peers) > MOST_PEERS else peers
            lead = worn[records.last[life]] - between_points(worn, records.place_of(records.age, peers, last_age[life]))
            ranks.append((np.sign(lead) * (np.abs(lead) > LEAST_DIFFERENCE)).mean(axis=0) / 2 + 0.5)
            counts.append(len(peers))
    return np.array(ranks), np.array(counts, dtype=float)
