"""Builds lives and units for the methods that read paths. Times are in typical lives."""

from dataclasses import replace

import numpy as np

from fleetlife.methods.contract import PATH_STEP, Limit, Lives, Paths, Units
from fleetlife.numerics.distribution import LEVELS, MEDIAN

P05, P95 = np.searchsorted(LEVELS, [0.049, 0.949])


def paths_of(series):
    """Paths from (age, value) pairs."""
    age, value = np.full((2, len(series), max((len(ages) for ages, _ in series), default=0)), np.nan)
    for row, (ages, values) in enumerate(series):
        age[row, age.shape[1] - len(ages) :], value[row, age.shape[1] - len(ages) :] = ages, values
    return Paths(age, value)


def ages_until(end, start=0.0, step=PATH_STEP):
    return np.append(np.arange(start + step, end - step / 2, step), end)


def lives_of(series, failed=True, failure_age=None, limits=()):
    end_age = np.array([ages[-1] for ages, _ in series])
    failed = np.broadcast_to(failed, len(series))
    if failure_age is None:
        failure_age = np.where(failed, end_age, np.nan)
    life_id = 100 + np.arange(len(series))
    return Lives(life_id, np.zeros(len(series)), end_age, failed, failure_age, paths_of(series), limits)


def lives_by_age(end_age, failed=True, entry_age=0.0):
    end_age = np.asarray(end_age, dtype=float)
    failed, entry_age = np.broadcast_to(failed, len(end_age)), np.broadcast_to(entry_age, len(end_age))
    return Lives(np.arange(len(end_age)), entry_age, end_age, failed, end_age, Paths(*np.empty((2, len(end_age), 0))))


def units_of(series, limits=()):
    return Units(np.array([ages[-1] if len(ages) else 0.5 for ages, _ in series]), paths_of(series), limits)


def units_by_age(age):
    return Units(np.asarray(age, dtype=float), Paths(*np.empty((2, len(age), 0))))


def limit_on(series, lower=-np.inf, upper=np.inf, signal="wear"):
    return Limit(signal, lower, upper, paths_of(series))


def wearing_paths(count, seed, step=PATH_STEP, noise=0.01):
    """Whole lives whose health falls from 1 to 0, faster and faster."""
    random = np.random.default_rng(seed)
    series = []
    for life, bend in zip(random.lognormal(0, 0.2, count), random.uniform(2.5, 4, count), strict=True):
        age = ages_until(life, step=step)
        series.append((age, 1 - np.expm1(bend * age / life) / np.expm1(bend) + random.normal(0, noise, len(age))))
    return series


def cut_short(series, shares):
    """The paths up to these shares of their lives, and the life that each has left."""
    shares = np.broadcast_to(shares, len(series))
    seen = [age <= share * age[-1] for (age, _), share in zip(series, shares, strict=True)]
    cuts = [(age[kept], value[kept]) for (age, value), kept in zip(series, seen, strict=True)]
    return cuts, np.array([whole[0][-1] - cut[0][-1] for whole, cut in zip(series, cuts, strict=True)])


def running_units(count=300, seed=2, **options):
    cuts, remaining = cut_short(wearing_paths(count, seed, **options), np.linspace(0.3, 0.97, count))
    return units_of(cuts), remaining


def with_health(holder, change):
    """Lives or units with `change` applied to the ages and to the values of their health paths."""
    return replace(holder, health=Paths(change(holder.health.age), change(holder.health.value)))


def coverage(forecast, remaining):
    served = np.isfinite(forecast.quantiles[:, 0])
    return np.mean(((forecast.quantiles[:, P05] <= remaining) & (remaining <= forecast.quantiles[:, P95]))[served])


def median_error(forecast, remaining):
    return np.nanmean(np.abs(forecast.quantiles[:, MEDIAN] - remaining))


def widths(forecast):
    return forecast.quantiles[:, P95] - forecast.quantiles[:, P05]
