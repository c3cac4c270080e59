"""Residual similarity: a unit will last about as long as the past lives whose health curves fit its readings."""

from fleetlife.methods.similarity.method import fit, forecast, prepare

__all__ = ["fit", "forecast", "prepare"]
