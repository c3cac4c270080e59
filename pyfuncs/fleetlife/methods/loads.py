"""Finds the signals that are really load or weather, and learns how they move the others in a healthy unit.

This is a model of normal behaviour. A signal that a fault moves must never explain another, so a load has to keep still
as units age and fail. Signals are in standard deviations, and times in typical lives.
"""

from dataclasses import dataclass

import numpy as np

from fleetlife.numerics.arrays import Flags, Floats, Integers
from fleetlife.numerics.linear import least_squares

# Of the way that some other signal varies within a life, a load explains this share of what the other loads leave,
# unless it is named as one. Nothing counts that is under that share of the whole.
LEAST_EXPLAINED, LEAST_MOVED = 0.2, 0.05
# The other signals are regressed on at most so many loads. Any further ones mostly repeat them.
MOST_REGRESSORS = 6
# A response is a broken line that bends at these values of a load. macros/loads.sql has the same terms.
BENDS = (-0.7, 0.0, 0.7)
# A reading this near a failure may show it, and is not healthy. A shift is looked for in these last stretches.
UNHEALTHY_TIME, LAST_STRETCHES = 0.15, (0.02, 0.1)
# A signal wears if age explains this share of it; if it shifts before failure by this much, by so many standard errors
# and by a third as much as any other; or if its mean square grows so many times then. A name such as "power" earns the
# benefit of the doubt.
WEAR_LIMITS = {"named": (0.5, 0.5, 3.0, 4.0), "unnamed": (0.1, 0.1, 2.0, 2.0)}
# With fewer failures, nothing but its name can show that a signal keeps still before one.
FEWEST_FAILURES = 15


@dataclass(frozen=True)
class Readings:
    # Rows × signals, with NaN for the missing.
    levels: Floats
    life: Integers
    age: Floats
    # Infinite in a life that did not fail.
    time_left: Floats


@dataclass(frozen=True)
class Loads:
    """`regressors` are among the `loads`. Each of the `responses` is a signal's weights on `terms`, and a gain."""

    loads: list[int]
    regressors: list[int]
    responses: dict[int, tuple[Floats, float]]


def find(readings: Readings, may_be_load: Flags, is_named: Flags) -> Loads:
    """The loads, and the response of each other signal that they move. The gain gives its residual unit spread."""
    is_healthy = readings.time_left > UNHEALTHY_TIME
    swings = _within_lives(readings.levels, readings.life, is_healthy)
    age = _within_lives(readings.age[:, None], readings.life, is_healthy)
    may_be_load = may_be_load & ~_wears(swings, age[:, 0], readings, is_named)
    swings, causes = np.nan_to_num(swings[is_healthy]), np.nan_to_num(age[is_healthy])
    rest, total = _residuals(swings, causes), np.maximum((swings**2).sum(axis=0), 1e-9)

    named = may_be_load & is_named & (_explained(rest, total).max(axis=1) >= LEAST_MOVED)
    regressors: list[int] = []
    while len(regressors) < MOST_REGRESSORS:
        explained = _explained(rest, total) * ~named
        is_telling = (explained >= LEAST_EXPLAINED * (rest**2).sum(axis=0) / total) | named[:, None]
        is_useful = may_be_load & (is_telling & (explained >= LEAST_MOVED)).any(axis=1)
        if not is_useful.any():
            break
        choices = is_useful & named if (is_useful & named).any() else is_useful
        regressors.append(best := int(np.where(choices, explained.sum(axis=1).round(9), -1).argmax()))
        may_be_load[best] = False
        own = _within_lives(terms(readings.levels[:, [best]]), readings.life, is_healthy)[is_healthy]
        causes = np.hstack([causes, np.nan_to_num(own)])
        rest = _residuals(swings, causes)
    regressors.sort()
    loads = sorted({*regressors, *np.flatnonzero(named).tolist()})
    moved = [signal for signal in range(len(total)) if regressors and signal not in loads]
    responses = {signal: _response(readings, is_healthy, signal, regressors) for signal in moved}
    return Loads(loads, regressors, {signal: found for signal, found in responses.items() if found})


