"""Pools the methods' distributions into one, as judged on units that the methods did not train on."""

from fleetlife.methods.ensemble.learning import fit, skill
from fleetlife.methods.ensemble.pooling import departure, forecast

__all__ = ["departure", "fit", "forecast", "skill"]
