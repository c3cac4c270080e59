"""Second thoughts on a proposed layout, once whole lives can be seen: empty columns, clocks, leaks and attributes."""

from dataclasses import replace

import numpy as np

from fleetlife.errors import InputError
from fleetlife.intake.formats.source import Source
from fleetlife.intake.layout import Layout, numeric_columns, signal_columns
from fleetlife.intake.names import suggests_answer, suggests_censoring
from fleetlife.intake.roles.attributes import constant_signals
from fleetlife.intake.roles.leaks import LABEL, Floats, UnitRows, find_leaks
from fleetlife.intake.roles.proposal import NOT_A_SIGNAL
from fleetlife.intake.roles.sample import sample_lives
from fleetlife.wording import FEW, listing


def review_layout(source: Source, draft: str, layout: Layout, vouched: set[str]) -> Layout:
    """The layout without the columns that cannot serve. Those that the user `vouched` for are never taken for leaks."""
    names = numeric_columns(layout)
    counts = ", ".join(f"count({column})" for column in ("time", "age", *names))
    [(rows, ages, *filled)] = source.query(f"select {counts} from {draft}")
    if not rows:
        return layout
    dropped = {name: "is empty" for name, count in zip(names.values(), filled, strict=True) if not count}
    needed = [band.signal for band in layout.limits if band.signal in dropped]
    for name in filter(None, [*needed, None if ages or layout.shape.is_lifetimes else layout.age_column]):
        raise InputError(f"{source.title}: {name!r} holds no numbers. Name another in --threshold or --age-column.")

    judged = {column: name for column, name in names.items() if name not in dropped}
    flag = layout.failure_column if _is_a_guess(source, layout) and layout.failure_column not in vouched else None
    lives, columns = sample_lives(source, draft, judged | ({"failed": flag} if flag else {}))
    suspects = {name: values for name, values in columns.items() if name not in vouched}
    with np.errstate(all="ignore"):
        leaks = find_leaks(lives, suspects)
    if flag and _marks_failures(lives, columns[flag], flag):
        leaks.pop(flag, None)
    elif flag and leaks.get(flag) != LABEL:
        raise InputError(
            f"{source.title}: {flag!r} is set on rows that end no life, so it may not mark failures. "
            f"Use it with --failure-column {flag!r}, or leave it out with --ignore {flag!r}."
        )
    dropped |= {name: "gives the answer away, by its name" for name in suspects if suggests_answer(name)} | leaks

    limited = {band.signal for band in layout.limits}
    left = {column: name for column, name in signal_columns(layout).items() if name not in dropped}
    unlimited = {column: name for column, name in left.items() if name not in limited}
    steady = constant_signals(source, draft, unlimited, lives, columns)
    reviewed = replace(
        layout,
        failure_column=None if layout.failure_column in dropped else layout.failure_column,
        settings=tuple(name for name in layout.settings if name not in dropped),
        signals=tuple(name for name in left.values() if name not in steady),
        attributes=(*layout.attributes, *steady),
        ignored=layout.ignored | dropped,
    )
    if not reviewed.signals:
        lost = {name: dropped[name] for name in layout.signals if name in dropped}
        _check_no_sensor_was_meant(source, reviewed, lost)
    return reviewed


def _is_a_guess(source: Source, layout: Layout) -> bool:
    """Whether the failure column is a plain flag that only its name suggests."""
    is_plain = not (layout.failure_values or suggests_censoring(layout.failure_column or ""))
    return is_plain and source.options.failure_column is None


def _check_no_sensor_was_meant(source: Source, layout: Layout, lost: dict[str, str]) -> None:
    """Some fleets have no sensor. But where columns were lost, a forecast from age alone would hide the cause."""
    if lost:
        reasons = "; ".join(f"{name!r} {reason}" for name, reason in list(lost.items())[:FEW])
        raise InputError(
            f"{source.title} has no signal left: {reasons}. If one is a measurement, name it in --keep. "
            "To forecast without sensors, name them in --ignore."
        )
    texts = [name for name, reason in layout.ignored.items() if reason == NOT_A_SIGNAL["text"]]
    if texts and not (layout.failure_column or layout.attributes or source.options.logs):
        raise InputError(
            f"{source.title} has no column of numbers to use as a signal, and {listing(texts)} hold text. "
            "Check --delimiter and --decimal. To forecast without sensors, name them in --ignore."
        )


_MOST_CONTINUED = 0.25  # of the rows that are set; a failure is now and then written twice, and a warning always


def _marks_failures(lives: UnitRows, flag: Floats, name: str) -> bool:
    """A failure stands on a single row, as a warning of one does not. A mere "event" must also end the record."""
    is_set = flag == 1
    if "event" in name.lower() and "fail" not in name.lower():
        return bool(np.all(lives.row[is_set] == lives.rows[is_set]))
    continued = is_set[1:] & is_set[:-1] & (np.diff(lives.unit) == 0)
    return bool(continued.sum() <= _MOST_CONTINUED * is_set.sum())
