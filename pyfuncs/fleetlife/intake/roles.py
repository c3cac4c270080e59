"""Gives each column a role: from the flags and the file itself, or from the layout of an earlier file."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from fleetlife.errors import InputError
from fleetlife.intake.keys import find_keys, find_time_of_day, require, rise_together
from fleetlife.intake.layout import Layout, parse_thresholds
from fleetlife.intake.leaks import CLOCK
from fleetlife.intake.names import (
    find_name,
    listing,
    suggests_failure,
    suggests_id,
    suggests_index,
    suggests_setting,
    time_rank,
)
from fleetlife.intake.survey import Survey

_NOT_A_SIGNAL = {
    "text": "holds text; --settings makes it a regime",
    "date": "holds dates, a second clock; --time-column makes it the time",
    "other": "holds lists or records",
}


def propose_layout(survey: Survey) -> tuple[Layout, set[str]]:
    """Roles by name and kind, and the columns that the user vouched for. Leaks are found later, on whole lives."""
    options, title = survey.source.options, survey.source.title
    age = require(survey, options.age_column, "--age-column") if options.age_column else None
    failure = require(survey, options.failure_column, "--failure-column") if options.failure_column else None
    stated = [require(survey, name, "--settings") for name in options.settings or ()]
    kept = [require(survey, name, "--keep") for name in options.keep]
    limits = parse_thresholds(options.threshold, lambda name: require(survey, name, "--threshold"))
    limited = [band.signal for band in limits]
    ignored = {found: "named in --ignore" for name in options.ignore if (found := survey.find(name))}
    if unknown := [name for name in options.ignore if survey.find(name) is None]:
        survey.source.notes.append(f"{title} has no column {listing(unknown)}, which --ignore names.")

    unit, time = find_keys(survey, [n for n in survey.names if n not in (*ignored, failure, *stated, *limited, *kept)])
    _check_one_role_each(
        title,
        {
            "the unit": [unit],
            "the time or the age": [time, age],
            "--failure-column": [failure],
            "--settings": stated,
            "--threshold": limited,
            "--ignore": list(ignored),
        },
    )
    for name in filter(None, (age, *limited, *(name for name in kept if name not in (unit, time, failure, *stated)))):
        if survey.kind(name) not in ("number", "empty"):
            raise InputError(
                f"{title}: {name!r} does not hold numbers, which --age-column, --threshold and --keep need. "
                "Name another column."
            )

    vouched = {*stated, *kept, *limited}
    free = [name for name in survey.names if name not in (unit, time, failure, *ignored)]
    free = [name for name in free if name != age or name in limited]
    time_of_day = find_time_of_day(survey, time, [name for name in free if name not in vouched])
    if failure is None:
        flags = [name for name in free if name not in vouched and _is_failure_flag(survey, name)]
        if len(flags) > 1:
            raise InputError(f"{title}: {listing(flags)} could each mark failures. Choose with --failure-column.")
        failure = flags[0] if flags else None

    roles: dict[str, list[str]] = {"settings": [], "labels": [], "signals": []}
    for name in free:
        if name in (failure, time_of_day):
            continue
        kind = survey.kind(name)
        inferred = options.settings is None and name not in limited and suggests_setting(name)
        if name in stated or (inferred and kind not in ("date", "other")):
            roles["settings" if kind in ("number", "empty") else "labels"].append(name)
        elif suggests_index(name) and name not in vouched:
            ignored[name] = "is empty" if kind == "empty" else "is an index or has no name"
        elif kind in _NOT_A_SIGNAL:
            ignored[name] = _NOT_A_SIGNAL[kind]
        elif name not in vouched and suggests_id(name):
            ignored[name] = "is an identifier"
        elif name not in vouched and time_rank(name) is not None and rise_together(survey, unit, time, name):
            ignored[name] = CLOCK
        else:
            roles["signals"].append(name)
    settings, labels, signals = map(tuple, roles.values())
    layout = Layout(unit, time, survey.kind(time) == "date", age, failure, settings, labels, signals, limits, ignored)
    check_time_kind(survey, time, layout.time_is_date)
    return replace(layout, time_of_day_column=time_of_day), vouched


def _is_failure_flag(survey: Survey, name: str) -> bool:
    column = survey.column(name)
    says_failed = name.lower() in ("status", "state") and "failed" in map(str.lower, column.values)
    return (suggests_failure(name) or says_failed) and column.is_flag


def match_layout(survey: Survey, layout: Layout) -> Layout:
    """The layout under the names of this source. A column that stays absent keeps its name and is read as NULL."""
    source, options = survey.source, survey.source.options
    unit = survey.find(layout.unit_column) or survey.find(options.unit_column)
    time = survey.find(layout.time_column) or survey.find(options.time_column)
    age = layout.age_column and (survey.find(layout.age_column) or survey.find(options.age_column))
    failure = survey.find(options.failure_column) or survey.find(layout.failure_column)
    if failure and find_name(failure, options.ignore):
        failure = None
    time_of_day = survey.find(layout.time_of_day_column) if time and survey.kind(time) == "date" else None
    measured = [*layout.settings, *layout.labels, *layout.signals]
    wanted = [name for name in measured if find_name(name, options.ignore) is None]
    missing = [name for name in wanted if survey.find(name) is None]
    if missing and any(table.headerless for table in source.tables):
        raise InputError(
            f"{source.title} has no header, and columns are matched by name, not position. Add a header line with the "
            f"names that the model knows: {listing([layout.unit_column, layout.time_column, *measured], 30)}."
        )
    if missing and not any(survey.find(name) for name in layout.signals):
        raise InputError(
            f"{source.title} shares no signal name with the model, which knows {listing(layout.signals, 5)}; the file "
            f"has {listing(survey.names, 8)}. Columns are matched by name, and a history without a header gets fixed "
            "names. Give both files the same header."
        )
    for found, name, flag in ((unit, layout.unit_column, "unit"), (time, layout.time_column, "time")):
        if found is None:
            raise InputError(f"{source.title} has no {flag} column {name!r}. Name its own with --{flag}-column.")
    if layout.age_column and not age:
        raise InputError(f"{source.title} has no age column {layout.age_column!r}. Name its own with --age-column.")
    if missing:
        raise InputError(
            f"{source.title} lacks {listing(missing)}, which the model uses. "
            "Add the column, or name it in --ignore to forecast without its readings."
        )
    assert unit is not None and time is not None
    taken = [survey.find(name) for name in wanted]
    if shared := [name for name, found in zip(wanted, taken, strict=True) if taken.count(found) > 1]:
        raise InputError(f"{source.title} has one column for {listing(shared)}. Spell them as the history does.")
    check_time_kind(survey, time, layout.time_is_date)
    extra = [name for name in survey.names if name not in (unit, time, time_of_day, age, failure, *taken)]
    reasons = {name: layout.ignored.get(find_name(name, list(layout.ignored)) or "") for name in extra}
    ignored = {name: reason or "is not used by the model" for name, reason in reasons.items()}
    ignored |= {name: "named in --ignore, so its readings count as missing" for name in measured if name not in wanted}
    return replace(
        layout,
        unit_column=unit,
        time_column=time,
        time_of_day_column=time_of_day,
        age_column=age,
        failure_column=failure,
        ignored=ignored,
    )


def check_time_kind(survey: Survey, time: str, is_date: bool) -> None:
    for column in survey.columns[time]:
        example = next(iter(column.values), "")
        if column.kind in ("text", "other"):
            raise InputError(
                f"{column.table.title}: the time column {time!r} holds neither numbers nor dates that can be read, "
                f"such as {example!r}. Name another with --time-column, or give the spelling with --date-format."
            )
        if column.kind != "empty" and (column.kind == "date") != is_date:
            found, expected = ("numbers", "dates") if is_date else ("dates", "numbers")
            raise InputError(
                f"{column.table.title}: the time column {time!r} holds {found}, such as {example!r}, where the other "
                f"readings have {expected}. Export both with the same kind of time."
            )


def _check_one_role_each(title: str, roles: Mapping[str, Sequence[str | None]]) -> None:
    seen: dict[str, str] = {}
    for role, names in roles.items():
        for name in filter(None, names):
            if seen.setdefault(name, role) != role:
                raise InputError(f"{title}: {name!r} cannot serve as both {seen[name]} and {role}. Drop one of them.")
