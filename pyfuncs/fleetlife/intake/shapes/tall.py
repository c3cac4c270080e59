"""Recognises a tall table: a row for each value, with a tag that says which sensor gave it."""

import re
from dataclasses import replace

from fleetlife.errors import InputError
from fleetlife.intake.layout import Layout, Shape
from fleetlife.intake.names import called, influx_columns, suggests_failure, suggests_index, suggests_status, words
from fleetlife.intake.roles.keys import could_be_unit, named_units
from fleetlife.intake.roles.survey import Survey
from fleetlife.intake.shapes.machines import UNIT_COLUMNS, add_units, time_column, where_units_are
from fleetlife.intake.shapes.pivot import pivot
from fleetlife.intake.shapes.tags import guess_pattern
from fleetlife.intake.thresholds import NEARLY_ALL
from fleetlife.wording import listing

suggests_value = called(r"(\w+ )?(\w*value|val|reading|\w*wert)|avg|average|mean")
_suggests_tag = called(
    r"(tag|signal|sensor|metric|measure|measurement|field|variable|parameter|param|channel|point|item|node|attribute)"
    r" ?(name|id|path|key|type|code)?|name|path|key|topic"
)
suggests_quality = called(r"((data|opc|tag|value) )?(quality|qual|q|status ?code|qualität)( code)?|(is )?(good|valid)")
_UNIT_OF_MEASURE = ("unit", "units", "uom")


def as_wide(survey: Survey, known: Layout | None) -> tuple[Survey, Shape] | None:
    """The survey of the pivoted table and its shape, if it is tall."""
    options, before = survey.source.options, known.shape if known else Shape()
    is_stated = bool(options.tag_column or options.value_column or options.tag_pattern)
    if known and not before.tag_columns and not is_stated and all(map(survey.find, known.signals)):
        return None
    time = time_column(survey, known)
    aside = {time, *influx_columns(survey.names), *map(survey.find, options.ignore)}
    free = [name for name in survey.names if name not in aside and not suggests_index(name)]
    quality = _quality_column(survey, free)
    free = [name for name in free if name != quality]
    value = _value_column(survey, before, free)
    tags = _tag_columns(survey, known, time, value, [name for name in free if name != value]) if time and value else ()
    if not (time and value and tags):
        if is_stated:
            raise InputError(
                f"{survey.source.title} is not clearly a tall table; its columns are {listing(survey.names)}. "
                "Name them with --time-column, --tag-column and --value-column."
            )
        return None

    others = [
        name for name in free if name not in (value, *tags) and not _holds_units_of_measure(survey, name, tags[0])
    ]
    unit = _unit_column(survey, known, others, tags[0])
    pattern = options.tag_pattern or (None if unit else before.tag_pattern or guess_pattern(survey, tags[0]))
    shape = Shape("tag") if pattern else Shape()
    if not (unit or pattern):
        shape = where_units_are(survey, known, others, has_one_row=False)
        if shape.unit_from == "column":
            raise InputError(
                f"{survey.source.title} is a tall table with no column that is clearly the unit. Choose among "
                f"{listing(others)} with --unit-column, or give --tag-pattern or --single-machine."
            )
        if shape.unit_from == "nowhere" and not is_stated and _may_name_units(survey, tags[0]):
            return None
        survey, unit = add_units(survey, shape), UNIT_COLUMNS[shape.unit_from]
    shape = replace(shape, tag_columns=tags, value_column=value, tag_pattern=pattern, quality_column=quality)
    if quality and survey.kind(quality) == "number":
        shape = replace(shape, good_quality=before.good_quality or _good_codes(survey, quality))
    return pivot(survey, shape, known, unit, time, others), shape


def _may_name_units(survey: Survey, tag: str) -> bool:
    """Whether it is a mere `name` whose values differ only in a number, as those of like machines do."""
    stems = {re.sub(r"\d+", "", value) for value in survey.column(tag).values}
    return words(tag) == ["name"] and len(stems) == 1


