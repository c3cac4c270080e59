"""The likelihood of lives with censoring and late entry: its maximum, and the posterior around it."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from fleetlife.methods.contract import SHORTEST_LIFE
from fleetlife.methods.survival.families import FAMILIES, Family
from fleetlife.numerics.arrays import Flags, Floats

# More ages than this are pooled in narrow bins, so that the search costs the same for any size of fleet.
AGE_BINS = 512
# Equal lifetimes would drive the scale to 0, and a lone early failure would drive it to infinity.
LOG_SCALE_BOUNDS = (float(np.log(0.005)), float(np.log(5.0)))
# Wide enough for one failure in a million lives.
LOCATION_BOUNDS = (-10.0, 30.0)
# The prior on the scale is worth one life that missed the typical one by this share, a usual spread for wear-out.
PRIOR_SCALE = 0.25
# A grid is narrowed to where the log density is within this of its peak, which leaves out a negligible mass.
LOG_DENSITY_RANGE = 9.0
GRID_POINTS = 25
# Each pass can narrow a grid twelvefold.
GRID_PASSES = 4
# A mean cumulative hazard at entry above this rules parameters out, with a log-likelihood of minus `IMPOSSIBLE`.
LARGEST_ENTRY_HAZARD = 100.0
IMPOSSIBLE = 1e300
# The simplex search: its first step in location and log scale, and when it stops.
FIRST_STEP = 0.3
TOLERANCES = {"xatol": 1e-6, "fatol": 1e-9, "maxfev": 1000}


@dataclass(frozen=True)
class Tally:
    """Ages, or rows of two ages, and how many lives each stands for."""

    age: Floats
    count: Floats

    @classmethod
    def of(cls, age: Floats) -> "Tally":
        if len(age) <= AGE_BINS:
            return cls(age, np.ones(len(age)))
        columns = age.reshape(len(age), -1)
        roots, bin_count = np.sqrt(columns), AGE_BINS // columns.shape[1] ** 2
        bins = np.searchsorted(np.linspace(roots.min(), roots.max(), bin_count, endpoint=False), roots, side="right")
        _, pool, count = np.unique(bins @ (bin_count + 1) ** np.arange(bins.shape[1]), False, True, True)
        means = np.column_stack([np.bincount(pool, column) / count for column in columns.T])
        return cls(means.reshape(-1, *age.shape[1:]), count.astype(float))


def within_view(entry_age: Floats, end_age: Floats) -> tuple[Floats, Floats]:
    """The same ages, with every life at risk for a moment at least."""
    end_age = np.maximum(end_age, SHORTEST_LIFE)
    return np.clip(entry_age, 0, end_age - SHORTEST_LIFE), end_age


@dataclass(frozen=True)
class Record:
    """When lives came into view, failed, were found to have failed, and went out of view still running."""

    entries: Tally
    failures: Tally
    intervals: Tally
    survivals: Tally

    @classmethod
    def of(cls, entry_age: Floats, end_age: Floats, failed: Flags, between: Floats | None = None) -> "Record":
        """A row of `between` has the two ages between which a life failed, or NaN where its `end_age` is exact."""
        entry_age, end_age = within_view(entry_age, end_age)
        between = np.full((len(failed), 2), np.nan) if between is None else np.maximum(between, entry_age[:, None])
        was_found = failed & (between[:, 0] < between[:, 1])
        entries = Tally.of(entry_age) if entry_age.any() else Tally(np.zeros(1), np.array([float(len(entry_age))]))
        return cls(entries, *map(Tally.of, (end_age[failed & ~was_found], between[was_found], end_age[~failed])))

    @property
    def failure_count(self) -> float:
        return self.failures.count.sum() + self.intervals.count.sum()

    def log_likelihood(self, family: Family, location: Floats | float, scale: Floats | float) -> Floats:
        """One value for each pair of parameters. Entry at age 0 truncates the normal to positive ages."""
        parameters = np.asarray(location)[..., None], np.asarray(scale)[..., None]
        at_entry = family.cumulative_hazard(self.entries.age, *parameters) @ self.entries.count
        last_good, found = (family.cumulative_hazard(age, *parameters) for age in self.intervals.age.T)
        total = (
            family.log_density(self.failures.age, *parameters) @ self.failures.count
            + (np.log(np.maximum(-np.expm1(last_good - found), 1 / IMPOSSIBLE)) - last_good) @ self.intervals.count
            - family.cumulative_hazard(self.survivals.age, *parameters) @ self.survivals.count
            + at_entry
        )
        # Where no life could have lasted until its entry, the sum is a difference of huge numbers and means nothing.
        return np.where(at_entry < LARGEST_ENTRY_HAZARD * self.entries.count.sum(), total, -IMPOSSIBLE)


def posterior(family: Family, record: Record) -> tuple[Floats, Floats, Floats]:
    """Locations, scales and their weights, which sum to 1, on a grid that follows the posterior's ridge."""

    def locations(log_scale: Floats) -> tuple[Floats, Floats]:
        scale = np.exp(log_scale)[:, None]
        grid, density = _narrow(lambda at: record.log_likelihood(family, at, scale), LOCATION_BOUNDS, len(scale))
        prior = -np.log(scale) - (PRIOR_SCALE / scale) ** 2 / 2
        return grid, density + prior + np.log(grid[:, 1:2] - grid[:, :1])

    def marginal(log_scale: Floats) -> Floats:
        return np.logaddexp.reduce(locations(log_scale[0])[1], axis=1)[None]

    if family.fixed_scale is None:
        log_scale = _narrow(marginal, LOG_SCALE_BOUNDS, 1)[0][0]
    else:
        log_scale = np.log([family.fixed_scale])
    location, density = locations(log_scale)
    weight = np.exp(density - density.max()).ravel()
    return location.ravel(), np.repeat(np.exp(log_scale), GRID_POINTS), weight / weight.sum()


