"""Life distributions: remaining life from age alone. The baseline, and the fallback for every unit."""

from fleetlife.methods.survival.counts import failure_count_table
from fleetlife.methods.survival.life_data import LifeData
from fleetlife.methods.survival.method import fit, forecast

__all__ = ["LifeData", "failure_count_table", "fit", "forecast"]