def _value_column(survey: Survey, before: Shape, free: list[str]) -> str | None:
    options = survey.source.options
    if options.value_column:
        return survey.require(options.value_column, "--value-column")
    named = [name for name in free if suggests_value(name)]
    # Beside the value there may be its text, or a column for each type of value.
    plain = [name for name in named if words(name) == ["value"]]
    filled = [name for name in named if survey.kind(name) == "number"]
    if found := survey.find(before.value_column) or next((n[0] for n in (plain, named, filled) if len(n) == 1), None):
        return found
    claimed = {*named_units(survey, free), *map(survey.find, (options.unit_column, options.age_column))}
    numbers = [name for name in free if name not in claimed and survey.kind(name) == "number"]
    numbers = [name for name in numbers if not (suggests_failure(name) or _suggests_tag(name))] or numbers
    return numbers[0] if len(numbers) == 1 else None


_MOST_MOMENTS_PER_ROW = 0.75  # with more, the unit and the time nearly tell the rows apart without a tag


def _tag_columns(survey: Survey, known: Layout | None, time: str, value: str, free: list[str]) -> tuple[str, ...]:
    """The columns that tell the sensors apart: by the names, or because without them a time has several values."""
    options = survey.source.options
    if options.tag_column:
        return (survey.require(options.tag_column, "--tag-column"),)
    stored = tuple(filter(None, map(survey.find, known.shape.tag_columns if known else ())))
    if stored:
        return stored
    units = [unit] if (unit := survey.find(options.unit_column)) else named_units(survey, free)
    claimed = {*units, *map(survey.find, (options.failure_column, *(options.settings or ())))}
    texts = [name for name in free if survey.kind(name) == "text" and not survey.column(name).is_time_of_day]
    named = [n for n in free if n not in claimed and _suggests_tag(n) and (n in texts or survey.column(n).is_whole)]
    choices = named + [name for name in texts if name not in {*claimed, *named} and not suggests_status(name)]
    if not choices:
        return ()
    sample = _SampledTimes(survey, time, value, [*units, *choices])
    owners = [name for name in units if len(units) == 1 or name.lower() not in _UNIT_OF_MEASURE][:1]
    if owners and owners[0].lower() in _UNIT_OF_MEASURE and _holds_units_of_measure(survey, owners[0], choices[0]):
        owners = []
    is_plain = bool(named) and suggests_value(value)
    # Of columns that could be the tag, the unit has the more values, and a tag that holds the unit the most.
    varying = [name for name in choices if sample.distinct(*owners, name) > sample.distinct(*owners)]
    varying.sort(key=lambda name: (name not in named, sample.distinct(name)))
    if not varying:
        return (named[0],) if is_plain and sample.distinct(named[0]) == 1 else ()
    rest = owners or [name for name in varying[1:] if could_be_unit(survey, name)][-1:]
    for tags in [*((name,) for name in varying), *((varying[0], name) for name in varying[1:] if name not in rest)]:
        by = [name for name in rest if name not in tags]
        if sample.distinct(*by, time, *tags) >= NEARLY_ALL * sample.rows:
            # Without a unit, a column that tells rows of one time apart may itself be the unit.
            is_needed = by and sample.distinct(*by, time) < _MOST_MOMENTS_PER_ROW * sample.rows
            if is_plain or is_needed or (by and sample.falls_into_sensors(by[0], tags[0])):
                return tags
    return (varying[0],) if is_plain and varying[0] in named else ()


_SAMPLE_BYTES = 8 << 20  # of the source, so that counting its values takes no longer for a large one
_MOST_SPREAD_WITHIN = 0.2  # of the variance; sensors differ in size far more than each varies
_LEAST_EVENNESS = 0.95  # the rows of the rarest tag over those of the commonest; sensors are read alike


