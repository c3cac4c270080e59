"""Boosted trees over a small network, trained on the real lives and on synthetic lives that imitate them."""

from fleetlife.methods.boosted.inputs import BASELINE_AGE, SMOOTHING_SPANS, Cutoffs, Readings
from fleetlife.methods.boosted.model import fit, forecast
from fleetlife.methods.boosted.synthesis import SyntheticLives, synthesise

__all__ = [
    "BASELINE_AGE",
    "SMOOTHING_SPANS",
    "Cutoffs",
    "Readings",
    "SyntheticLives",
    "fit",
    "forecast",
    "synthesise",
]
