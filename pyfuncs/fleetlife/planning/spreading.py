"""Spreads each period's visits over its working days, the most pressing first."""

import numpy as np
import polars as pl

from fleetlife.numerics.arrays import Floats, Integers
from fleetlife.planning.rota import Rota

# A pinned job may have another date than the rest of its machine's in that period.
VISIT = ["unit_id", "period", "due_in"]
GOLDEN_RATIO = (5**0.5 - 1) / 2


def spread(jobs: pl.DataFrame, rotas: list[Rota]) -> pl.Series:
    """Each job's `due_in`, moved to a working day of its `period` that lies between its `earliest` and `latest`."""
    if not rotas[0].has_days or jobs["period"].is_null().all():
        return jobs["due_in"]
    visits = (
        jobs.drop_nulls("period")
        .group_by(VISIT, maintain_order=True)
        .agg(
            pl.col("workshop", "rota").first(),
            pl.col("earliest", "near_risk").max(),
            pl.col("latest").min(),
        )
        .sort("near_risk", descending=True, maintain_order=True)
    )
    moved = [
        rows.select(*VISIT, moved_to=pl.Series(_over_days(rows, rotas[rota], period - 1)))
        for (_, rota, period), rows in visits.group_by("workshop", "rota", "period")
    ]
    dated = jobs.select(VISIT).join(pl.concat(moved), on=VISIT, how="left", maintain_order="left")
    return dated.select(pl.coalesce("moved_to", "due_in")).to_series().alias("due_in")


def _over_days(visits: pl.DataFrame, rota: Rota, period: int) -> Floats:
    due, mornings = visits["due_in"].to_numpy(writable=True), rota.mornings(period)
    first = np.searchsorted(mornings, visits["earliest"].to_numpy() - 1e-9)
    last = np.searchsorted(mornings, visits["latest"].to_numpy() + 1e-9) - 1
    movable = np.flatnonzero(first <= last)
    if not len(movable):
        return due
    days = rota.calendar.day_of(mornings + (rota.calendar.today or 0))
    fixed = rota.calendar.day_of(np.delete(due, movable) + (rota.calendar.today or 0))
    load = np.searchsorted(np.sort(fixed), days, "right") - np.searchsorted(np.sort(fixed), days)
    # Each period fills its days in the same order, so that the load stays even as the periods move on.
    turn = (days % np.ceil(rota.calendar.length)) * GOLDEN_RATIO % 1
    start = first[movable].min()
    movable = movable[np.lexsort((first[movable], last[movable]))]
    wanted = start + _least_loaded((load + turn)[start:], len(movable))
    due[movable] = mornings[np.clip(wanted, first[movable], last[movable])]
    return due


def _least_loaded(load: Floats, count: int) -> Integers:
    """The days, in order, that so many more visits get if each goes to the day with the least `load`."""
    rounds = int((count + load.sum()) // len(load)) + 1
    return np.sort(np.argsort((load + np.arange(rounds)[:, None]).ravel())[:count] % len(load))
