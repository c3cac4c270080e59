"""Finds the records that begin after their unit did. An export has a first day, and what came before is unknown."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from fleetlife.intake.consistency.norms import Wear
from fleetlife.intake.findings import Finding
from fleetlife.intake.layout import Layout

# A record begins worn from this much wear, and this many times the index's noise above the worst that lives begin with.
WORN_START, START_NOISES = 0.25, 4.0
# Records that begin within so many readings of each other begin together. They were cut if this share begins worn.
TOGETHER_READINGS, WORN_SHARE, FEWEST_WORN = 2, 0.1, 2


def check_starts(spans: pl.DataFrame, events: pl.DataFrame, wear: Wear | None, layout: Layout) -> Iterator[Finding]:
    """A record's first reading passes for its unit's birth, unless a meter or an event says better, or it was cut.

    `spans` has each unit's `first` time and `first_wear`, and whether it `was_cut` at the log's start.
    """
    ends = events.group_by("unit_id").agg(first_event=pl.col("time").min())
    unborn = spans.join(ends, on="unit_id", how="left").remove(pl.col("first_event") < pl.col("first"))
    is_worn = pl.col("first_wear") >= (
        max(WORN_START, wear.worst_start + START_NOISES * wear.noise) if wear else np.inf
    )
    soon = (spans.select(pl.col("first").min()).item() or 0) + TOGETHER_READINGS * (layout.cadence or 0)
    is_together = pl.col("first") <= soon
    together, worn = len(unborn.filter(is_together)), len(unborn.filter(is_together, is_worn))
    are_cut = worn >= max(FEWEST_WORN, WORN_SHARE * together)
    for unit in unborn.filter(is_worn | pl.col("was_cut") | (is_together & are_cut)).sort("unit_id").to_dicts():
        if unit["was_cut"]:
            evidence = "It was already in service when the log began."
        elif are_cut and unit["first"] <= soon:
            evidence = f"The records look cut: {together:,} begin together, and {worn:,} of them already worn."
        else:
            evidence = f"Its record looks cut: it begins {unit['first_wear']:.0%} of the way to failure."
        age = np.interp(unit["first_wear"], wear.levels, wear.ages) if wear and unit["first_wear"] is not None else 0
        yield Finding(
            "cut_record",
            unit["unit_id"],
            "readings",
            unit["first"],
            evidence,
            f"Its age then is taken to be {age:.3g}, as is usual at that wear. Give its past, or its last renewal."
            if age
            else "Its age counts from then, and may be more. Give its last renewal, or --age-column.",
            status="unknown_age" if unit["first_event"] is None else None,
            renews_at=float(unit["first"] - age) if age else None,
        )
