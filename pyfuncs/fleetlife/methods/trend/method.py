"""Sets the bands, lets the first parameter to leave decide, and adds the error of trusting a curve."""

import numpy as np

from fleetlife.methods.contract import CannotServeError, Forecast, Lives, Model, Paths, Units
from fleetlife.methods.trend import calibration
from fleetlife.methods.trend.curve_error import with_curve_error
from fleetlife.methods.trend.extrapolation import WINDOW, Band, exit_quantiles
from fleetlife.methods.trend.interpolation import reading_noise
from fleetlife.numerics.arrays import Floats
from fleetlife.numerics.distribution import LEVELS, MEDIAN
from fleetlife.numerics.padded_rows import closed_up, cut_rows, first_ages, latest_points, moments, point_counts
from fleetlife.numerics.path_evidence import (
    AGE_TOLERANCE,
    MIN_FAILURES,
    MIN_POINTS,
    is_stale,
    shortfall,
    shows_wear,
)
from fleetlife.numerics.silence import after_silence
from fleetlife.numerics.widening import few_lives_error, widen
from fleetlife.sizes import FEW_FAILURES

HEALTH = "health_index"
# The failed lives that it takes to measure the error of extrapolating. With a limit it takes more, because the curve
# then means something by itself; a health index has no shape that a curve can be expected to keep to.
LIMIT_CALIBRATION_FAILURES = 5
# The moments with a finite extrapolation that it takes.
CALIBRATION_MOMENTS = 30
# Neighbouring moments of a life say nearly the same, so beyond this many they are thinned.
MOST_MOMENTS = 12_000
# In health: the spread assumed for the level of failure, with the weight of one life.
LEVEL_SPREAD = 0.1
# As shares of a signal's distance from its bound: its least noise, and its noise where no path is long enough to tell.
LEAST_NOISE = 1e-4
UNKNOWN_NOISE = 0.05
# Units fitted at once, few enough to stay in the processor's cache.
BLOCK = 512


def fit(lives: Lives) -> Model:
    """Take the limits, or else the level of health at failure, and measure the extrapolation on any failed lives."""
    if lives.limits:
        bands = [_band(limit.signal, limit.paths, limit.lower, limit.upper, 0.0) for limit in lives.limits]
    else:
        bands = [_health_band(lives)]
    model: Model = {"bands": bands, "uses_limits": bool(lives.limits), "calibration": None}
    paths = [closed_up(path.age, path.value) for path in [limit.paths for limit in lives.limits] or [lives.health]]
    model["failures"] = int((lives.failed & np.any([shows_wear(age) for age, _ in paths], axis=0)).sum())
    if model["failures"] >= (LIMIT_CALIBRATION_FAILURES if lives.limits else MIN_FAILURES):
        extrapolated, age, remaining = _replay(bands, paths, lives)
        if len(remaining) >= CALIBRATION_MOMENTS:
            model["calibration"] = calibration.learn(extrapolated, age, remaining)
    return model


def forecast(model: Model, units: Units) -> Forecast:
    """When each unit leaves its band. The details name the `limiting_signal` and its `curve`, or hold None."""
    given = {limit.signal: limit.paths for limit in units.limits} if model["uses_limits"] else {HEALTH: units.health}
    empty = Paths(*np.empty((2, len(units.age), 0)))
    chosen = (given.get(band["signal"], empty) for band in model["bands"])
    paths = [latest_points(path.age, path.value, WINDOW) for path in chosen]
    last_read = np.fmax.reduce([age[:, -1] for age, _ in paths])
    exits, details = _first_to_leave(model["bands"], paths, last_read)

    leaves = np.isfinite(exits[:, MEDIAN])
    counts = np.array([point_counts(age) for age, _ in paths])
    quantiles = np.full(exits.shape, np.nan)
    if model["calibration"]:
        measured = calibration.apply(model["calibration"], exits[leaves, MEDIAN], last_read[leaves])
        quantiles[leaves] = widen(measured, few_lives_error(model["failures"]))
    else:
        watched = np.fmax.reduce([age[:, -1] - first_ages(age) for age, _ in paths])
        quantiles[leaves] = with_curve_error(exits[leaves], counts.max(axis=0)[leaves], watched[leaves])
    silence = units.age - last_read
    quantiles[leaves] = after_silence(quantiles[leaves], silence[leaves])

    learnt_from_failures = model["calibration"] or not model["uses_limits"]
    status = np.select(
        [counts.max(axis=0) == 0, counts.max(axis=0) == 1, ~leaves, is_stale(silence), counts.min(axis=0) < MIN_POINTS],
        ["no_readings", "short_history", "never_leaves_band", "stale_readings", "short_history"],
        "few_failures" if learnt_from_failures and model["failures"] < FEW_FAILURES else "ok",
    )
    return Forecast(quantiles, status.astype(object), details)


