"""Gives each column of a first file a role, from the flags, its name and its first rows."""

from collections.abc import Mapping, Sequence

from fleetlife.config.limits import parse_limits
from fleetlife.config.phrases import ALWAYS, parse_rule
from fleetlife.errors import InputError
from fleetlife.intake.formats import cells
from fleetlife.intake.layout import Layout, Shape
from fleetlife.intake.names import (
    influx_columns,
    suggests_id,
    suggests_index,
    suggests_setting,
    suggests_status,
    time_rank,
)
from fleetlife.intake.roles.keys import check_time_kind, find_keys, find_time_of_day, rise_together
from fleetlife.intake.roles.leaks import CLOCK
from fleetlife.intake.roles.outcomes import check_no_outcome_is_missed, find_outcome
from fleetlife.intake.roles.survey import Survey
from fleetlife.wording import listing

_STOPPED = {"stopped", "stop", "off", "idle", "standby"}
NOT_A_SIGNAL = {
    "text": "holds text; --settings makes it a regime",
    "date": "holds dates, a second clock; --time-column makes it the time",
    "other": "holds lists or records",
}


def propose_layout(survey: Survey, shape: Shape) -> tuple[Layout, set[str]]:
    """Roles by name and kind, and the columns that the user vouched for. Leaks are found later, on whole lives."""
    options, title = survey.source.options, survey.source.title
    age = survey.require(options.age_column, "--age-column") if options.age_column else None
    stated = [survey.require(name, "--settings") for name in options.settings or ()]
    # Attributes that the source lacks are looked for in --units.
    attributes = [found for name in options.attributes if (found := survey.find(name))]
    joined = [name for name in options.attributes if not survey.find(name)]
    kept = [survey.require(name, "--keep") for name in options.keep if name not in joined]
    limits = parse_limits(options.threshold, lambda name: survey.require(name, "--threshold"))
    limited = [band.signal for band in limits]
    ignored = {found: "named in --ignore" for name in options.ignore if (found := survey.find(name))}
    ignored |= dict.fromkeys(influx_columns(survey.names), "describes InfluxDB's query")
    if unknown := [name for name in options.ignore if survey.find(name) is None]:
        survey.source.notes.append(f"{title} has no column {listing(unknown)}, which --ignore names.")

    vouched = {*stated, *kept, *limited}
    unclaimed = [name for name in survey.names if name not in {*ignored, *vouched, *attributes, *shape.own_columns}]
    failure, failure_values = find_outcome(survey, unclaimed)
    unit, time = find_keys(survey, [name for name in unclaimed if name != failure])
    _check_one_role_each(
        title,
        {
            "the unit": [unit],
            "the time or the age": [time, age],
            "--failure-column": [failure],
            "--settings": stated,
            "--threshold": limited,
            "--attributes": attributes,
            "--ignore": list(ignored),
        },
    )
    for name in filter(None, (age, *limited)):
        if survey.kind(name) not in ("number", "empty"):
            raise InputError(
                f"{title}: {name!r} does not hold numbers, which --age-column and --threshold need. Name another."
            )

    taken = {unit, time, failure, *shape.own_columns, *ignored}
    free = [name for name in survey.names if name not in taken and (name != age or name in limited)]
    time_of_day = find_time_of_day(survey, time, [name for name in free if name not in vouched])
    if failure is None:
        check_no_outcome_is_missed(survey, unit, [name for name in free if name in unclaimed], shape)

    infers_settings = options.settings is None and not shape.is_lifetimes
    roles: dict[str, list[str]] = {"settings": [], "labels": [], "signals": [], "attributes": []}
    for name in free:
        if name == time_of_day:
            continue
        kind = survey.kind(name)
        inferred = infers_settings and name not in limited and suggests_setting(name)
        if name in attributes:
            roles["attributes"].append(name)
        elif name in stated or (inferred and kind not in ("date", "other")):
            roles["settings" if kind in ("number", "empty") else "labels"].append(name)
        elif suggests_index(name) and name not in vouched:
            ignored[name] = "is empty" if kind == "empty" else "is an index or has no name"
        elif kind in ("text", "date") and _is_steady(survey, unit, name):
            roles["attributes"].append(name)
        elif kind in NOT_A_SIGNAL:
            if name in kept:
                raise InputError(f"{title}: --keep cannot make a signal of {name!r}, which {NOT_A_SIGNAL[kind]}.")
            ignored[name] = NOT_A_SIGNAL[kind]
        elif name not in vouched and suggests_id(name):
            ignored[name] = "is an identifier"
        elif name not in vouched and time_rank(name) is not None and rise_together(survey, unit, time, name):
            ignored[name] = CLOCK
        else:
            roles["attributes" if shape.is_lifetimes and name not in limited else "signals"].append(name)
    running = _running_rule(survey, [name for name in free if name in ignored])
    is_dated = survey.kind(time) == "date"
    check_time_kind(survey, time, is_dated)
    settings, labels, signals, steady = map(tuple, roles.values())
    layout = Layout(
        unit,
        time,
        is_dated,
        age,
        failure,
        settings,
        labels,
        signals,
        limits,
        ignored,
        time_of_day,
        attributes=steady,
        text_attributes=tuple(name for name in steady if survey.kind(name) not in ("number", "empty")),
        failure_values=failure_values,
        shape=shape,
        running=running,
        missing_values=options.missing_values,
        resample=options.span("resample", is_dated=is_dated),
    )
    return layout, vouched


def _running_rule(survey: Survey, unused: list[str]) -> str | None:
    """As stated, or from a status column that says in words when a machine stands still."""
    if stated := survey.source.options.running:
        if stated != ALWAYS:
            survey.require(parse_rule(stated).column, "--running")
        return stated
    for name in filter(suggests_status, unused):
        if _STOPPED & set(map(str.lower, survey.column(name).values)):
            return f"{name}!={','.join(sorted(_STOPPED))}"
    return None


def _is_steady(survey: Survey, unit: str, name: str) -> bool:
    """Whether no unit of the sample has two values."""
    column = survey.column(name)
    owner = survey.column_in(column.table, unit)
    if owner is None or not column.values:
        return False
    value, by = cells.label(column.table, column.name), owner.cell
    return not survey.source.query(f"select 1 from {column.sample} group by {by} having count(distinct {value}) > 1")


def _check_one_role_each(title: str, roles: Mapping[str, Sequence[str | None]]) -> None:
    seen: dict[str, str] = {}
    for role, names in roles.items():
        for name in filter(None, names):
            if seen.setdefault(name, role) != role:
                raise InputError(f"{title}: {name!r} cannot serve as both {seen[name]} and {role}. Drop one of them.")
