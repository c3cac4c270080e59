"""Weighs the methods' distributions into one, and calibrates it on units that the methods did not train on."""

from fleetlife.methods.ensemble.blend import forecast
from fleetlife.methods.ensemble.learning import Outcomes, fit

__all__ = ["Outcomes", "fit", "forecast"]
