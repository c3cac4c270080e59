"""Holds each sensor against its own past and against the others.

Wear and load move signals together, so each is predicted from the rest (analytical redundancy). A step in what the
rest leave unexplained, which past failures did not show, is a fault of the sensor. It is then done without, since the
model can stand the others in for it. Where it might be a fault of the machine, the readings stay and the status warns.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import polars as pl

from fleetlife.intake.consistency.norms import Norms
from fleetlife.intake.findings import Finding, Mend
from fleetlife.intake.layout import Layout, numeric_columns
from fleetlife.numerics.arrays import Floats
from fleetlife.numerics.drift import FEW_UNITS
from fleetlife.sizes import FEW_FAILURES

# A level is odd this many usual spreads from what the others predict. Chance does not hold one there.
ODD = 4.0
# It came by a step if it lies this many usual steps from the level before, and half of that came with one reading.
STEEP = 3.5
# Units differ from the start, so a level that came by no step must lie this many usual spreads off.
FAR_OFF = 6.0
# Twin sensors predict each other to a hair. A doubt must be at least this share of the signal's own deviation.
WORTH_A_DOUBT = 0.5
# A sensor that falls to zero from this many usual steps above it did not wander there.
FAR_FROM_ZERO = 5.0
# A level is the median of this many readings. One toward failure must have held as long before it is set aside.
SPAN = 5
# One reading is a spike, which the model passes over by itself, as it does a step that came back within `SPAN`
# readings or this share of a life.
SHORTEST, PASSING_SHARE = 2, 0.03
# A sensor's error stays much as it is. What grows by this factor is more likely the machine getting worse.
GROWTH = 1.5
# So many failures must have followed a kind of step to show that it is the machine's.
CONFIRMING_FAILURES = 2
# A step that has lasted this many times as long as one that ended in failure is not like it.
OUTLASTING = 2


@dataclass(frozen=True)
class Step:
    """From row `first` to row `last` of a unit, a signal was at odds with the others."""

    column: str
    first: int
    last: int
    before: float
    after: float
    readings: int
    is_ongoing: bool
    is_zero: bool
    is_large: bool = True
    is_steady: bool = True
    # Whether it makes the unit look less worn, and whether the other signals show wear without it.
    flatters: bool = False
    has_stand_ins: bool = False

    @property
    def key(self) -> str:
        return self.column + ("+" if self.after > self.before else "-")


def oddness(values: Floats, norms: Norms) -> pl.Series:
    """Whether each row has a signal that is at odds with the others, or reads an impossible zero."""
    if not norms.columns:
        return pl.Series(np.zeros(len(values), bool))
    is_zero, unexplained = (values == 0)[:, np.isin(norms.columns, norms.never_zero)], norms.residuals(values)
    return pl.Series((np.abs(unexplained, out=unexplained) >= ODD).any(axis=1) | is_zero.any(axis=1))


def check_sensors(unit: pl.DataFrame, norms: Norms, layout: Layout) -> Iterator[Finding]:
    """`unit` has one unit's rows, in order."""
    values = norms.values(unit)
    for step in find_steps(values, norms):
        warned = sum(step.readings <= OUTLASTING * readings for readings in norms.warnings.get(step.key, []))
        if warned >= CONFIRMING_FAILURES or _is_brief(step, unit["time"], norms):
            continue
        has_outlasted_doubt = norms.failures >= FEW_FAILURES and step.readings >= SPAN and step.is_steady
        is_clear = not warned and (step.is_zero or step.flatters or (step.has_stand_ins and has_outlasted_doubt))
        # A doubt matters only while there is a forecast to weaken.
        if is_clear or (step.is_ongoing and step.is_large and not unit["failed"][-1]):
            yield _finding(step, unit, numeric_columns(layout)[step.column], is_clear)
    yield from _check_offset(values, unit, norms, layout)