class _SampledTimes:
    """Some of the times from all through the table, since one that is sorted by tag starts with a single sensor."""

    def __init__(self, survey: Survey, time: str, value: str, names: list[str]) -> None:
        self._source, table = survey.source, survey.column(value).table
        self._names = [time, value, *names]
        texts = [own.text if (own := survey.column_in(table, name)) else "''" for name in self._names]
        stride = 1 + sum(path.stat().st_size for path in table.paths) // _SAMPLE_BYTES
        columns = ", ".join(f"{text} as k{position}" for position, text in enumerate(texts))
        # A large table may have so few times that none is drawn.
        for every in (stride, 1):
            self._source.query(f"""
                create or replace table sampled_times as
                select {columns} from ({table.rows}) where hash({texts[0]}) % {every} = 0 and fault is null
            """)
            self.rows = self.distinct(*self._names)
            if self.rows:
                break

    def distinct(self, *names: str) -> int:
        chosen = ", ".join(f"k{self._names.index(name)}" for name in names) or "1"
        return self._source.value(f"select count(*) from (select distinct {chosen} from sampled_times)")

    def falls_into_sensors(self, unit: str, tag: str) -> bool:
        """Whether each tag has values of its own size, and an equal share of every unit's rows, as modes do not."""
        unit, tag = (f"k{self._names.index(name)}" for name in (unit, tag))
        [(unexplained, evenness)] = self._source.query(f"""
            with read as (select {unit} as unit, {tag} as tag, try_cast(k1 as double) as x from sampled_times),
            tagged as (select unit, count(x) as n, var_pop(x) as spread from read where isfinite(x) group by unit, tag)
            select (select sum(n * spread) / sum(n) from tagged) / (select var_pop(x) from read where isfinite(x)),
                (select median(share) from (select min(n) / max(n) as share from tagged group by unit))
        """)
        return unexplained is not None and unexplained < _MOST_SPREAD_WITHIN and evenness > _LEAST_EVENNESS


def _quality_column(survey: Survey, free: list[str]) -> str | None:
    for name in free:
        is_graded = any(re.match(r"(?i)good|192$", value) for value in survey.column(name).values)
        if suggests_quality(name) or (suggests_status(name) and is_graded):
            return name
    return None


_OPC_GOOD, _OPC_GOOD_IN_USE = (192, 255), (192, 219)  # the codes that classic OPC keeps for good, and those it defines


def _good_codes(survey: Survey, quality: str) -> tuple[float, float]:
    """Outside OPC, good may be 0 or 1, and is what most rows have."""
    codes = {float(value): n for value, n in survey.column(quality).values.items() if re.fullmatch(r"\d+(\.0)?", value)}
    if any(_OPC_GOOD_IN_USE[0] <= code <= _OPC_GOOD_IN_USE[1] for code in codes):
        return _OPC_GOOD
    usual = max(codes, key=lambda code: codes[code], default=1)
    return usual, usual


def _holds_units_of_measure(survey: Survey, name: str, tag: str) -> bool:
    """Whether a column called `unit` holds units of measurement, as it does if the tag decides it."""
    if name.lower() not in _UNIT_OF_MEASURE or survey.distinct(tag, name) > survey.distinct(tag):
        return False
    tags = " ".join(survey.column(tag).values)
    return not all(re.search(r"\d", value) and value in tags for value in survey.column(name).values)


def _unit_column(survey: Survey, known: Layout | None, others: list[str], tag: str) -> str | None:
    options = survey.source.options
    if options.single_machine or options.file_pattern or options.tag_pattern:
        return None
    if found := survey.find(known.unit_column if known else None):
        return found
    if options.unit_column:
        return survey.require(options.unit_column, "--unit-column")
    unnamed = [n for n in others if survey.kind(n) == "text" and could_be_unit(survey, n) and survey.distinct(n) > 1]
    # A description goes with the tag.
    unnamed = [name for name in unnamed if survey.distinct(tag, name) > survey.distinct(tag)]
    named = named_units(survey, others)
    if not named and len(unnamed) == 1:
        survey.source.note(f"took {unnamed[0]!r} for the unit; if it only groups units, set --unit-column")
        return unnamed[0]
    return max(named, key=survey.distinct, default=None)
