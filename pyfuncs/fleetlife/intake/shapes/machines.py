"""Gives a unit to readings that have no column for it: the name of their file or sheet, or one for them all."""

import re
from itertools import pairwise
from pathlib import Path

from fleetlife.config.phrases import parse_pattern
from fleetlife.errors import InputError
from fleetlife.intake.formats.table import Table
from fleetlife.intake.layout import Layout, Shape
from fleetlife.intake.names import ranked, suggests_any_id, suggests_group, suggests_index, time_rank
from fleetlife.intake.roles.keys import could_be_unit, named_units
from fleetlife.intake.roles.survey import Survey
from fleetlife.intake.thresholds import NEARLY_ALL
from fleetlife.wording import few

UNIT_COLUMNS = {"file": "(file name)", "folder": "(folder name)", "nowhere": "(single machine)"}
THE_MACHINE = "machine"
_DATE_IN_NAME = re.compile(
    r"[-_ .]*(?<![^\W_])(19|20)\d\d[-_.]?(0[1-9]|1[0-2])([-_.]?[0-3]\d([-_T ]\d[-\d:.]+)?)?(?![^\W_])"
)


def with_units(survey: Survey, known: Layout | None) -> tuple[Survey, Shape]:
    shape = where_units_are(survey, known, survey.names)
    if shape.unit_from != "column":
        survey = add_units(survey, shape)
    return survey, shape


def where_units_are(survey: Survey, known: Layout | None, names: list[str], *, has_one_row: bool = True) -> Shape:
    """Of the columns, only `names` may be the unit. Unless it `has_one_row` for each time, times may repeat."""
    options, before = survey.source.options, known.shape if known else Shape()
    if options.single_machine:
        return Shape("nowhere")
    if options.file_pattern:
        return Shape("file", options.file_pattern)
    if options.unit_column or (known and survey.find(known.unit_column)):
        return Shape()
    names = [name for name in names if name not in map(survey.find, (*options.ignore, options.failure_column))]
    if named_units(survey, names):
        return Shape()
    if before.unit_from in ("file", "folder"):
        return Shape(before.unit_from, before.file_pattern)
    time = time_column(survey, known)
    if time is None or survey.source.tables[0].headerless:
        return Shape()
    known_names = {survey.find(name) for name in (*known.signals, *known.attributes, *known.ignored)} if known else ()
    others = [name for name in names if name != time and name not in known_names and not suggests_index(name)]
    ids = [name for name in others if could_be_unit(survey, name)]
    if place := _place_of_names(survey, time, ids):
        return Shape(place)
    # Any of these might tell machines apart, which only the user knows.
    ids += [name for name in others if suggests_group(name) or suggests_any_id(name)]
    is_shared = any(survey.distinct(name) > 1 or (known and before.unit_from == "column") for name in ids)
    clocks = [name for name in others if survey.column(name).is_time_of_day]
    repeats = has_one_row and survey.distinct(time, *clocks) < NEARLY_ALL * survey.distinct(time, whole_rows=True)
    return Shape() if is_shared or repeats else Shape("nowhere")


def add_units(survey: Survey, shape: Shape) -> Survey:
    source = survey.source
    for table in source.tables:
        table.add_column(UNIT_COLUMNS[shape.unit_from], _unit_names(table, shape))
    survey.assume(unit_column=UNIT_COLUMNS[shape.unit_from])
    if shape.unit_from == "nowhere":
        source.note(f"no column names a unit, so these are the readings of one, called {THE_MACHINE!r}")
    else:
        source.note(f"took each unit from the name of its {'sheet' if source.tables[0].sheets else shape.unit_from}")
    return Survey(source)


def time_column(survey: Survey, known: Layout | None) -> str | None:
    """The likeliest time, before the unit is known."""
    stated = survey.find(survey.source.options.time_column) or survey.find(known.time_column if known else None)
    named = [name for name in ranked(survey.names, time_rank) if survey.kind(name) in ("number", "date")]
    return stated or next(iter(named or [name for name in survey.names if survey.kind(name) == "date"]), None)


def _place_of_names(survey: Survey, time: str, ids: list[str]) -> str | None:
    """Whether the "file" or the "folder" names the machine. The files of one machine follow one another in time."""
    source = survey.source
    for place in ("file", "folder"):
        names = {name for table in source.tables for name in _unit_names(table, Shape(place))}
        if len(names) > 1 and not all(map(_DATE_IN_NAME.fullmatch, names)):
            break
    else:
        return None
    for name in ids:
        values, is_by_file = _values_by_file(survey, name)
        if not is_by_file or values == len(names):
            return None
        if values > 1:
            raise InputError(
                f"{source.title}: either {name!r} or the name of the {place} may be the unit. "
                f"Choose with --unit-column {name!r} or --file-pattern '{{unit}}'."
            )
    if not files_overlap(survey, time):
        raise InputError(
            f"{source.title} has no unit column, and {few(sorted(names))} follow one another in time. "
            "Give --file-pattern '{unit}' if each is a machine, or --single-machine if all are one."
        )
    return place


def _values_by_file(survey: Survey, name: str) -> tuple[int, bool]:
    """How many values the column has, and whether each file has but one."""
    rows = " union all ".join(
        f"select distinct {part} as part, file, {column.text} as x from ({column.table.rows})"
        for part, column in enumerate(survey.columns[name])
    )
    return survey.source.query(f"select count(distinct x), count(x) <= count(distinct (part, file)) from ({rows})")[0]


def files_overlap(survey: Survey, time: str, stem: str | None = None) -> bool:
    """Whether any two files cover the same time, of those with this `stem` if there is one."""
    spans = []
    for column in survey.columns[time]:
        is_spelled = column.kind == "date" and not column.epoch
        value = f"epoch(any_date({column.text}))" if is_spelled else f"point_number({column.text})"
        found = survey.source.query(
            f"select file, min(x), max(x) from (select file, {value} as x from ({column.table.rows})) "
            "where x is not null group by file"
        )
        stems = file_stems(column.table)
        spans += [(first, last) for file, first, last in found if stem in (None, stems[file])]
    return any(later[0] < earlier[1] or later == earlier for earlier, later in pairwise(sorted(spans)))


def file_stems(table: Table) -> list[str]:
    """The name of each file or sheet, less any date."""
    return [_DATE_IN_NAME.sub("", stem).strip("-_ .") or stem for stem in _whole_stems(table)]


def _whole_stems(table: Table) -> list[str]:
    return table.sheets or [Path(path.name.removesuffix(".gz")).stem for path in table.paths]


def _unit_names(table: Table, shape: Shape) -> list[str]:
    if shape.unit_from != "file":
        return [THE_MACHINE if shape.unit_from == "nowhere" else path.absolute().parent.name for path in table.paths]
    if shape.file_pattern is None:
        return file_stems(table)
    pattern, names = parse_pattern(shape.file_pattern, "--file-pattern", ("unit",)), []
    for stem, path in zip(_whole_stems(table), table.paths, strict=True):
        match = pattern.fullmatch(stem) or pattern.fullmatch(path.name)
        if match is None:
            raise InputError(f"{path}: {stem!r} does not fit --file-pattern {shape.file_pattern!r}. Mend the pattern.")
        names.append(match["unit"])
    return names
