"""Finds the columns of an earlier file's layout in a later file."""

from collections import Counter
from dataclasses import replace

from fleetlife.config.phrases import ALWAYS, parse_rule
from fleetlife.errors import InputError
from fleetlife.intake.layout import Layout, Shape
from fleetlife.intake.names import find_name, ranked, time_rank
from fleetlife.intake.roles.keys import check_time_kind, named_units
from fleetlife.intake.roles.outcomes import match_outcome
from fleetlife.intake.roles.survey import Survey
from fleetlife.wording import few, listing

_HEADER_SHOWN = 30  # names; enough for the whole of a header that one would type, such as C-MAPSS's


def match_layout(survey: Survey, layout: Layout, shape: Shape) -> Layout:
    """The layout under the names of this source. A column that stays absent keeps its name and is read as NULL."""
    source, options = survey.source, survey.source.options
    _check_options(survey, layout)
    unit, time = _keys(survey, layout, shape)
    age = layout.age_column and (survey.find(layout.age_column) or survey.find(options.age_column))
    failure, failure_values = match_outcome(survey, layout)
    time_of_day = survey.find(layout.time_of_day_column) if time and survey.kind(time) == "date" else None
    measured = [*layout.settings, *layout.labels, *layout.signals]
    wanted = [name for name in measured if find_name(name, options.ignore) is None]
    unwanted = [name for name in (*measured, *layout.attributes) if find_name(name, options.ignore)]
    missing = [name for name in wanted if survey.find(name) is None]
    if missing and any(table.headerless for table in source.tables):
        header = [layout.unit_column, layout.time_column, *measured]
        raise InputError(
            f"{source.title} has no header, and columns are matched by name, not position. Add a header line with the "
            f"names that the model knows: {listing(header, _HEADER_SHOWN)}."
        )
    if missing and layout.signals and not any(survey.find(name) for name in layout.signals):
        raise InputError(
            f"{source.title} shares no signal name with the model, which knows {few(layout.signals)}; the file "
            f"has {listing(survey.names)}. Columns are matched by name, and a history without a header gets fixed "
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
    uses = Counter(taken)
    if shared := [name for name, found in zip(wanted, taken, strict=True) if uses[found] > 1]:
        raise InputError(f"{source.title} has one column for {listing(shared)}. Spell them as the history does.")
    check_time_kind(survey, time, layout.time_is_date)
    used = {unit, time, time_of_day, age, failure, *shape.own_columns, *taken, *map(survey.find, layout.attributes)}
    extra = [name for name in survey.names if name not in used]
    reasons = {name: layout.ignored.get(find_name(name, list(layout.ignored)) or "") for name in extra}
    ignored = {name: reason or "is not used by the model" for name, reason in reasons.items()}
    ignored |= dict.fromkeys(unwanted, "named in --ignore, so its readings count as missing")
    return replace(
        layout,
        unit_column=unit,
        time_column=time,
        time_of_day_column=time_of_day,
        age_column=age,
        failure_column=failure,
        failure_values=failure_values,
        ignored=ignored,
        shape=shape,
        running=options.running or layout.running,
        missing_values=(*layout.missing_values, *options.missing_values),
    )


def _keys(survey: Survey, layout: Layout, shape: Shape) -> tuple[str | None, str | None]:
    """Another system may call the unit and the time otherwise. That is no matter where only one column could be it."""
    options = survey.source.options
    unit = survey.find(options.unit_column) if shape.unit_from != "column" else survey.find(layout.unit_column)
    unit = unit or survey.find(options.unit_column)
    time = survey.find(layout.time_column) or survey.find(options.time_column)
    if unit and time:
        return unit, time
    known = set(map(survey.find, (*layout.settings, *layout.signals, *layout.attributes, *layout.ignored)))
    new = [name for name in survey.names if name not in known]
    units = named_units(survey, new)
    # Two columns of numbers may count in different units, which dates cannot.
    dates = [name for name in ranked(new, time_rank) if layout.time_is_date and survey.kind(name) == "date"]
    return unit or (units[0] if len(units) == 1 else None), time or (dates[0] if len(dates) == 1 else None)


def _check_options(survey: Survey, layout: Layout) -> None:
    options = survey.source.options
    if options.running not in (None, ALWAYS):
        survey.require(parse_rule(str(options.running)).column, "--running")
    conflicts = {
        "--resample": options.span("resample", is_dated=layout.time_is_date) not in (None, layout.resample),
        "--attributes": any(find_name(n, [*layout.attributes, *layout.ignored]) is None for n in options.attributes),
    }
    for flag in filter(conflicts.get, conflicts):
        raise InputError(f"The model was fitted with another {flag}. Fit it again, or drop the flag.")
