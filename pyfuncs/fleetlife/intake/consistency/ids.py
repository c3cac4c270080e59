"""Holds the ids of one table against those of another."""

import difflib
from collections.abc import Iterator

import polars as pl

from fleetlife.intake.findings import Finding
from fleetlife.intake.ids import respellings
from fleetlife.wording import listing

# Looking for near matches takes time in proportion to the fleet, and a few examples make the point.
NAMED, MOST_SEARCHED = 10, 50_000
# As difflib scores it: about one character in five may differ.
NEAR = 0.75


def check_ids(events: pl.DataFrame, units: pl.Series, elsewhere: pl.Series) -> Iterator[Finding]:
    """`elsewhere` are the units of the run's other readings, which the same log may cover."""
    events = events.remove(pl.col("unit_id").is_in(elsewhere.implode()) & ~pl.col("unit_id").is_in(units.implode()))
    respelled = respellings(events["unit_id"], units)
    counts = events.group_by("unit_id").agg(pl.len(), pl.col("time").min()).sort("unit_id")
    for written, count, since in counts.filter(pl.col("unit_id").is_in(list(respelled))).rows():
        evidence = f"The log has {_events(count)} of {written!r}, which is this unit's id written in another way."
        yield Finding(
            "respelled_id", respelled[written], "events", since, evidence, "It counts as this unit.", alias=written
        )
    known = pl.concat([units, pl.Series([*respelled, *respellings(events["unit_id"], elsewhere)], dtype=pl.String)])
    if len(strangers := counts.remove(pl.col("unit_id").is_in(known.implode()))):
        names = units.to_list() if len(units) <= MOST_SEARCHED else []
        near = {name: difflib.get_close_matches(name, names, 1, NEAR) for name in strangers["unit_id"].head(NAMED)}
        pairs = ", ".join(f"{name!r} is like {match[0]!r}" for name, match in near.items() if match)
        yield Finding(
            "unknown_id",
            None,
            "events",
            strangers.select(pl.col("time").min()).item(),
            f"The log has {_events(int(strangers['len'].sum()))} of units that the fleet lacks: "
            f"{listing(strangers['unit_id'], NAMED)}." + (f" {pairs}." if pairs else ""),
            "Their events do not apply. A log may well cover more than the fleet.",
            flag="--renames PATH",
        )


def _events(count: int) -> str:
    return "1 event" if count == 1 else f"{count:,} events"