def _check_offset(values: Floats, unit: pl.DataFrame, norms: Norms, layout: Layout) -> Iterator[Finding]:
    """A sensor may have been wrong since before the record began. With no step to show it, that stays a doubt."""
    if len(values) < SPAN or unit["failed"][-1]:
        return
    first, last = (np.median(np.nan_to_num(norms.residuals(rows)), axis=0) for rows in (values[:SPAN], values[-SPAN:]))
    place = int(np.abs(last).argmax())
    is_off = first[place] * last[place] > 0 and min(abs(first[place]), abs(last[place])) >= FAR_OFF
    if not (is_off and norms.columns[place].startswith("signal") and _is_large(last[place], place, norms)):
        return
    if _is_alone(values[-SPAN:], place, norms):
        name, side = numeric_columns(layout)[norms.columns[place]], "above" if last[place] > 0 else "below"
        evidence = (
            f"From its first reading on it lies {abs(last[place]):.0f} usual spreads {side} what the others predict."
        )
        action, status = "The readings are kept. Check the sensor, and its unit of measure.", f"suspect_sensor: {name}"
        yield Finding("sensor_offset", unit["unit_id"][0], name, unit["time"][0], evidence, action, status=status)


def without_the_fleets_drift(findings: list[Finding], units: int) -> list[Finding]:
    """An offset that many units share is no one sensor's, and `drift_checks` tells of it."""
    counts = Counter(each.subject for each in findings if each.kind == "sensor_offset")
    return [each for each in findings if each.kind != "sensor_offset" or counts[each.subject] <= FEW_UNITS * units]


def _is_large(spreads: float, place: int, norms: Norms) -> bool:
    return bool(abs(spreads) * norms.in_its_own_range(place) >= WORTH_A_DOUBT)


def _is_alone(rows: Floats, place: int, norms: Norms) -> bool:
    """Whether the other signals agree with one another once this one is left out."""
    without = np.where(np.arange(rows.shape[1]) == place, np.nan, rows)
    return bool((np.median(np.nan_to_num(np.abs(norms.residuals(without))), axis=0) < ODD).all())


def _is_brief(step: Step, times: pl.Series, norms: Norms) -> bool:
    if step.is_ongoing or step.is_zero:
        return step.readings < SHORTEST
    return step.readings < SPAN or times[step.last] - times[step.first] < PASSING_SHARE * (norms.typical_life or 0)


def _finding(step: Step, unit: pl.DataFrame, name: str, is_clear: bool) -> Finding:
    unit_id, since = unit["unit_id"][0], unit["time"][step.first]
    mend = Mend(unit_id, step.column, since, np.inf if step.is_ongoing else unit["time"][step.last], None)
    lasted = f"has stayed there for {step.readings:,}" if step.is_ongoing else f"came back after {step.readings:,}"
    why = "A sound one never reads zero." if step.is_zero else "The other signals did not follow."
    return Finding(
        "sensor_step",
        unit_id,
        name,
        since,
        f"It stepped from {step.before:.4g} to {step.after:.4g}, and {lasted} readings. {why}",
        "These readings are set aside, and the forecast goes on from the rest."
        if is_clear
        else "The readings are kept, since the fault may be the machine's. Check both.",
        status=f"{'faulty' if is_clear else 'suspect'}_sensor: {name}" if step.is_ongoing else None,
        mends=(mend,) if is_clear else (),
    )


def find_steps(values: Floats, norms: Norms) -> Iterator[Step]:
    """Zeros first, then the plainest step, and so on. Each is emptied in `values`, or the others would look odd too."""
    signals = [place for place, column in enumerate(norms.columns) if column.startswith("signal")]
    for place in signals:
        for step in _zeros(values[:, place], place, norms):
            values[step.first : step.last + 1, place] = np.nan
            yield step
    unexplained, has_found = norms.residuals(values), True
    while has_found:
        has_found = False
        for place, row in _jumps(unexplained, signals, norms):
            if found := _step_at(values, unexplained, place, row, norms):
                span, has_found = slice(found.first, found.last + 1), True
                values[span, place] = np.nan
                unexplained[span] = norms.residuals(values[span])
                yield found


