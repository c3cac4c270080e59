"""Tells whether crews replace units because they are worn, and completes the lives that they cut short."""

from fleetlife.methods.crews.completion import Completed, complete, fit, survivor_weights
from fleetlife.methods.crews.evidence import FOLLOWS_WEAR, TOLD_WORN, UNSEEN_WEAR, Evidence, weigh
from fleetlife.methods.crews.records import Records

__all__ = [
    "FOLLOWS_WEAR",
    "TOLD_WORN",
    "UNSEEN_WEAR",
    "Completed",
    "Evidence",
    "Records",
    "complete",
    "fit",
    "survivor_weights",
    "weigh",
]
