"""Makes one reading of sensors that were read at their own instants or rates, and of each stretch of --resample."""

from dataclasses import replace

import numpy as np
import polars as pl
from numpy.typing import NDArray

from fleetlife.intake.cleaning.habits import Sample
from fleetlife.intake.formats.source import Source
from fleetlife.intake.layout import Grain, Habit, Layout, numeric_columns, stored_columns

_AGGREGATES = {"gauge": "avg({})", "counter": "arg_max({}, time)", "count": "sum({})"}


_SCAN_GAP = 1 / 8  # of the fastest cadence; within a scan, sensors follow one another far sooner than they come again
_MOST_DOUBLED = 0.05  # of the scans may have a sensor twice; with more, they join readings that are apart
_MOST_SCANS_PER_ROW = 0.75  # with more, rows lie close together only by chance
_ROOM_IN_A_SCAN = 4  # times the widest gap seen in one, and no more, since a later file may be denser
_OWN_RATE = 1.5  # times the fastest cadence; a sensor that is slower than that does not merely jitter
_LEAST_FILL = 0.6  # with less than this share of its sensors in a row, a unit's rows are not yet readings
_FEWEST_READINGS = 50  # that a typical record keeps, however slow the sensors


def find_grain(sample: Sample, layout: Layout) -> Grain:
    """Sensors read in quick turn make a scan. Others share stretches as long as a middling sensor's cadence."""
    present = np.array([np.isfinite(sample.columns[name]) for name in layout.signals]).T
    if len(layout.signals) < 2 or not present.any():
        return Grain()
    lives, cadences = sample.lives, sorted(filter(None, map(sample.cadence, present.T)))
    grain, unit, usual = Grain(), lives.unit, cadences[0] if cadences else layout.cadence
    if usual and _are_apart(present):
        gap = _SCAN_GAP * usual
        starts = np.flatnonzero((np.diff(lives.time, prepend=-np.inf) > gap) | (np.diff(sample.block, prepend=-1) != 0))
        scans = np.add.reduceat(present.astype(int), starts)
        if np.mean(scans.max(axis=1) > 1) < _MOST_DOUBLED and starts.size < _MOST_SCANS_PER_ROW * len(present):
            widest = np.delete(np.diff(lives.time, prepend=0), starts).max()
            grain, present, unit = Grain(scan_gap=float(min(gap, _ROOM_IN_A_SCAN * widest))), scans > 0, unit[starts]
    rates_differ = cadences and cadences[-1] >= _OWN_RATE * cadences[0] and _fill(present, unit) < _LEAST_FILL
    if cadences and (rates_differ or _are_apart(present)):
        record = float(np.median((lives.end - lives.start)[lives.firsts]))
        width = max(cadences[0], min(cadences[len(cadences) // 2], record / _FEWEST_READINGS))
        grain = replace(grain, width=width, has_own_rates=True)
    return grain


_SHARE_OF_CHANCE = 0.5  # sensors with gaps share a row as often as chance has it, and those read apart far less


def _are_apart(present: NDArray[np.bool_]) -> bool:
    """Whether the sensors seldom share a row."""
    counts = present.sum(axis=1)
    shares = present[counts > 0].mean(axis=0)
    pairs, by_chance = np.mean(counts[counts > 0] * (counts[counts > 0] - 1)), shares.sum() ** 2 - shares @ shares
    return bool(pairs < _SHARE_OF_CHANCE * by_chance)


def _fill(present: NDArray[np.bool_], unit: NDArray[np.int64]) -> float:
    """The share of cells that are filled, of the sensors that each unit has and the rows that have any."""
    firsts = np.flatnonzero(np.diff(unit, prepend=-1))
    sensors = np.logical_or.reduceat(present, firsts).sum(axis=1)
    return float(present.sum() / (sensors @ np.add.reduceat(present.any(axis=1).astype(int), firsts)))


def as_scans(source: Source, readings: str, layout: Layout) -> str:
    """Each scan as one row, at its first instant."""
    opens = f"coalesce(time - lag(time) over by_time > {layout.grain.scan_gap!r}, true)"
    window = "window by_time as (partition by unit_id order by time)"
    return source.write(
        f"""
        select unit_id, min(time) as time, {_aggregates(source, readings, layout)} from (
            select *, count_if(opens) over by_time as scan
            from (select *, {opens} as opens from {readings} {window}) {window})
        group by unit_id, scan order by unit_id, 2
        """,
        source.scratch / "scans.parquet",
        len(stored_columns(layout)),
    )


_NUDGE = 1e-7  # of a stretch, so that a reading on its edge does not slip into the one before by rounding


def as_stretches(source: Source, readings: str, layout: Layout, events: pl.DataFrame) -> str:
    """One row for each stretch of time, at its last instant. No stretch reaches across the end of a life."""
    source.db.register("life_ends", events.select("unit_id", end="time").unique().to_arrow())
    width, window = layout.grain.width, "window by_time as (partition by unit_id order by time)"
    lives = f"""
        select *, count_if(revives) over by_time as spell from (
            select *, lag(failed) over by_time and not failed as revives from {readings} {window}) {window}
    """
    lives = lives if layout.failure_column else f"select *, 0 as spell from {readings}"
    stretches = f"""
        select unit_id, max(time) as time, {_aggregates(source, readings, layout)}, spell, "end"
        from (select rows.*, "end" from ({lives}) as rows
            asof left join life_ends on rows.unit_id = life_ends.unit_id and rows.time <= "end")
        group by unit_id, spell, "end", floor(time / {width!r} + {_NUDGE})
    """
    if not layout.grain.has_own_rates:
        return f'(select * exclude (spell, "end") from ({stretches}))'
    held = ", ".join(
        f"{_held(column, layout.habits.get(name, Habit()), width or 0)} as {column}"
        for column, name in numeric_columns(layout).items()
    )
    return f"""(
        select * exclude (spell, "end") replace ({held}) from ({stretches})
        window life as (partition by unit_id, spell, "end" order by time))"""


_OVERDUE = 1.5  # cadences; a value that is merely late has come by then, and one that was skipped has not


def _held(column: str, habit: Habit, width: float) -> str:
    """A slow sensor's value stands until the next is overdue. A count that was not sent is zero."""
    if habit.kind == "count":
        return f"coalesce({column}, 0)"
    since = f"time - max(if({column} is null, null, time)) over life"
    overdue = _OVERDUE * max(habit.cadence or 0, width) + width
    return f"if({since} <= {overdue!r}, last_value({column} ignore nulls) over life, null)"


def _aggregates(source: Source, readings: str, layout: Layout) -> str:
    values = {column: f"arg_max({column}, time)" for column in source.db.sql(f"from {readings}").columns[2:]}
    values |= {"failed": "bool_or(failed)", "regime_label": "coalesce(arg_max(nullif(regime_label, ''), time), '')"}
    for column, name in numeric_columns(layout).items():
        values[column] = _AGGREGATES[layout.habits.get(name, Habit()).kind].format(column)
    return ", ".join(f"{value} as {column}" for column, value in values.items())
