"""The demand for spares of one kind: each part's job or failure, and then the failures of its replacements."""

import numpy as np
import polars as pl

from fleetlife.numerics.arrays import Floats
from fleetlife.numerics.distribution import MEDIAN, probabilities_by
from fleetlife.planning.batches import batches
from fleetlife.planning.calendar import PERIODS, Calendar
from fleetlife.planning.outlook import count_quantile

# A renewal counts from the middle of its step, so a long period is cut into steps of about this share of a new life.
STEP_SHARE, MOST_STEPS = 0.15, 16
# The renewal function is tabulated at this many ages.
AGES = 1024
# Parts whose usage differs by less than this share one table of it.
USAGE_STEP = 0.05


def steps_for(calendar: Calendar, new_lives: list[Floats]) -> int:
    """How many steps each period needs."""
    shortest = min((life[MEDIAN] for life in new_lives), default=np.inf)
    return int(np.clip(np.ceil(calendar.length * calendar.age_rate / (STEP_SHARE * shortest or 1)), 1, MOST_STEPS))


def spares_outlook(
    parts: pl.DataFrame, risks: Floats, new_life: Floats, calendar: Calendar, service_level: float, lives_learned: int
) -> pl.DataFrame:
    """One row for each period. `risks` is parts × steps. `parts` has `usage`, `due_in` and `risk_until_due`."""
    steps, usage = risks.shape[1] // PERIODS, parts["usage"].to_numpy()
    renewals = np.minimum(risks, parts["risk_until_due"].fill_null(1).to_numpy()[:, None])
    failures = np.diff(renewals.sum(axis=0)[steps - 1 :: steps], prepend=0)
    renewals[:, 1:] -= renewals[:, :-1]
    jobs = parts.with_row_index("place").filter(pl.col("due_in") <= calendar.horizon)
    step, lasting = calendar.period_of(jobs["due_in"].to_numpy(), steps), 1 - jobs["risk_until_due"].to_numpy()
    renewals[jobs["place"].to_numpy(), step] += lasting

    # Steps × periods: from the middle of the one to the end of the other.
    waits = calendar.ends() - (calendar.ends(steps) - calendar.length / steps / 2)[:, None]
    ages, moments = _renewal_moments(new_life, calendar.horizon * usage.max())
    sums, kind = np.zeros((PERIODS, 3)), np.round(np.log(np.maximum(usage, 1e-300)) / USAGE_STEP)
    for alike in (np.flatnonzero(kind == each) for each in np.unique(kind)):
        tables = [np.where(waits > 0, np.interp(waits * usage[alike].mean(), ages, row), 0) for row in moments]
        for rows in batches(len(alike)):
            first, second, third = renewals[alike[rows]] @ tables
            variance = second - first**2
            sums += np.sum([first, variance, third - first * (second + 2 * variance)], axis=1).T

    planned = np.bincount(step // steps, lasting, PERIODS).astype(float)
    demand = np.diff(sums[:, 0], prepend=0)
    return pl.DataFrame(
        {
            "planned_demand": planned,
            "failure_demand": failures,
            "replacement_demand": np.maximum(demand - planned - failures, 0),
            "expected_demand": demand,
            "cumulative_demand": sums[:, 0],
            "stock": _stock(np.maximum(sums, 0), service_level, lives_learned),
        }
    )


def _renewal_moments(new_life: Floats, longest: float) -> tuple[Floats, Floats]:
    """Ages, and the first three moments of the spares that one place has used by each, with that fitted at age 0."""
    ages = np.linspace(0, longest, AGES)
    by_middles = probabilities_by(new_life[None], ages + ages[1] / 2)[0]
    life = np.diff(np.maximum.accumulate(by_middles), prepend=0)
    moments, failure = np.ones((3, AGES)), life
    for used in range(1, AGES):
        # The chance that the place has needed more than this many.
        more = np.cumsum(failure) - failure / 2
        if more[-1] < 1e-7:
            break
        moments += np.array([(used + 1) ** power - used**power for power in (1, 2, 3)])[:, None] * more
        failure = np.convolve(failure, life)[:AGES]
    return ages, moments


def _stock(sums: Floats, level: float, lives_learned: int) -> np.ndarray:
    """Where demand is all but certain the skew misleads, so Cantelli's inequality bounds the answer."""
    mean, variance, _ = sums.T
    bound = np.floor(mean + np.sqrt((variance + 4 * variance**2 / lives_learned) * level / (1 - level)) + 1e-6)
    return np.maximum.accumulate(np.minimum(count_quantile(sums, level, np.inf, lives_learned), bound))