def _zeros(values: Floats, place: int, norms: Norms) -> Iterator[Step]:
    """A lost link may zero every signal at once, so these are held against the signal's own noise alone."""
    if norms.columns[place] not in norms.never_zero:
        return
    rows = np.flatnonzero(~np.isnan(values))
    edges = np.flatnonzero(np.diff(values[rows] == 0, prepend=False, append=False)).reshape(-1, 2)
    noise = norms.step[place] * norms.spread[place] / np.sqrt(norms.precision[place][place])
    for start, end in edges[edges[:, 0] > 0].tolist():
        before = values[rows[max(start - SPAN, 0) : start]]
        if np.abs(before).min() >= FAR_FROM_ZERO * max(noise, np.ptp(before) / SPAN):
            first, last, level = int(rows[start]), int(rows[end - 1]), float(np.median(before))
            yield Step(norms.columns[place], first, last, level, 0.0, end - start, end == len(rows), is_zero=True)


def _jumps(unexplained: Floats, signals: list[int], norms: Norms) -> list[tuple[int, int]]:
    """The signal and the row at which each step may begin, the plainest first."""
    jumps = []
    for place in np.intersect1d(signals, np.flatnonzero((np.abs(unexplained) >= ODD).any(axis=0))).tolist():
        rows = np.flatnonzero(~np.isnan(unexplained[:, place]))
        own = unexplained[rows, place]
        outward = np.diff(own, prepend=own[0]) * np.sign(own)
        # Noise may keep a step's first reading from being odd, but not the next one as well.
        is_odd = np.maximum(np.abs(own), np.abs(np.append(own[1:], 0))) >= ODD
        starts = np.flatnonzero(is_odd & (outward >= STEEP / 2 * norms.step[place]))
        jumps += [(-outward[start], place, int(rows[start])) for start in starts]
    return [(place, row) for _, place, row in sorted(jumps)]


def _step_at(values: Floats, unexplained: Floats, place: int, row: int, norms: Norms) -> Step | None:
    """None if this signal alone does not account for it, or if the row belongs to a step that was found before."""
    if np.isnan(unexplained[row, place]):
        return None
    rows = np.flatnonzero(~np.isnan(unexplained[:, place]))
    start = int(np.searchsorted(rows, row))
    own, levels = unexplained[rows, place], values[rows, place]
    earlier = slice(max(start - SPAN, 0), start)
    usual = np.median(own[earlier])
    # It lasts until two readings in a row are nearer to the old level than to the new.
    is_back = (own[start:] - usual) / (own[start] - usual or np.nan) < 0.5
    end = start + next(iter(np.flatnonzero(is_back & np.append(is_back[1:], True))), len(is_back))
    opening = slice(start, min(start + SPAN, end))
    level = np.median(own[opening])
    size = (level - usual) * np.sign(level)
    # A sound signal is left unexplained too when one that predicts it steps, but its own readings do not move.
    moved = abs(levels[start] - levels[start - 1]) * np.sqrt(norms.precision[place][place]) / norms.spread[place]
    if abs(level) < ODD or size < STEEP * norms.step[place] or moved < size / 2:
        return None
    if not _is_alone(values[rows[opening]], place, norms):
        return None
    without = values[rows[opening]]
    without[:, place] = np.nan
    wear, wear_without = (np.median(norms.wear_of(each)) for each in (values[rows[opening]], without))
    wear_before = np.median(norms.wear_of(values[rows[earlier]]))
    return Step(
        norms.columns[place],
        int(rows[start]),
        int(rows[end - 1]),
        float(np.median(levels[earlier])),
        float(np.median(levels[opening])),
        readings=int(end - start),
        is_ongoing=bool(end == len(rows)),
        is_zero=False,
        is_large=_is_large(size, place, norms),
        is_steady=bool(abs(np.median(own[max(end - SPAN, start) : end])) <= GROWTH * abs(level)),
        flatters=bool(norms.wear and wear < np.fmax(wear_without, wear_before) - ODD / 2 * norms.wear.noise),
        has_stand_ins=not np.isnan(wear_without),
    )
