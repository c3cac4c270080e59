"""Learns whom to believe about a kind of unit that the history never held, by holding out the kinds that it does.

The pool's weights are earned on familiar kinds, where a learner gains by knowing each kind's usual life. In some fleets
that misleads it on a new kind, and the stages do best. In others a signal means the same for every kind.
"""

import numpy as np

from fleetlife.methods.contract import Model
from fleetlife.methods.hazard import lifetimes
from fleetlife.methods.hazard.inputs import Lifetimes
from fleetlife.numerics import risk_pool
from fleetlife.numerics.arrays import Floats
from fleetlife.numerics.risk_pool import Outcomes

# The share of the weight that moves to the stages where no kind could be held out.
USUAL_SHARE = 0.5
SHARES: Floats = np.linspace(0, 1, 11)
# Two held-out halves are only two trials of a new kind. The usual share counts as a third.
HELD_OUT_WEIGHT = 2 / 3


def halves(lives: Lifetimes) -> tuple[int, list[str]] | None:
    """The place of the text attribute whose values differ most in life, and the values that hold half its failures."""
    if not lives.failed.any() or all(values.dtype != object for values in lives.attributes):
        return None
    kinds: dict[int, list[Model]] = {}
    for row in sorted(lifetimes.fit(lives)["described"], key=lambda row: -row["failures"]):
        if row["value"] is not None and row["failures"]:
            kinds.setdefault(row["attribute_id"] - 1, []).append(row)
    spreads = {place: np.log([row["life_ratio"] for row in rows]).std() for place, rows in kinds.items() if rows[1:]}
    if not spreads:
        return None
    place = max(spreads, key=lambda place: spreads[place])
    return place, [row["value"] for row in kinds[place][::2]]


def weights(pool: Model, shares: Floats) -> Floats:
    """Rows × learners: the pool's weights, once each row's share of them has moved to the stages."""
    usual = np.array(list(pool["weights"].values()))
    return usual + shares[:, None] * (np.equal(list(pool["weights"]), "stages") - usual)


def with_unseen_share(model: Model, risks: Floats, outcomes: Outcomes) -> Model:
    """The pooled model, with the share for a new kind. `risks` are by learners that had not seen that row's kind."""
    served = ~np.isnan(risks[:, 0, 0])
    risks, outcomes, pool = risks[served], outcomes[served], model["pool"]
    if not outcomes.failed_lives:
        return model
    pooled = [risk_pool.pooled(pool, weights(pool, np.full(len(risks), share)), risks) for share in SHARES]
    best = SHARES[np.argmin([outcomes.losses(each).sum() for each in pooled])]
    return model | {"unseen_share": float(USUAL_SHARE + HELD_OUT_WEIGHT * (best - USUAL_SHARE))}
