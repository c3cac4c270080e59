"""Makes synthetic lives from the wear curves of the real ones, with new lengths and fresh noise."""

from dataclasses import dataclass

import numpy as np

from fleetlife.methods.boosted.curves import Curves, fit_curves, wear
from fleetlife.methods.boosted.inputs import Readings
from fleetlife.numerics.arrays import Flags, Floats, Integers

SEED = 0
MOST_LIVES = 5000
FULL_HISTORY = 80
SNAPSHOTS_PER_LIFE = 8
MOST_READINGS = 100
FEWEST_CURVES = 5
MOST_CURVES = 500
FEWEST_READINGS = 8
LATEST_ENTRY = 0.25
LARGEST_MISFIT = 4.0
STRETCH = 0.08


@dataclass(frozen=True)
class SyntheticLives:
    """Readings, the moments at which to take snapshots of them, and each life's age at failure."""

    readings: Readings
    snapshot_life: Integers
    snapshot_age: Floats
    failure_age: Floats
    # The real life that each one imitates, which is its `life` in `fit`: the two are held out together.
    source_life: Integers


def synthesise(readings: Readings, failure_age: Floats, failed: Flags) -> SyntheticLives:
    """Synthetic lives like the real ones, or none. `failure_age` and `failed` are indexed by `readings.life`."""
    rows = np.flatnonzero(np.isfinite(readings.age) & np.isfinite(readings.components).all(axis=1))
    rows = rows[np.lexsort((readings.age[rows], readings.life[rows]))]
    by_life = np.split(rows, np.searchsorted(readings.life[rows], np.arange(1, len(failed))))
    whole = [
        life
        for life in np.flatnonzero(failed)
        if len(by_life[life]) >= FEWEST_READINGS and readings.age[by_life[life][0]] < LATEST_ENTRY * failure_age[life]
    ][:MOST_CURVES]
    nothing = SyntheticLives(
        Readings(readings.life[:0], readings.age[:0], readings.components[:0]),
        rows[:0],
        np.empty(0),
        np.empty(0),
        rows[:0],
    )
    if len(whole) < FEWEST_CURVES:
        return nothing
    curves = fit_curves(
        [readings.age[by_life[life]] / failure_age[life] for life in whole],
        [readings.components[by_life[life]] for life in whole],
    )
    if curves.misfit.mean() > LARGEST_MISFIT:
        return nothing
    step = float(np.median([failure_age[life] / len(by_life[life]) for life in whole]))
    return _draw(curves, np.array(whole), failure_age[whole], step)


def _draw(curves: Curves, lives: Integers, lengths: Floats, real_step: float) -> SyntheticLives:
    random = np.random.default_rng(SEED)
    count = int(MOST_LIVES * min(len(lengths) / FULL_HISTORY, 1) ** 2)
    source = np.arange(count) % len(lengths)
    length = lengths[source] * np.exp(STRETCH * random.standard_normal(count))
    step = max(real_step, 1 / MOST_READINGS)
    sizes = np.maximum(length / step, 1).astype(np.int64)
    life = np.repeat(np.arange(count), sizes)
    first = np.cumsum(sizes) - sizes
    age = (np.arange(len(life)) - first[life] + 1) * step
    curve = source[life]
    worn = wear(age / length[life], curves.bend[curve], curves.power)
    noise = random.standard_normal((len(life), len(curves.noise))) * curves.noise * np.sqrt(real_step / step)
    components = curves.start[curve] + worn[:, None] * curves.rise[curve] + noise
    share = (np.arange(SNAPSHOTS_PER_LIFE) + random.random((count, SNAPSHOTS_PER_LIFE))) / SNAPSHOTS_PER_LIFE
    taken = np.unique(first[:, None] + (share * sizes[:, None]).astype(np.int64))
    return SyntheticLives(
        Readings(life, age, components), life[taken], age[taken], np.maximum(length, step), lives[source]
    )
