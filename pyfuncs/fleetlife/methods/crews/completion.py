"""Says when each life that was cut short would have failed, had nothing been done."""

from dataclasses import dataclass, replace

import numpy as np

from fleetlife.methods.contract import SHORTEST_LIFE, CannotServeError, Model
from fleetlife.methods.crews import chain
from fleetlife.methods.crews.evidence import TOLD_WORN
from fleetlife.methods.crews.records import Records
from fleetlife.numerics.arrays import Flags, Floats

# In typical lives. The index of wear is fitted to exp(-time left / this), as the health index is at its slowest. A
# longer life warns for longer, by the root of its length.
WARNING_TIME = 0.3
RIDGE = 0.1
# Much of the chain's spread is its own ignorance, as of a unit's kind, which the learners would take for chance. So an
# end is drawn only from the middle of its distribution.
DRAWN_SHARE = 0.5
# A unit looks as the replaced ones did once it has come this share of the way to their usual wear.
WORN_SHARE = 0.75


@dataclass(frozen=True)
class Completed:
    """For each life, the age at which it would have failed, or NaN if it stays as it was recorded."""

    full_age: Floats
    # Its replacement stands in for a failure, since no unit was ever left to go further.
    is_bound: Flags


def fit(records: Records, acted_on: list[str], *, is_seen: bool, is_bound: bool | None = None) -> Model:
    """`acted_on` are the endings that are due to wear, and `is_seen` says whether the signals show that wear.

    The model `is_bound` if no failure was as worn as the replaced lives. That may be imposed, as a fold needs it.
    """
    is_replaced = np.isin(records.ending, acted_on)
    if not is_replaced.any():
        raise CannotServeError("no_replacements")
    index = _fit_index(records, is_replaced | records.failed)
    wear = _wear(index, records)
    new, usual = np.median(wear[records.first]), np.median(wear[records.last][is_replaced])
    was_overlooked = bool((records.failed & (wear[records.last] >= usual)).any())
    if is_bound is False and not was_overlooked:
        raise CannotServeError("no_failures")
    model: Model = {"is_seen": is_seen, "bound": None}
    if is_bound or not was_overlooked:
        model["bound"] = {"index": index, "level": float(new + WORN_SHARE * (usual - new))}
        records = replace(records, ending=np.where(_is_bound(model, records), "failed", records.ending))
    index = _fit_index(records, records.failed)
    return model | {"index": index, "chain": chain.solve(records, _wear(index, records), is_replaced)}


def complete(model: Model, records: Records, draws: Floats) -> Completed:
    """One draw for each life, at its own number between 0 and 1."""
    is_bound = _is_bound(model, records)
    shares = 0.5 + DRAWN_SHARE * (draws - 0.5)
    full_age = chain.full_ages(model["chain"], records, _wear(model["index"], records), shares)
    if not model["is_seen"]:
        # The truth lies between failing at once and what the readings say. The draw's later digits choose where.
        share = draws * len(chain.SHARES) % 1
        full_age = np.where(records.ending == TOLD_WORN, records.end_age + share * (full_age - records.end_age), np.nan)
    return Completed(np.where(records.failed, np.nan, np.where(is_bound, records.end_age, full_age)), is_bound)


def survivor_weights(model: Model, records: Records) -> Floats:
    """For each point, how many lives it stands for, since most that got so worn were taken out."""
    if not model["is_seen"]:
        return np.ones(len(records.age))
    return chain.survivor_weights(model["chain"], _wear(model["index"], records))


def _is_bound(model: Model, records: Records) -> Flags:
    if not (bound := model["bound"]):
        return np.zeros(len(records.end_age), dtype=bool)
    looks_worn = model["is_seen"] & (_wear(bound["index"], records)[records.last] >= bound["level"])
    return ~records.failed & (looks_worn | (records.ending == TOLD_WORN))


def _fit_index(records: Records, is_used: Flags) -> list[float]:
    """Ridge regression, on the columns and on age, of how near these lives were to their end."""
    rows = is_used[records.life]
    age, end_age = records.age[rows], records.end_age[records.life[rows]]
    terms = np.column_stack([records.columns[rows], age])
    terms -= terms.mean(axis=0)
    nearness = np.exp((age - end_age) / (WARNING_TIME * np.sqrt(np.maximum(end_age, SHORTEST_LIFE))))
    penalty = RIDGE * len(terms) * np.eye(terms.shape[1])
    return np.linalg.solve(terms.T @ terms + penalty, terms.T @ nearness).round(6).tolist()


def _wear(index: list[float], records: Records) -> Floats:
    """At each point, the highest that the index has been in its life."""
    now = records.columns @ index[:-1] + records.age * index[-1]
    offset = (np.ptp(now) + 1) * records.life
    return (np.maximum.accumulate(now + offset) - offset).round(6)