def _band(signal: str, paths: Paths, lower: float, upper: float, blur: float) -> Model:
    age, value = closed_up(paths.age, paths.value)
    readings = value[np.isfinite(value)]
    distance = np.minimum(np.abs(readings - lower), np.abs(upper - readings))
    room = (float(distance.mean()) if len(distance) else 0.0) or min(abs(lower), abs(upper)) or 1.0
    noise = reading_noise(age, value)
    return {
        "signal": signal,
        "lower": float(lower) if np.isfinite(lower) else None,
        "upper": float(upper) if np.isfinite(upper) else None,
        "blur": max(blur, LEAST_NOISE * room),
        "noise": UNKNOWN_NOISE * room if noise is None else max(noise, LEAST_NOISE * room),
    }


def _health_band(lives: Lives) -> Model:
    age, health = closed_up(lives.health.age, lives.health.value)
    if reason := shortfall(age, lives.failed, needed=1):
        raise CannotServeError(reason)
    levels = health[lives.failed & shows_wear(age), -1]
    blur = float(np.sqrt(levels.var() + LEVEL_SPREAD**2 / len(levels)))
    return _band(HEALTH, lives.health, float(np.median(levels)), np.inf, blur)


def _first_to_leave(
    bands: list[Model], paths: list[tuple[Floats, Floats]], now: Floats
) -> tuple[Floats, dict[str, np.ndarray]]:
    """Quantiles of the time from `now` until any band is left, which are infinite where none is, and the details."""
    exits = np.full((len(now), len(LEVELS)), np.inf)
    signal, curve = np.full((2, len(now)), None, dtype=object)
    for stored, (age, value) in zip(bands, paths, strict=True):
        lower = -np.inf if stored["lower"] is None else stored["lower"]
        upper = np.inf if stored["upper"] is None else stored["upper"]
        band = Band(lower, upper, stored["blur"], stored["noise"])
        fitted = np.flatnonzero(np.isfinite(age[:, -2]))
        for start in range(0, len(fitted), BLOCK):
            rows = fitted[start : start + BLOCK]
            times, form = exit_quantiles(age[rows], value[rows], band)
            times = np.maximum(times - np.maximum(now[rows] - age[rows, -1], 0)[:, None], 0)
            is_first = times[:, MEDIAN] < exits[rows, MEDIAN]
            signal[rows[is_first]], curve[rows[is_first]] = stored["signal"], form[is_first]
            exits[rows] = np.minimum(exits[rows], times)
    return exits, {"limiting_signal": signal, "curve": curve}


def _replay(bands: list[Model], paths: list[tuple[Floats, Floats]], lives: Lives) -> tuple[Floats, Floats, Floats]:
    """The extrapolated time, the age and the true remaining life at the past moments when a curve left its band."""
    fullest = max((age for age, _ in paths), key=lambda age: np.isfinite(age).sum())
    life, column = moments(fullest <= lives.failure_age[:, None] + AGE_TOLERANCE, MOST_MOMENTS, lives.weight)
    now = fullest[life, column]
    cuts = []
    for age, value in paths:
        later_points = (age[life] > now[:, None] + AGE_TOLERANCE).sum(axis=1)
        cuts.append(cut_rows(age, value, life, age.shape[1] - 1 - later_points, WINDOW))
    extrapolated = _first_to_leave(bands, cuts, now)[0][:, MEDIAN]
    leaves = np.isfinite(extrapolated)
    return extrapolated[leaves], now[leaves], np.maximum(lives.failure_age[life] - now, 0)[leaves]
