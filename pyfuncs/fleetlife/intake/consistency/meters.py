"""Holds the age meter against the calendar. One that falls is mended by the model `mended_meters`."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from fleetlife.intake.findings import Finding, Mend
from fleetlife.intake.layout import Layout
from fleetlife.intake.names import words

# What a meter gains in a day of running without a stop, by the words that name its unit.
_IN_A_DAY = {
    **dict.fromkeys(("day", "days"), 1),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 24),
    **dict.fromkeys(("min", "mins", "minutes"), 1440),
    **dict.fromkeys(("sec", "secs", "seconds"), 86400),
}
# No calendar bounds kilometres or cycles, so they are allowed this many times the pace of the fleet's busy spells.
HEADROOM, BUSY_LEVEL = 5.0, 0.99
# A date may hide the time of day, so two readings can lie up to a day further apart than they seem.
SLACK_DAYS = 1.0
# A meter that is back within this many readings only spiked, and is mended as one that falls.
SPIKE_READINGS = 1


def with_gains(rows: pl.DataFrame) -> pl.DataFrame:
    """The readings at which a meter moved, with its `gain` and the time `elapsed` since it last did."""
    moved = rows.drop_nulls("age").filter((pl.col("age").diff() != 0).fill_null(True).over("unit_id"))
    return moved.with_columns(gain=pl.col("age").diff().over("unit_id"), elapsed=pl.col("time").diff().over("unit_id"))


def fastest_pace(rows: pl.DataFrame, layout: Layout) -> float | None:
    if not (layout.age_column and layout.time_is_date) or layout.shape.is_lifetimes:
        return None
    paces = with_gains(rows).filter(pl.col("gain") > 0).select(pace=pl.col("gain") / pl.col("elapsed"))
    usual, busy = paces.select(pl.col("pace").median(), busy=pl.col("pace").quantile(BUSY_LEVEL)).row(0)
    ceilings = [_IN_A_DAY[word] for word in words(layout.age_column) if word in _IN_A_DAY]
    # A name can mislead, as where most of the fleet would outrun it.
    return float(ceilings[0]) if usual and ceilings and usual <= 1.1 * ceilings[0] else busy and HEADROOM * busy


def outruns(pace: float) -> pl.Expr:
    """For the rows of `with_gains`. A meter that read zero was booting, and one that comes back had dipped."""
    age, allowed = pl.col("age"), pace * (pl.col("elapsed") + SLACK_DAYS)
    comes_back = age.shift(-SPIKE_READINGS) < age
    had_dipped = age - age.shift().cum_max() <= allowed
    return ((pl.col("gain") > allowed) & ~comes_back.fill_null(False) & ~had_dipped).over("unit_id")


def check_meter(unit: pl.DataFrame, pace: float, layout: Layout) -> Iterator[Finding]:
    """`unit` has one unit's rows of `with_gains`. From a jump on, whatever outruns the calendar counts as usual use."""
    jumps = unit.select(outruns(pace)).to_series().fill_null(False).to_numpy()
    unit_id, (time, gain, elapsed) = unit["unit_id"][0], unit["time", "gain", "elapsed"].to_numpy().T
    is_sound = (gain > 0) & (gain <= pace * elapsed)
    usual = gain[is_sound].sum() / elapsed[is_sound].sum() if is_sound.any() else pace
    # Each run lasts until the meter falls, as it does with a new unit or a new meter.
    for run in np.split(np.arange(len(unit)), np.flatnonzero(gain < 0)):
        if not (after := run[np.cumsum(jumps[run]) > 0]).size:
            continue
        first, end = after[0], np.append(time, np.inf)[run[-1] + 1]
        wrong = after[gain[after] > pace * elapsed[after]]
        shifts = np.cumsum(usual * elapsed[wrong] - gain[wrong]).tolist()
        spans = zip(time[wrong].tolist(), np.nextafter([*time[wrong[1:]], end], -np.inf).tolist(), shifts, strict=True)
        yield Finding(
            "meter_jump",
            unit_id,
            str(layout.age_column),
            float(time[first]),
            f"It gained {gain[first]:,.6g} in {elapsed[first]:.4g} days, where {pace:.4g} a day is the most.",
            f"The age counts on at the unit's usual {usual:.4g} a day, and so is {-shifts[-1]:,.6g} less.",
            mends=tuple(Mend(unit_id, "age", *span) for span in spans),
        )
