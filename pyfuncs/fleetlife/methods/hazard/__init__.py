"""The chance of failing in each stretch of time ahead, learned from landmarks: moments in past lives."""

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
