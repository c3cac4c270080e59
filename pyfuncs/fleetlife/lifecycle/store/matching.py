"""Whether an incoming record and a stored one are one life.

Readings decide: two records are of one machine if most of the readings that they have at the same times agree,
whatever their ids. Where readings cannot decide, because they are flat or none is shared, the id does, provided that
the two records fit together as one machine's. A record of a stored machine is known already, unless it tells
something new and is no older copy. Then it is that record's next version.
"""

from dataclasses import dataclass, fields
from enum import IntEnum

import polars as pl

from fleetlife.lifecycle.store.index import IN_USE, Standing, stands


class Relation(IntEnum):
    """What an incoming record is to a stored one. The higher, the closer."""

    ANOTHER = 0
    CONTINUATION = 1
    NEW_VERSION = 2
    KNOWN = 3


@dataclass(frozen=True)
class Pair:
    """An incoming record beside a stored one, as `comparing.py` measures it. `standing` is the stored one's."""

    standing: str
    has_same_id: bool
    shares_readings: bool
    readings_vary: bool
    readings_agree: bool
    # It has the stored attributes, and neither record fails at an age that the other has lived past.
    has_same_details: bool
    starts_at_stored_end: bool
    # No machine lives two lives at once, so other readings on the same dates are its own, at other instants.
    has_same_dates: bool
    is_exact: bool
    has_news: bool
    starts_later: bool
    ends_sooner: bool
    # It has a failure that the stored one lacks, and no fewer failures in all.
    adds_failure: bool


def is_one_machine(pair: Pair, *, ids_are_reused: bool) -> bool:
    if not pair.shares_readings:
        return pair.has_same_id and (pair.starts_at_stored_end or pair.has_same_dates)
    if pair.readings_vary:
        return pair.readings_agree
    fits = pair.readings_agree and pair.has_same_details and not ids_are_reused
    return pair.has_same_id and (pair.is_exact or fits)


def relate(pair: Pair, *, ids_are_reused: bool = False, as_given: bool = False) -> Relation:
    """Only a record that is in use is added to, and with `as_given` none is."""
    is_added_to = pair.standing in IN_USE and not as_given
    if not is_one_machine(pair, ids_are_reused=ids_are_reused):
        return Relation.ANOTHER
    if pair.starts_at_stored_end:
        return Relation.CONTINUATION if is_added_to else Relation.ANOTHER
    if is_added_to or pair.standing == Standing.FORGOTTEN:
        is_older_copy = pair.ends_sooner and not pair.adds_failure
        return Relation.NEW_VERSION if pair.has_news and not is_older_copy else Relation.KNOWN
    # The incoming record is to be used as it stands. It may take the stored one's place only if no life is lost.
    if pair.is_exact or not (as_given or pair.has_news or pair.ends_sooner):
        return Relation.KNOWN
    loses_readings = (pair.starts_later or pair.ends_sooner) and pair.standing != Standing.DECLINED
    return Relation.ANOTHER if loses_readings else Relation.NEW_VERSION


def closest_matches(pairs: pl.DataFrame, *, as_given: bool) -> pl.DataFrame:
    """The closest of the measured `pairs` for each incoming unit and each stored record, with its `relation`."""
    # A failed life cannot change. If most of those under the incoming ids have, the ids were dealt out again.
    failed = pairs.filter("has_same_id", "shares_readings", pl.col("failures_stored") > 0)
    ids_are_reused = len(failed.filter("readings_agree", "has_same_details")) < len(failed) / 2
    rows = pairs.select(field.name for field in fields(Pair)).iter_rows()
    relations = [relate(Pair(*row), ids_are_reused=ids_are_reused, as_given=as_given) for row in rows]
    return (
        pairs.with_columns(relation=pl.Series(relations, dtype=pl.Int8))
        .remove(relation=Relation.ANOTHER)
        .sort("has_same_id", "relation", stands(*IN_USE), "entry")
        .unique("unit_id", keep="last", maintain_order=True)
        .unique("record", keep="last")
    )
