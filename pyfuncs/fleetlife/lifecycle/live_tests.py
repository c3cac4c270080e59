"""Tests of whether events depart from the forecasts. They count running lives too, so censoring does not bias them."""

from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np
import polars as pl
from scipy.special import pdtr, pdtrc

from fleetlife.numerics.arrays import Flags, Floats
from fleetlife.numerics.distribution import probability_by

# The tests are made every night, so chance must seldom pass one. A false alarm costs only a refit, which is judged.
RARE = 0.002
# No forecast is exact, and in a large fleet any error is significant. One within this factor is let be.
LEEWAY = 1.5
# Each end of the published interval, from rul_p05 to rul_p95.
TAIL = 0.05


@dataclass(frozen=True)
class Departure:
    words: str
    # Lives that reached the store from this moment on show the fleet as it is now.
    since: datetime


def expected_and_seen(quantiles: Floats, elapsed: Floats, has_failed: Flags, interval: float = 0) -> tuple[float, int]:
    """Each life's cumulative hazard up to its failure or the present, and the failures. Right forecasts match them.

    A life is followed only to its 0.95 quantile, so that no single one outweighs the rest. Failures are often dated at
    the reading that found them, so the last `interval` counts whole, by its chance (a discrete hazard).
    Otherwise a sure warning for tomorrow, come true, would count as several failures that did not come.
    """
    until = np.where(has_failed, np.ceil(elapsed / interval - 1e-6) * interval, elapsed) if interval else elapsed
    start, end = (np.where(time > 0, probability_by(quantiles, time), 0) for time in (until - interval, until))
    is_followed = start <= 1 - TAIL
    last = (end - start)[is_followed] / (1 - start[is_followed])
    return float(last.sum() - np.log1p(-np.minimum(start, 1 - TAIL)).sum()), int((has_failed & is_followed).sum())


def departure_in_counts(nights: pl.DataFrame, *, sees_every_failure: bool) -> Departure | None:
    """Tests every stretch of `live_record` that ends tonight, and dates the change by the most surprising."""
    expected, seen = (nights[name].cum_sum(reverse=True).to_numpy() for name in ("expected_failures", "failures"))
    too_few = np.where(sees_every_failure & (LEEWAY * seen < expected), pdtr(seen, expected), 1)
    chances = np.minimum(_chance_of_so_many(seen, expected), too_few)
    if not len(chances) or chances.min() >= RARE:
        return None
    start = int(chances.argmin())
    words = f"{seen[start]:,} units failed where {expected[start]:.3g} were expected"
    return Departure(words, nights["run_at"][start])


def departure_in_outcomes(forecasts: pl.DataFrame) -> Departure | None:
    """`forecasts` has one for each life: `run_at`, `rul_p05`, `rul_p95`, time `elapsed`, `has_failed`, `has_ended`.

    A life that was replaced counts among those that did not outlast their interval, since a crew takes out the worn.
    """
    elapsed, has_failed = pl.col("elapsed"), pl.col("has_failed")
    is_early, is_late = has_failed & (elapsed < pl.col("rul_p05")), elapsed > pl.col("rul_p95")
    tests = {
        "failed before their rul_p05": (is_early, (elapsed / pl.col("rul_p05")).fill_nan(1).clip(0, 1)),
        "outlasted their rul_p95": (is_late, pl.col("has_ended") | is_late),
    }
    for words, (is_miss, exposure) in tests.items():
        misses, expected = forecasts.filter(is_miss), TAIL * forecasts.select(exposure.sum()).item()
        if _chance_of_so_many(np.array(len(misses)), np.array(expected)) < RARE:
            since = misses["run_at"].sort()[0] + timedelta(microseconds=1)
            return Departure(f"{len(misses):,} lives {words}, where {expected:.3g} should have", since)
    return None


def _chance_of_so_many(seen: Floats, expected: Floats) -> Floats:
    """The Poisson tail. Half a failure is added, since any model gives some sudden failure next to no chance."""
    return np.where(seen > LEEWAY * expected, pdtrc(np.maximum(seen - 1, 0), expected + 0.5), 1)
