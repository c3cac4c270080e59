"""Holds tonight's snapshot against the stored one. Both are given as spans: each unit's `first` and `last` time."""

from collections.abc import Iterator

import polars as pl

from fleetlife.intake.consistency.renames import NEXT_READINGS
from fleetlife.intake.findings import Finding, moment_in_words
from fleetlife.intake.layout import Layout
from fleetlife.wording import listing

# What more than this share of the units shows is the export's doing, and not theirs.
MOST = 0.5
# Units retire a few at a time. This share of them, and this many, do not go in one night.
VANISHED_SHARE, FEWEST_VANISHED = 0.2, 3

_FIRST, _LAST, _STORED_FIRST, _STORED_LAST = map(pl.col, ("first", "last", "first_stored", "last_stored"))


def side_by_side(tonight: pl.DataFrame, stored: pl.DataFrame) -> pl.DataFrame:
    return tonight.join(stored, on="unit_id", suffix="_stored")


def why_earlier(both: pl.DataFrame, layout: Layout) -> str | None:
    """The evidence, if the snapshot is only an earlier part of what is stored."""
    behind = both.filter(_LAST < _STORED_LAST)
    if len(behind) <= MOST * len(both):
        return None
    ends = (moment_in_words(behind.select(time.median()).item(), layout) for time in (_LAST, _STORED_LAST))
    return "{:,} of {:,} units end earlier than they did last night, mostly at {} and not {}".format(
        len(behind), len(both), *ends
    )


def cut_short(both: pl.DataFrame, layout: Layout) -> pl.DataFrame:
    """The units whose past the snapshot leaves out, if it is a window: most begin later, and overlap or meet."""
    later = both.filter(_FIRST > _STORED_FIRST, _LAST >= _STORED_LAST)
    touching = later.filter(_STORED_LAST + NEXT_READINGS * (layout.cadence or 0) >= _FIRST)
    # A unit that is younger than the window has lost nothing, and so says nothing.
    window = later.select((_LAST - _FIRST).median()).item() or 0
    return later if len(touching) > MOST * len(both.filter(window < _LAST - _STORED_FIRST)) else later.clear()


def joined(cut: pl.DataFrame, source: str) -> Finding:
    evidence = (
        f"The records of {len(cut):,} units begin later than they did last night, and go on from the stored ones."
    )
    action = "The stored readings before them are kept."
    return Finding("short_export", None, source, cut.select(_FIRST.min()).item(), evidence, action)


def check_vanished(gone: pl.DataFrame, stored: pl.DataFrame, source: str) -> Iterator[Finding]:
    """`gone` are the stored units that the snapshot lacks, and whose record has no end."""
    if len(gone) >= max(FEWEST_VANISHED, VANISHED_SHARE * len(stored)):
        evidence = f"{len(gone):,} of {len(stored):,} units are gone, with no event: {listing(gone['unit_id'])}."
        action = "They have no forecast tonight. If the export was cut short, run again with a whole one."
        yield Finding("vanished_units", None, source, gone.select(_LAST.max()).item(), evidence, action)
