"""Readings of a machine at rest, which say nothing of wear. Their rows stay, since the machine still reports."""

import numpy as np
from numpy.typing import NDArray

from fleetlife.intake.cleaning.habits import Sample
from fleetlife.intake.formats.source import Source
from fleetlife.intake.layout import Layout, numeric_columns, signal_columns
from fleetlife.intake.ledger import record
from fleetlife.intake.names import find_name, suggests_drive, suggests_speed
from fleetlife.intake.roles.leaks import Floats
from fleetlife.intake.rows.parsing import parsed_columns, running_rule
from fleetlife.intake.thresholds import ENOUGH_ROWS, MOST

Mask = NDArray[np.bool_]

# Shares of a column's running level: below the first a machine is at rest, and few readings lie between the two.
_STOPPED, _RUNNING = 0.08, 0.25
_LIMIT = 0.16  # of a rule that is found, in the gap between the two
_MOST_CANDIDATES = 10  # each is compared with every other signal, and the likeliest names come first
_FALLING_WITH_A_DRIVE = 0.25  # of the gauges, since a large machine has many that do not care whether it runs


def find_rule(sample: Sample, layout: Layout) -> str | None:
    """A rule for running, where stops are plain: a column falls to nothing, the others fall with it, and all return.

    A count of errors is nothing much of the time too, but it takes no other signal with it. An intermittent fault
    may, so unless the column is named for speed or power, another must vanish too, and rest must be the exception.
    """
    columns = {n: v for n, v in sample.columns.items() if n in layout.signals or suggests_drive(n)}
    if layout.grain.has_own_rates:
        columns = {name: _filled_forward(sample, values) for name, values in columns.items()}
    gauges = [name for name in columns if name in layout.habits and layout.habits[name].is_continuous]
    stops = {name: stop for name, values in columns.items() if (stop := _stops(sample, values))}
    for name in sorted(stops, key=lambda name: (not suggests_speed(name), not suggests_drive(name)))[:_MOST_CANDIDATES]:
        at_rest, running, limit = stops[name]
        others = [other for other in gauges if other != name]
        falling = [other for other in others if _falls_at_rest(columns[other], at_rest, running)]
        vanishing = name in gauges and any(other in stops for other in falling) and at_rest.sum() < running.sum()
        is_general = len(falling) >= (_FALLING_WITH_A_DRIVE if suggests_drive(name) else MOST) * len(others)
        if falling and is_general and (suggests_drive(name) or vanishing):
            return _rule_above(name, limit)
    # A shaft that never stopped in this file may in the next.
    for name in filter(suggests_speed, columns):
        seen = columns[name][np.isfinite(columns[name])]
        if seen.size >= ENOUGH_ROWS and len(layout.signals) > 1 and seen.min() > _RUNNING * np.median(seen) > 0:
            return _rule_above(name, _LIMIT * np.median(seen))
    return None


def blank_rest(source: Source, readings: str, layout: Layout) -> str:
    """The readings with no signal where the machine is at rest. Where the rule's own column is missing, it runs."""
    rule, signals = running_rule(layout), signal_columns(layout)
    if rule is None:
        return readings
    is_apart = "is_running" in parsed_columns(layout)
    by_name = {name: column for column, name in numeric_columns(layout).items()}
    runs = "is_running" if is_apart else rule.on(by_name[str(find_name(rule.column, list(by_name)))])
    if layout.grain.has_own_rates:
        runs = f"last_value({runs} ignore nulls) over (partition by unit_id order by time)"
    marked = f"(select *, ({runs}) is false as at_rest from {readings})"
    [(rows, resting, told)] = source.query(
        f"select count(*), count_if(runs is false), count(runs) from (select {runs} as runs from {readings})"
    )
    if not told:
        source.note(f"{rule.column!r} has no values, so it cannot tell when a machine is at rest")
    if not (resting or is_apart):
        return readings
    if resting:
        source.note(
            f"{resting:,} of {rows:,} readings are of a machine at rest, and their signals count as missing; "
            f"it runs where {layout.running}, and --running sets another rule"
        )
        tests = {name: f"{column} is not null" for column, name in signals.items()}
        record(source, f"(from {marked} where at_rest)", "at_rest", tests)
    blanked = ", ".join(["unit_id as unit_id", *(f"if(at_rest, null, {column}) as {column}" for column in signals)])
    return f"(select * exclude (at_rest{', is_running' if is_apart else ''}) replace ({blanked}) from {marked})"


def _rule_above(name: str, limit: float) -> str:
    rounded = float(f"{limit:.2g}")
    return f"{name}>{rounded:g}"


def _filled_forward(sample: Sample, values: Floats) -> Floats:
    last = np.maximum.accumulate(np.where(np.isfinite(values), np.arange(values.size), 0))
    return np.where(sample.block[last] == sample.block, values[last], np.nan)


_TOP = 0.98  # the quantile that stands for full running, spikes aside
_FEWEST_RESTARTS = 3  # a record that only starts or ends at nothing may be wear itself
_MOST_BETWEEN = 0.2  # of the rarer level's readings; with more between them, the levels are one broad spread


def _stops(sample: Sample, values: Floats) -> tuple[Mask, Mask, float] | None:
    """The rows at rest and running by this column and the limit between them, if it has two such levels."""
    seen = values[np.isfinite(values)]
    if seen.size < ENOUGH_ROWS or abs(seen.min()) >= _STOPPED * (top := np.quantile(seen, _TOP)):
        return None
    level = np.median(seen[seen > _STOPPED * top])
    at_rest, running = np.abs(values) < _STOPPED * level, values > _RUNNING * level
    between = seen.size - at_rest.sum() - running.sum()
    changes = sample.steps(running.astype(float), at_rest | running)
    unit = sample.lives.unit[at_rest | running][1:][np.diff(sample.block[at_rest | running]) == 0]
    turns, owners = changes[changes != 0], unit[changes != 0]
    restarts = np.sum((turns[:-1] < 0) & (np.diff(owners) == 0))
    if restarts < _FEWEST_RESTARTS or between > _MOST_BETWEEN * min(at_rest.sum(), running.sum()):
        return None
    return at_rest, running, float(_LIMIT * level)


_LOWEST_RUNNING = 0.03  # the quantile below which a running machine seldom reads


def _falls_at_rest(values: Floats, at_rest: Mask, running: Mask) -> bool:
    """By the median at rest, since a machine takes a while to cool."""
    still, moving = (part[np.isfinite(part)] for part in (values[at_rest], values[running]))
    return bool(still.size and moving.size and np.median(still) < np.quantile(moving, _LOWEST_RUNNING))