def fit_families(record: Record, names: Iterable[str] = FAMILIES) -> list[dict[str, Any]]:
    """Each family at its maximum likelihood, the lowest AIC first. One failure cannot settle two parameters."""
    fits: list[dict[str, Any]] = []
    for family in (FAMILIES[name] for name in names):
        if family.parameter_count <= record.failure_count:
            location, scale, log_likelihood = maximise(family, record)
            aic = 2 * family.parameter_count - 2 * log_likelihood
            fits.append(
                {"family": family.name, "location": location, "scale": scale}
                | {"log_likelihood": log_likelihood, "aic": aic}
            )
    return sorted(fits, key=lambda each: each["aic"])


def maximise(family: Family, record: Record) -> tuple[float, float, float]:
    """The location, the scale and the log-likelihood at the maximum."""
    from scipy.optimize import minimize  # Slow to import, and scoring does not need it.

    def parameters(point: Floats) -> tuple[float, float]:
        return float(point[0]), family.fixed_scale or float(np.exp(point[1]))

    count = family.parameter_count
    scale = family.fixed_scale or 1.0
    grid, density = _narrow(lambda at: record.log_likelihood(family, at, scale), LOCATION_BOUNDS, 1)
    start = np.array([grid.flat[density.argmax()], 0.0])[:count]
    best = minimize(
        lambda point: -float(record.log_likelihood(family, *parameters(point))),
        start,
        method="Nelder-Mead",
        bounds=[LOCATION_BOUNDS, LOG_SCALE_BOUNDS][:count],
        options={"initial_simplex": np.vstack([start, start - FIRST_STEP * np.eye(count)]), **TOLERANCES},
    )
    return *parameters(best.x), -float(best.fun)


def _narrow(log_density: Callable[[Floats], Floats], bounds: tuple[float, float], rows: int) -> tuple[Floats, Floats]:
    """For each row, an even grid over the part of `bounds` that holds the mass, and the log density on it."""
    low, high = np.full(rows, bounds[0]), np.full(rows, bounds[1])
    for _ in range(GRID_PASSES):
        grid = np.linspace(low, high, GRID_POINTS, axis=1)
        density = log_density(grid)
        holds_mass = density >= density.max(axis=1, keepdims=True) - LOG_DENSITY_RANGE
        step = grid[:, 1] - grid[:, 0]
        low = np.maximum(np.where(holds_mass, grid, np.inf).min(axis=1) - step, bounds[0])
        high = np.minimum(np.where(holds_mass, grid, -np.inf).max(axis=1) + step, bounds[1])
    return grid, density
