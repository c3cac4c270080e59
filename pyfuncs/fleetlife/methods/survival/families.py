"""The five life distributions, each a location and a scale for age or for its logarithm."""

from dataclasses import dataclass

import numpy as np
from scipy.special import gamma, log_ndtr, ndtri_exp

from fleetlife.numerics.arrays import Floats

# Keeps exp() finite at parameters far from the data, where the likelihood is nil anyway.
LARGEST_SCORE = 200.0


@dataclass(frozen=True)
class Family:
    """(age or log age − location) / scale is standard normal, or else has the smallest extreme value distribution."""

    name: str
    is_logarithmic: bool
    is_gaussian: bool
    fixed_scale: float | None = None

    @property
    def parameter_count(self) -> int:
        return 2 if self.fixed_scale is None else 1

    def cumulative_hazard(self, age: Floats, location: Floats | float, scale: Floats | float) -> Floats:
        """−log of the chance of outlasting `age`."""
        score = self._score(age, location, scale)
        return -log_ndtr(-score) if self.is_gaussian else np.exp(np.minimum(score, LARGEST_SCORE))

    def log_density(self, age: Floats, location: Floats | float, scale: Floats | float) -> Floats:
        """The log density of failing at a positive `age`."""
        score = self._score(age, location, scale)
        if self.is_gaussian:
            standard = -(score**2 + np.log(2 * np.pi)) / 2
        else:
            standard = score - np.exp(np.minimum(score, LARGEST_SCORE))
        return standard - np.log(scale) - (np.log(age) if self.is_logarithmic else 0.0)

    def age_at(self, hazard: Floats | float, location: Floats | float, scale: Floats | float) -> Floats:
        """The inverse of `cumulative_hazard`."""
        value = location + scale * (-ndtri_exp(-hazard) if self.is_gaussian else np.log(hazard))
        return np.exp(value) if self.is_logarithmic else value

    def described(self, location: Floats, scale: Floats, unit: float) -> dict[str, Floats]:
        """As engineers state a distribution, with times multiplied by `unit`. The normal is cut off at age 0."""
        at_birth = self.cumulative_hazard(np.zeros(1), location, scale)
        lives = {f"b{n}_life": self.age_at(at_birth - np.log1p(-n / 100), location, scale) for n in (10, 50)}
        if not self.is_logarithmic:
            time_scale, shape = location, scale * unit
            mean = location + scale**2 * np.exp(self.log_density(np.zeros(1), location, scale) + at_birth)
        else:
            time_scale, shape = np.exp(location), scale if self.is_gaussian else 1 / scale
            mean = time_scale * (np.exp(scale**2 / 2) if self.is_gaussian else gamma(1 + scale))
        times = {"time_scale": time_scale, **lives, "mean_life": mean}
        return {"shape": shape} | {name: values * unit for name, values in times.items()}

    def _score(self, age: Floats, location: Floats | float, scale: Floats | float) -> Floats:
        with np.errstate(divide="ignore"):
            return ((np.log(age) if self.is_logarithmic else age) - location) / scale


FAMILIES = {
    family.name: family
    for family in (
        Family("exponential", is_logarithmic=True, is_gaussian=False, fixed_scale=1.0),
        Family("weibull", is_logarithmic=True, is_gaussian=False),
        Family("rayleigh", is_logarithmic=True, is_gaussian=False, fixed_scale=0.5),
        Family("normal", is_logarithmic=False, is_gaussian=True),
        Family("lognormal", is_logarithmic=True, is_gaussian=True),
    )
}
