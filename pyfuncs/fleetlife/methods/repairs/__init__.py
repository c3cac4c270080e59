"""Units that are repaired and fail again: what a repair takes off their age, and when each will next fail."""

from fleetlife.methods.repairs.counting import laplace_test, mean_cumulative_function
from fleetlife.methods.repairs.fitting import fit, refit
from fleetlife.methods.repairs.outlook import Standing, virtual_ages
from fleetlife.methods.repairs.runs import Runs

__all__ = ["Runs", "Standing", "fit", "laplace_test", "mean_cumulative_function", "refit", "virtual_ages"]
