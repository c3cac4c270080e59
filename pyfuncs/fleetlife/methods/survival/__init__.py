"""Life distributions: remaining life from age alone. The baseline, and the fallback for every unit."""

from fleetlife.methods.survival.method import fit, forecast
from fleetlife.methods.survival.tables import curve_table, failure_count_table, family_table

__all__ = ["curve_table", "failure_count_table", "family_table", "fit", "forecast"]
