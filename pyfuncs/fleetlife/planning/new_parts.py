"""How long a new part lasts, by age alone."""

import json

import numpy as np
import polars as pl

from fleetlife.methods.survival.method import quantiles_at
from fleetlife.numerics.arrays import Floats
from fleetlife.numerics.credibility import blend


def new_part_lives(survival_model: pl.DataFrame, typical_life: float) -> dict[str | None, Floats]:
    """The quantiles of the life of each kind of part. Those of a null part are of any."""
    fitted = survival_model.filter(fold=0).row(0, named=True)

    def life(stored: str) -> Floats:
        return typical_life * quantiles_at(json.loads(stored), np.zeros(1))

    shared = life(fitted["model"])
    own = {
        each["part"]: blend(life(each["model"]), shared, each["credibility"])[0] for each in fitted.get("parts") or []
    }
    return {None: shared[0], **own}
