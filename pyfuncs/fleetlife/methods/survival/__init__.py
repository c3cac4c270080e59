"""Life distributions: remaining life from age alone. The baseline, and the fallback for every unit."""

from fleetlife.methods.survival.method import fit, forecast
from fleetlife.methods.survival.tables import candidate_table, curve_table, failure_count_table

__all__ = ["candidate_table", "curve_table", "failure_count_table", "fit", "forecast"]
