"""Boosted trees over a small network, taught by the real lives and by synthetic lives that imitate them."""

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
