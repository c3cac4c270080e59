"""What sets units apart, as columns: their attributes, and perhaps when they were installed (their vintage).

A size such as a length multiplies a rate, so it enters by its logarithm.
"""

import numpy as np

from fleetlife.methods.contract import Model
from fleetlife.methods.hazard import attributes as coded
from fleetlife.methods.hazard.inputs import Attributes
from fleetlife.numerics.arrays import Floats

# Equal spans of time, between the first and the last hundredth of the units.
VINTAGES = 10


def fit_coding(attributes: Attributes, installed: Floats | None = None) -> Model:
    edges = []
    if installed is not None:
        oldest, newest = np.quantile(installed, [0.01, 0.99])
        edges = np.linspace(oldest, newest, VINTAGES + 1)[1:-1].tolist()
    coding = {"floors": [_floor(values) for values in attributes], "vintages": edges}
    return coding | {"codes": coded.fit_coding(_prepared(coding, attributes, installed))}


def encode(coding: Model, attributes: Attributes, installed: Floats) -> Floats:
    return coded.encode(coding["codes"], _prepared(coding, attributes, installed), len(installed))


def _prepared(coding: Model, attributes: Attributes, installed: Floats | None) -> Attributes:
    pairs = zip(attributes, coding["floors"], strict=True)
    rescaled = tuple(values if floor is None else np.log(np.maximum(values, floor)) for values, floor in pairs)
    if installed is None or not coding["vintages"]:
        return rescaled
    return *rescaled, np.arange(VINTAGES).astype(str).astype(object)[np.searchsorted(coding["vintages"], installed)]


def _floor(values: np.ndarray) -> float | None:
    """The least value above zero, for a number that is never negative and whose logarithm is less lopsided."""
    if values.dtype == object or len(np.unique(sizes := values[values > 0])) < 3 or (values < 0).any():
        return None
    own, logarithmic = (abs(np.mean((each - each.mean()) ** 3)) / each.std() ** 3 for each in (sizes, np.log(sizes)))
    return float(sizes.min()) if logarithmic < own else None
