"""Trend extrapolation: fit a curve to a unit's own readings, and see when it leaves its tolerance band."""

from fleetlife.methods.trend.method import fit, forecast

__all__ = ["fit", "forecast"]
