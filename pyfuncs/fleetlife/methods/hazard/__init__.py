"""The chance of failing in each stretch of time ahead, learned from landmarks: moments in past lives.

Each part earns its place. Taken out in turn on thirteen benchmark fleets, they raised the held-out loss by this much,
as a geometric mean and on the worst fleet: the forest 10.6% and 45%; the gap to a level of failure 1.8% and 17%; the
networks 1.1% and 15%; logarithmic tails 0.9% and 5%; larger penalties for weak signals 0.4% and 2%; dropping the
weakest signals 0.4% and 3%; the stages 0.3% and 3%; drawing a tree's columns by importance 0.2% and 3%; more weight on
the near bins 0.2% and 1%; factors for ages at which failures cluster 0.1% and 2%. The pool then also held a second
linear hazard, which earned nothing.
"""

from fleetlife.methods.hazard.inputs import Attributes, Examples, Landmarks, Lifetimes
from fleetlife.methods.hazard.kinds import halves, with_unseen_share
from fleetlife.methods.hazard.model import LEARNERS, fit, forecast, prepare, risks_by, with_pool

__all__ = [
    "LEARNERS",
    "Attributes",
    "Examples",
    "Landmarks",
    "Lifetimes",
    "fit",
    "forecast",
    "halves",
    "prepare",
    "risks_by",
    "with_pool",
    "with_unseen_share",
]