def terms(loads: Floats) -> Floats:
    """For each load in turn, its value and how far that is beyond each bend."""
    beyond = np.maximum(loads[:, :, None] - BENDS, 0)
    return np.concatenate([loads[:, :, None], beyond], axis=2).reshape(len(loads), -1)


def _within_lives(values: Floats, life: Integers, is_healthy: Flags) -> Floats:
    """Each column less its life's healthy mean, since every unit has offsets of its own."""
    is_counted = is_healthy[:, None] & ~np.isnan(values)
    sums, counts = np.zeros((2, life.max() + 1, values.shape[1]))
    np.add.at(sums, life, np.where(is_counted, values, 0))
    np.add.at(counts, life, is_counted)
    return values - np.divide(sums, counts, out=np.full(sums.shape, np.nan), where=counts > 0)[life]


def _wears(swings: Floats, age: Floats, readings: Readings, is_named: Flags) -> Flags:
    limits = np.array(list(WEAR_LIMITS.values()))[:, :, None]
    most_by_age, least_shift, least_errors, most_growth = np.where(is_named, *limits)
    swings, age, is_read = np.nan_to_num(swings), np.nan_to_num(age), ~np.isnan(swings)
    scores = swings / np.sqrt(np.maximum((swings**2).sum(axis=0) / np.maximum(is_read.sum(axis=0), 1), 1e-12))
    wears = (age @ scores) ** 2 > most_by_age * (age @ age) * is_read.sum(axis=0)
    for stretch in LAST_STRETCHES:
        rows = readings.time_left <= stretch
        lives = np.unique(readings.life[rows])
        if len(lives) > 1 and not rows.all():
            shifts = np.array([scores[rows & (readings.life == life)].mean(axis=0) for life in lives])
            error = shifts.std(axis=0, ddof=1) / np.sqrt(len(lives))
            shift = np.abs(shifts.mean(axis=0))
            wears |= shift > np.max([least_shift, least_errors * error, np.full(len(shift), shift.max() / 3)], axis=0)
            wears |= (scores[rows] ** 2).mean(axis=0) > most_growth * (scores[~rows] ** 2).mean(axis=0)
    return wears | (~is_named & (len(lives) < FEWEST_FAILURES))


def _explained(rest: Floats, total: Floats) -> Floats:
    """Signals × signals: the share of each column's `total` that the row's signal explains in the `rest`."""
    products = rest.T @ rest
    # What is left of a signal that the loads have all but explained is rounding.
    explained = products**2 / np.maximum(np.diag(products), 1e-3 * total)[:, None] / total
    np.fill_diagonal(explained, 0)
    return explained


def _residuals(values: Floats, columns: Floats) -> Floats:
    return values - columns @ np.linalg.lstsq(columns, values, rcond=1e-6)[0]


def _response(readings: Readings, is_healthy: Flags, signal: int, regressors: list[int]) -> tuple[Floats, float] | None:
    """None if the loads hardly move the signal. Age is fitted too, so that slow wear is not put down to a season."""
    columns = np.column_stack([terms(readings.levels[:, regressors]), readings.age, readings.levels[:, signal]])
    is_read = ~np.isnan(columns).any(axis=1)
    swings = _within_lives(columns, readings.life, is_read & is_healthy)[is_read & is_healthy]
    weights = least_squares(swings[:, :-1].T @ swings[:, :-1], swings[:, :-1].T @ swings[:, -1])[:-1].round(6)
    if np.sum((swings[:, :-2] @ weights) ** 2) <= LEAST_MOVED * np.sum(swings[:, -1] ** 2):
        return None
    residual = columns[is_read, -1] - columns[is_read, :-2] @ weights
    return np.append(weights, residual.mean().round(6)), round(1 / max(float(residual.std()), 1e-3), 6)
