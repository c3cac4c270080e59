"""Pools the methods' distributions into the one that is published."""

import numpy as np
from scipy.special import logit

from fleetlife.methods.contract import Forecast, Model
from fleetlife.methods.ensemble.quantile_mean import quantile_mean
from fleetlife.numerics import recalibration, risk_pool
from fleetlife.numerics.arrays import Floats, Texts
from fleetlife.numerics.distribution import LEVELS, probabilities_by, probability_by, quantile_at, quantiles_from_cdf
from fleetlife.numerics.widening import widen

# In typical lives. Doubt is in proportion to remaining life plus this.
DOUBT_OFFSET = 0.2
# The methods that warn must hold more of the weight than this for the ensemble to warn too.
WARNING_SHARE = 0.5
# Low enough to lie in the near term of a unit that has been warned of.
TELLING_RISK = 0.1


def forecast(model: Model, opinions: dict[str, Forecast]) -> Forecast:
    """The ensemble of the methods that serve each unit. The details hold each method's share of it, by its name."""
    stacked = np.stack([opinion.quantiles for opinion in opinions.values()], axis=1)
    # A method that the model was not fitted with has earned no weight.
    weights = np.array([model["weights"].get(name, 0.0) for name in opinions])
    shares = risk_pool.shares_of(weights, ~np.isnan(stacked[:, :, 0]))
    served = shares.any(axis=1)
    result = Forecast.refused(len(shares), "age_only")
    quantiles = (quantile_mean if "stretch" in model else _pooled)(model, shares[served], stacked[served])
    # A handful of failures cannot show how wrong the methods may be, so that doubt is added to their own.
    result.quantiles[served] = widen(quantiles, model["doubt"], DOUBT_OFFSET)
    if doubt := model.get("completion_doubt"):
        result.quantiles[served] = widen(result.quantiles[served], doubt)
    statuses = np.stack([opinion.status for opinion in opinions.values()], axis=1)
    result.status[served] = _shared_warning(shares[served], statuses[served])
    result.details.update(zip(opinions, shares.T, strict=True))
    return result


def departure(quantiles: Floats, by_age: Floats) -> Floats:
    """The log-odds by which each forecast raises age alone's risk, at the time when its own is `TELLING_RISK`."""
    usual = probability_by(by_age, quantile_at(quantiles, np.full(len(quantiles), TELLING_RISK)))
    return np.where(np.isnan(quantiles[:, 0]), 0, logit(TELLING_RISK) - logit(np.clip(usual, LEVELS[0], LEVELS[-1])))


def _pooled(model: Model, shares: Floats, opinions: Floats) -> Floats:
    """Probabilities are pooled at the quantiles of the weightiest method, and of the earliest and the latest."""
    counts = shares > 0
    earliest = opinions[:, :, ::2].min(axis=1, where=counts[:, :, None], initial=np.inf)
    latest = opinions[:, :, 1::2].max(axis=1, where=counts[:, :, None], initial=0)
    leading = opinions[np.arange(len(shares)), shares.argmax(axis=1)]
    # A slope under 1 thickens the tails, and so needs room on both sides.
    times = np.sort(
        np.hstack([earliest[:, :1] * [0, 0.5, 0.999], earliest, leading, latest, 1.5 * latest[:, -1:]]), axis=1
    )
    risks = np.zeros((*shares.shape, times.shape[1]))
    for method, rows in enumerate(counts.T):
        risks[rows, method] = probabilities_by(opinions[rows, method], times[rows])
    cdf = risk_pool.pooled(model, shares, risks)
    if calibration := model.get("calibration"):
        cdf = recalibration.apply(calibration, times, cdf)
    return quantiles_from_cdf(times, np.maximum.accumulate(cdf, axis=1)).reshape(-1, len(LEVELS))


def _shared_warning(shares: Floats, statuses: Texts) -> Texts:
    warning = np.where(statuses == "ok", 0, shares)
    gravest = statuses[np.arange(len(shares)), warning.argmax(axis=1)]
    return np.where(warning.sum(axis=1) > WARNING_SHARE, gravest, "ok")
