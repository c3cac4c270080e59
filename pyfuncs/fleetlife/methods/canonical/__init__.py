"""Polynomial canonical expansion: continue a unit's path many times, and see when the continuations leave the band."""

from fleetlife.methods.canonical.fitting import fit
from fleetlife.methods.canonical.forecasting import forecast

__all__ = ["fit", "forecast"]
