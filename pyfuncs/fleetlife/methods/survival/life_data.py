"""What a reliability engineer reads off a set of lives: the fitted distributions with their bounds, and two plots.

Each table is a list of rows. `typical_life` is the length of a typical life in the unit that they are wanted in.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from fleetlife.methods.survival.bounds import edge_of_region
from fleetlife.methods.survival.families import FAMILIES, Family
from fleetlife.methods.survival.likelihood import Record, fit_families, within_view
from fleetlife.numerics.arrays import Flags, Floats
from fleetlife.numerics.kaplan_meier import at_risk, kaplan_meier
from fleetlife.numerics.turnbull import turnbull

# Enough for a smooth chart.
CURVE_POINTS = 200

Row = dict[str, Any]


@dataclass(frozen=True)
class LifeData:
    """Ages are in typical lives. `between` is as in `Record.of`."""

    entry_age: Floats
    end_age: Floats
    failed: Flags
    between: Floats
    typical_life: float = 1.0

    def __getitem__(self, rows: Flags) -> "LifeData":
        return LifeData(
            self.entry_age[rows], self.end_age[rows], self.failed[rows], self.between[rows], self.typical_life
        )

    @cached_property
    def record(self) -> Record:
        return Record.of(self.entry_age, self.end_age, self.failed, self.between)

    @cached_property
    def fits(self) -> list[Row]:
        return fit_families(self.record)

    def distributions(self, only: str | None = None) -> list[Row]:
        """A row for each family that could be fitted, the best first."""
        change_of_unit = float(self.record.failures.count.sum() * np.log(self.typical_life))
        return [
            {"family": fit["family"], **self._with_bounds(fit), "is_selected": place == 0}
            | {"log_likelihood": fit["log_likelihood"] - change_of_unit, "aic": fit["aic"] + 2 * change_of_unit}
            for place, fit in enumerate(fit_families(self.record, [only]) if only else self.fits)
        ]

    def survival_curve(self) -> list[Row]:
        """The counted curve beside the best family's, both for a unit that reached the earliest entry age."""
        entry, end = within_view(self.entry_age, self.end_age)
        ages = np.linspace(entry.min(), end.max(), CURVE_POINTS) if len(end) else end
        fitted = 1 - self._failed_by(ages, *_parameters(self.fits[0])) if self.fits else [None] * len(ages)
        columns = {"at_risk": at_risk(entry, end, ages), "kaplan_meier": self._outlasting(ages), "fitted": fitted}
        return _rows({"age": ages * self.typical_life} | columns)

    def probability_plot(self) -> list[Row]:
        """The share that had failed by each age of failure, and the Weibull's with its bounds."""
        weibull = next((fit for fit in self.fits if fit["family"] == "weibull"), None)
        if weibull is None:
            return []
        ends = np.where(np.isnan(self.between[:, 1]), within_view(self.entry_age, self.end_age)[1], self.between[:, 1])
        ages = np.unique(ends[self.failed])
        # Closest together among the first failures, which the plot's axes spread out.
        ages = ages[np.unique(np.geomspace(1, len(ages), CURVE_POINTS).round().astype(np.int64)) - 1]
        # The middle of each step keeps the last failure off 100%, which the plot cannot show.
        share = 1 - (self._outlasting(ages) + self._outlasting(np.nextafter(ages, 0))) / 2
        family, *best = _parameters(weibull)
        edge = self._failed_by(ages, family, *(each[:, None] for each in edge_of_region(family, self.record, *best)))
        fitted = {"weibull": self._failed_by(ages, family, *best)}
        fitted |= {"weibull_p05": edge.min(axis=0), "weibull_p95": edge.max(axis=0)}
        return _rows({"age": ages * self.typical_life, "failed_share": share} | fitted)

    def within(self, levels: Floats) -> Floats:
        """For each row of `between`, the age that lies at its level among the failures there, by the best family."""
        family, *best = _parameters(self.fits[0]) if self.fits else (FAMILIES["exponential"], 0.0, 1.0)
        lower, upper = (family.cumulative_hazard(age, *best) for age in self.between.T)
        ages = family.age_at(lower - np.log1p(levels * np.expm1(lower - upper)), *best)
        margin = 1e-3 * np.diff(self.between)[:, 0]
        return np.clip(ages, self.between[:, 0] + margin, self.between[:, 1] - margin)

    def _with_bounds(self, fit: Row) -> Row:
        family, *best = _parameters(fit)
        edge = edge_of_region(family, self.record, *best)
        location, scale = (np.append(own, others) for own, others in zip(best, edge, strict=True))
        row: Row = {}
        for name, values in family.described(location, scale, self.typical_life).items():
            row |= {name: float(values[0]), f"{name}_p05": float(values.min()), f"{name}_p95": float(values.max())}
        # If a tenth would have failed before any life was watched, the lives from new are the formula's guess alone.
        is_guess = row["b10_life"] < self.entry_age.min() * self.typical_life
        return {name: None if is_guess and "_life" in name else value for name, value in row.items()}

    def _failed_by(self, ages: Floats, family: Family, location: Floats | float, scale: Floats | float) -> Floats:
        start = family.cumulative_hazard(self.entry_age.min(keepdims=True).clip(0), location, scale)
        return -np.expm1(np.minimum(start - family.cumulative_hazard(ages, location, scale), 0))

    def _outlasting(self, ages: Floats) -> Floats:
        if np.isnan(self.between).all():
            return kaplan_meier(*within_view(self.entry_age, self.end_age), self.failed, ages)
        return np.interp(ages, *self._turnbull)

    @cached_property
    def _turnbull(self) -> tuple[Floats, Floats]:
        entry, end = within_view(self.entry_age, self.end_age)
        between = np.where(np.isnan(self.between), end[:, None], np.maximum(self.between, entry[:, None]))
        return turnbull(entry, end[~self.failed], between[self.failed])


def _parameters(fit: Row) -> tuple[Family, float, float]:
    return FAMILIES[fit["family"]], fit["location"], fit["scale"]


def _rows(columns: dict[str, Any]) -> list[Row]:
    values = (np.asarray(column).tolist() for column in columns.values())
    return [dict(zip(columns, row, strict=True)) for row in zip(*values, strict=True)]
