"""Chooses a life distribution, and conditions it on each unit's age."""

from typing import Any

import numpy as np

from fleetlife.methods.contract import Forecast, Lives, Model, Units
from fleetlife.methods.survival.families import FAMILIES
from fleetlife.methods.survival.likelihood import Record, fit_families, posterior, within_view
from fleetlife.methods.survival.remaining_life import (
    AGE_SHARES,
    LEVEL_HAZARDS,
    TIME_SHARES,
    exposure_table,
    mixture_table,
)
from fleetlife.numerics.arrays import Floats
from fleetlife.numerics.distribution import at_all_levels
from fleetlife.numerics.path_evidence import AGE_TOLERANCE
from fleetlife.sizes import FEW_FAILURES

# From this many failures the parameters' uncertainty is a thousandth of the variance of a life, and is left out.
MANY_FAILURES = 1000
# Below this many failures AIC often prefers the wrong family, so the forecast pools them by their Akaike weights.
DECISIVE_FAILURES = 30


def fit(lives: Lives) -> Model:
    """Fit every family and tabulate remaining life by age. It never refuses."""
    entry_age, end_age = within_view(lives.entry_age, lives.end_age)
    failures = int(lives.failed.sum())
    oldest = float(end_age.max()) if len(end_age) else 1.0
    fits: list[dict[str, Any]] = []
    if failures:
        record = Record.of(entry_age, end_age, lives.failed, lives.between)
        fits = fit_families(record)
        table = mixture_table(oldest, *_plausible_hazards(fits, record, failures, oldest * TIME_SHARES))
    else:
        table = exposure_table(oldest, max(float((end_age - entry_age).sum()), oldest))
    return {
        "failures": failures,
        "oldest_age": oldest,
        "candidates": fits,
        "ages": (oldest * AGE_SHARES).tolist(),
        "quantiles": table.tolist(),
    }


def forecast(model: Model, units: Units) -> Forecast:
    """Finite quantiles for every unit whose age is known."""
    quantiles = quantiles_at(model, units.age)
    status = np.full(len(units.age), "few_failures" if model["failures"] < FEW_FAILURES else "ok", dtype=object)
    status[units.age > model["oldest_age"] + AGE_TOLERANCE] = "beyond_experience"
    if not model["failures"]:
        status[:] = "no_failures"
    status[np.isnan(units.age)] = "no_readings"
    return Forecast(quantiles, status)


def quantiles_at(model: Model, age: Floats) -> Floats:
    """Quantiles of remaining life for each age.

    Past the oldest life the fitted tail is a guess, and one that a unit refutes by running on. Such a unit gets the
    oldest age's forecast plus an exponential time whose mean is its overrun.
    """
    ages, table = np.array(model["ages"]), at_all_levels(np.array(model["quantiles"]))
    within = np.column_stack([np.interp(age, ages, column) for column in table.T])
    overrun = np.maximum(age - model["oldest_age"], 0)
    return np.maximum.accumulate(within + overrun[:, None] * LEVEL_HAZARDS, axis=1)


def _plausible_hazards(
    fits: list[dict[str, Any]], record: Record, failures: int, times: Floats
) -> tuple[Floats, Floats]:
    """The cumulative hazards of the distributions that the record allows, and their weights."""
    best = fits[0]
    if failures >= MANY_FAILURES:
        return FAMILIES[best["family"]].cumulative_hazard(times, best["location"], best["scale"])[None], np.ones(1)
    pool = fits if failures < DECISIVE_FAILURES else [best]
    shares = {each["family"]: np.exp((best["aic"] - each["aic"]) / 2) for each in pool}
    if failures == 1:
        # One failure cannot fit a shape, and so cannot rule out a sharp wear-out either.
        shares["weibull"] = 1.0
    hazards, weights = [], []
    for name, share in shares.items():
        family = FAMILIES[name]
        location, scale, weight = posterior(family, record)
        hazards.append(family.cumulative_hazard(times, location[:, None], scale[:, None]))
        weights.append(share * weight)
    pooled = np.concatenate(weights)
    return np.vstack(hazards), pooled / pooled.sum()
