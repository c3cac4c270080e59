"""Makes synthetic lives that imitate the real ones: new curves, read at the fleet's own pace, with fresh noise."""

from dataclasses import dataclass

import numpy as np

from fleetlife.methods.boosted import population
from fleetlife.methods.boosted.curves import fit_curves
from fleetlife.methods.boosted.inputs import Readings
from fleetlife.numerics.arrays import Flags, Floats, Integers

SEED = 0
# With the cutoffs and readings of each, this bounds the work whatever the size of the history.
MOST_LIVES = 8000
# A history with fewer lives holds less to learn, and gets fewer synthetic ones by the square of the shortfall.
FULL_HISTORY = 80
FEWEST_LIVES = 800
# Cutoffs of one life say much the same, so many lives with few cutoffs teach the most.
SNAPSHOTS_PER_LIFE = 6
# Denser readings are replaced by this many in a typical life, with the noise of their mean.
MOST_READINGS = 80
# Fewer curves do not show how curves vary.
FEWEST_CURVES = 6
# More real lives than this cost time and change the population little.
MOST_SOURCES = 600
# A curve has three parameters and needs readings to spare, or its misfit says nothing.
FEWEST_READINGS = 8
# A record that misses more than this share of its life at either end does not show where the curve starts or ends.
LARGEST_GAP = 0.25
# The curves describe the fleet only if this share of the lives is recorded from new, and of the curves is not odd.
LEAST_SHARE = 0.75
# A median misfit above this means wear that wanders, which smooth curves would make look more predictable than it is.
LARGEST_MISFIT = 2.0
# A life without a curve of its own borrows from one of this many with the nearest length.
DONORS = 5
# This share of the synthetic records starts in mid-life, so that a unit without a baseline is not new to the model.
LATE_SHARE = 0.1


@dataclass(frozen=True)
class SyntheticLives:
    """Readings, which of them to take cutoffs at, and each life's age at failure."""

    readings: Readings
    is_cutoff: Flags
    failure_age: Floats
    # The real life that each one imitates, which is its `life` in `fit`: the two are held out together.
    source_life: Integers

    @classmethod
    def none(cls, components: int) -> "SyntheticLives":
        """No lives, for a history that the curves do not describe."""
        lives, ages = np.empty(0, np.int64), np.empty(0)
        return cls(Readings(lives, ages, np.empty((0, components))), np.empty(0, bool), ages, lives)


def synthesise(readings: Readings, failure_age: Floats, failed: Flags) -> SyntheticLives:
    """Synthetic lives like the real ones, or none. `failure_age` and `failed` are indexed by `readings.life`."""
    random = np.random.default_rng(SEED)
    rows = _rows_by_life(readings, failure_age, random)
    shares = {life: readings.age[rows[life]] / failure_age[life] for life in rows}
    sources = np.array([life for life in rows if shares[life][0] < LARGEST_GAP])
    ended = [life for life in sources if failed[life] and shares[life][-1] > 1 - LARGEST_GAP]
    whole = np.array([life for life in ended if len(rows[life]) >= FEWEST_READINGS])
    if len(whole) < FEWEST_CURVES or len(sources) < LEAST_SHARE * len(rows):
        return SyntheticLives.none(readings.components.shape[1])
    curves = fit_curves([shares[life] for life in whole], [readings.components[rows[life]] for life in whole])
    if np.median(curves.misfit) > LARGEST_MISFIT or np.mean(curves.misfit < population.ODD_MISFIT) < LEAST_SHARE:
        return SyntheticLives.none(readings.components.shape[1])

    # Censored lives lend their lengths: the failed ones alone are the short ones.
    nearest = np.argsort(np.abs(failure_age[sources, None] - failure_age[whole]), axis=1, kind="stable")
    curve = nearest[np.arange(len(sources)), random.integers(DONORS, size=len(sources))]
    curve[np.isin(sources, whole)] = np.arange(len(whole))
    count = np.clip(int(MOST_LIVES * (len(sources) / FULL_HISTORY) ** 2), FEWEST_LIVES, MOST_LIVES)
    source = np.arange(count) % len(sources)
    lives = population.draw(curves, curve, failure_age[sources], source, random)
    step = float(np.median([failure_age[life] / len(rows[life]) for life in whole]))
    return _read(lives, sources[source], step, curves.noise.round(population.DECIMALS), random)


def _rows_by_life(readings: Readings, failure_age: Floats, random: np.random.Generator) -> dict[int, Integers]:
    """The complete rows, in order of age, of at most `MOST_SOURCES` lives."""
    usable = (
        np.isfinite(readings.components).all(axis=1) & (np.isfinite(failure_age) & (failure_age > 0))[readings.life]
    )
    usable &= (readings.age >= 0) & (readings.age <= failure_age[readings.life])
    lives = np.sort(random.permutation(np.unique(readings.life[usable]))[:MOST_SOURCES])
    rows = np.flatnonzero(usable & np.isin(readings.life, lives))
    rows = rows[np.lexsort((readings.age[rows], readings.life[rows]))]
    return dict(zip(lives.tolist(), np.split(rows, np.searchsorted(readings.life[rows], lives))[1:], strict=True))


def _read(
    lives: population.Population, source_life: Integers, real_step: float, noise: Floats, random: np.random.Generator
) -> SyntheticLives:
    """Take noisy readings of each life, and choose cutoffs spread evenly over its record."""
    count = len(lives.length)
    step = float(f"{max(real_step, 1 / MOST_READINGS):.3g}")
    late = random.random(count) < LATE_SHARE
    entry = random.random(count) * np.where(late, lives.length, np.minimum(step, lives.length))
    sizes = ((lives.length - entry) / step).astype(np.int64) + 1
    life, first = np.repeat(np.arange(count), sizes), np.cumsum(sizes) - sizes
    age = entry[life] + (np.arange(len(life)) - first[life]) * step
    noise = (noise * np.sqrt(real_step / step)).round(population.DECIMALS)
    components = lives.components(life, age) + noise * random.standard_normal((len(life), len(noise)))

    # Evenly in time, not so many to a life: at any age, the long lives are then as common as they are in a fleet.
    spacing = lives.length.mean() / SNAPSHOTS_PER_LIFE / step
    tick = (np.arange(len(life)) - first[life] + spacing * random.random(count)[life]) / spacing
    taken = np.floor(tick + 1 / spacing) > np.floor(tick)
    return SyntheticLives(Readings(life, age, components), taken, lives.length, source_life)
