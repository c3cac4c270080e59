"""Simulates a register of assets and the log of their repairs, under a known model of what a repair does."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta

import numpy as np
import polars as pl

TODAY = date(2025, 1, 1)
# The factor on the rate of failure of each make.
MAKES = {"Ako": 2 / 3, "Brel": 3 / 2}


@dataclass(frozen=True)
class Plant:
    """Times are in days. The log covers only the last `logged`, so it misses the earlier failures of older assets."""

    assets: int
    model: str = "kijima_2"
    shape: float = 2.5
    time_scale: float = 1000
    age_kept: float = 0.6
    unit_spread: float = 0
    oldest: float = 6000
    logged: float = 2500

    def simulate(self, seed: int = 0) -> tuple[pl.DataFrame, pl.DataFrame]:
        """Each asset's id, make and `age` today. And each logged failure's asset, and how many days `ago` it was."""
        random = np.random.default_rng(seed)
        ages, makes = random.uniform(100, self.oldest, self.assets).round(), random.choice(list(MAKES), self.assets)
        rate = np.vectorize(MAKES.get)(makes)
        if self.unit_spread:
            rate = rate * random.gamma(self.unit_spread**-2, self.unit_spread**2, self.assets)
        asset, age, virtual, found = np.arange(self.assets), np.zeros(self.assets), np.zeros(self.assets), []
        while len(asset):
            worn = (virtual / self.time_scale) ** self.shape + random.exponential(size=len(asset)) / rate[asset]
            run = self.time_scale * worn ** (1 / self.shape) - virtual
            virtual = (virtual if self.model == "kijima_1" else self.age_kept * virtual) + self.age_kept * run
            is_past = age + run < ages[asset]
            asset, age, virtual = asset[is_past], (age + run)[is_past], virtual[is_past]
            found.append(pl.DataFrame({"asset": asset, "ago": ages[asset] - age}))
        register = pl.DataFrame({"asset": np.arange(self.assets), "make": makes, "age": ages})
        return register, pl.concat(found).filter(pl.col("ago") < self.logged).sort("ago", descending=True)

    def export(self, seed: int = 0) -> tuple[pl.DataFrame, pl.DataFrame]:
        """The same as a plant would export them, with dates."""
        register, log = self.simulate(seed)
        midnight, asset = datetime.combine(TODAY, datetime.min.time()), pl.format("A{}", "asset")

        def before(days: str) -> pl.Expr:
            return (midnight - pl.col(days) * timedelta(days=1)).dt.truncate("1m")

        return (
            register.select(asset_id=asset, install_date=before("age").dt.date(), make="make"),
            log.select(asset_id=asset, date=before("ago")),
        )


# A million assets with about 100,000 orders.
UTILITY = Plant(1_000_000, "minimal", 1.8, 30_500, 1, unit_spread=1, oldest=20_000, logged=5000)
