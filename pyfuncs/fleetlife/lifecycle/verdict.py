"""Compares two models' forecasts of the same lives, by a score that stays proper when most of them are censored."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from fleetlife.evaluation.backtest import left_to_fail, with_lives
from fleetlife.evaluation.censoring import IS_FAILED, SPAN, Watch
from fleetlife.numerics.distribution import probability_by
from fleetlife.numerics.lists import quantile_matrix
from fleetlife.numerics.widening import ONE_SIDED_95

# With fewer failures, the luck of the folds outweighs any difference between two models.
FEWEST_LIVES = 5
HORIZONS = 30
LIFE = ["unit_id", "life"]
OUTCOME = ["outcome", "entry_age", "end_age", "start_time", "end_time", "sample_weight", "completed_age"]


@dataclass(frozen=True)
class Verdict:
    """`lives` has each life's `weight`, `is_failed`, and the mean error along it of `active` and `challenger`."""

    lives: pl.DataFrame

    @property
    def failures(self) -> int:
        return int(self.lives["is_failed"].sum())

    def error(self, model: str) -> float:
        return float(np.average(self.lives[model], weights=self.lives["weight"]))

    def allowance(self, tolerance: float, setback: float = 1) -> float:
        """The highest error that the challenger may have: the tolerance, and what the choice of lives explains.

        The active model is `setback` times worse than the best before it, which has used up that much of the tolerance.
        The spread of its own errors bounds the second part, so a challenger cannot widen it by failing wildly.
        """
        active, challenger = pl.col("active"), pl.col("challenger")
        noise = min(self._standard_error(active), self._standard_error(challenger - active))
        allowed = (1 + tolerance) * self.error("active") / setback + ONE_SIDED_95 * noise
        # A setback may have been bad luck, and must not keep out a challenger that is no worse.
        return max(allowed, self.error("active"))

    def setback(self, earlier: float) -> float:
        """How many times worse the challenger is than the best model before it."""
        return max(1.0, earlier * self.error("challenger") / self.error("active")) if self.error("active") else earlier

    def joined(self, other: "Verdict", *, least_share: float = 0) -> "Verdict":
        """With the other's lives too, which get at least this share of the weight."""
        own, theirs = self.lives["weight"].sum(), other.lives["weight"].sum()
        factor = max(1, least_share / (1 - least_share) * float(own) / float(theirs or 1))
        return Verdict(pl.concat([self.lives, other.lives.with_columns(pl.col("weight") * factor)]))

    def _standard_error(self, error: pl.Expr) -> float:
        share = pl.col("weight") / pl.col("weight").sum()
        variance = ((share * (error - (share * error).sum())) ** 2).sum() * pl.len() / (pl.len() - 1)
        return self.lives.select(variance.sqrt()).item()


def named_lives(rows: pl.DataFrame) -> pl.DataFrame:
    """Adds `life`: its part and its number, which stay the same when later lives are added."""
    part = pl.col("part") if "part" in rows.columns else pl.lit("")
    return rows.with_columns(part=part).with_columns(
        life=pl.format("{}/{}", "part", pl.col("life_id").rank("dense").over("unit_id", "part"))
    )


def moments_of(forecasts: pl.DataFrame) -> pl.DataFrame:
    """The ensemble's rows of `backtest_forecasts`, each with the name of its `life` in its unit."""
    rows = with_lives(named_lives(forecasts))
    rows = rows.filter("is_periodic", pl.col("quantiles").is_not_null(), method="ensemble")
    return rows.select(*LIFE, *OUTCOME, "age", "quantiles")


def compare(known: pl.DataFrame, active: pl.DataFrame, challenger: pl.DataFrame) -> Verdict:
    """Score both models' moments on the lives of `known`, as far as it follows them and as it says that they ended."""
    lives = known.select(*LIFE, *OUTCOME).unique(LIFE).filter(SPAN > 0)
    for moments in (active, challenger):
        # A running life may have run on since. One that failed at another age is another life.
        gap = pl.col("end_age_right") / pl.col("end_age") - 1
        ends = moments.select(*LIFE, "end_age").unique(LIFE)
        lives = lives.join(ends, on=LIFE).filter(gap > -1e-6, ~IS_FAILED | (gap < 1e-6)).drop("end_age_right")
    if lives.is_empty():
        return Verdict(pl.DataFrame(schema={"active": float, "challenger": float, "weight": float, "is_failed": bool}))
    lives = left_to_fail(lives)
    watch = Watch(lives)
    before, after = (_errors(moments, lives, watch) for moments in (active, challenger))
    # A life counts by its length. Counting each alike would favour the model that forecasts short lives.
    weight = pl.col("sample_weight") * SPAN
    paired = lives.join(before, on=LIFE).join(after, on=LIFE).sort(LIFE)
    return Verdict(paired.select(active="error", challenger="error_right", weight=weight, is_failed=IS_FAILED))


def _errors(moments: pl.DataFrame, lives: pl.DataFrame, watch: Watch) -> pl.DataFrame:
    """Each life's mean Brier score, weighted for censoring and integrated over horizons: its CRPS."""
    moments = moments.select(*LIFE, "age", "quantiles").join(lives, on=LIFE)
    moments = moments.with_columns(time_left=pl.col("end_age") - pl.col("age"), sample_weight=1.0)
    moments = moments.filter(pl.col("time_left") > watch.tolerance).with_row_index("row")
    quantiles, errors = quantile_matrix(moments["quantiles"]), np.zeros(len(moments))
    # Closer together in the near term, where a sharp forecast is told from a vague one.
    edges = 2 * lives.select(SPAN.max()).item() * np.linspace(0, 1, HORIZONS + 1) ** 2
    for horizon, width in zip((edges[1:] + edges[:-1]) / 2, np.diff(edges), strict=True):
        rows, fails, weight = watch.outcomes(moments.drop("quantiles"), horizon).select("row", "fails", "weight")
        if len(rows):
            chance = probability_by(quantiles[rows.to_numpy()], np.full(len(rows), horizon))
            errors[rows.to_numpy()] += width * weight.to_numpy() * (chance - fails.to_numpy()) ** 2
    return moments.select(*LIFE, error=errors).group_by(LIFE).mean()
