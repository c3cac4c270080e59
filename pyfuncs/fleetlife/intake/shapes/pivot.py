"""Turns a tall table into one with a column for each signal."""

from collections import Counter

import polars as pl

from fleetlife.config.phrases import ALWAYS, parse_rule
from fleetlife.database import parquet
from fleetlife.errors import InputError
from fleetlife.intake.formats import cells
from fleetlife.intake.formats.source import Source
from fleetlife.intake.formats.table import MAX_COLUMNS, Table
from fleetlife.intake.layout import Layout, Shape
from fleetlife.intake.names import find_name, suggests_outcome
from fleetlife.intake.roles.keys import find_time_of_day
from fleetlife.intake.roles.survey import Survey
from fleetlife.intake.shapes.tags import SEPARATORS, split_tags
from fleetlife.intake.thresholds import ENOUGH_UNITS
from fleetlife.wording import few, listing, tally

IN_TAG = "(in the tag)"
_LINE_BITS = 40  # a file and a line are packed into one number, whose least is quick to find
# DuckDB spills a grouping in a fixed number of pieces, each of which must then fit. So it gets at most so many rows.
LOT_ROWS = 20_000_000
_BAD_QUALITY = "^(bad|uncertain|questionable|invalid|error|fail|false|no$|0$)"


def pivot(survey: Survey, shape: Shape, known: Layout | None, unit: str | None, time: str, others: list[str]) -> Survey:
    """The survey of the wide table. Of the `others`, those that describe the unit or the moment come along."""
    source = survey.source
    clock = find_time_of_day(survey, time, others)
    others = [name for name in others if name not in (unit, clock)]
    keys = [time, *filter(None, [clock])]
    tall = _stack(survey, shape, unit, [*keys, *others])
    tall = _with_signals(survey, tall, shape)
    signals = source.query(f"""
        select signal, count(number) filter (not isnan(number)) = 0 and count(word) > 0 from {tall}
        where signal is not null and fault is null group by signal order by min((file, line))
    """)
    _check_signals(source, tall, [signal for signal, _ in signals])
    carried = _columns_to_carry(survey, tall, others, len(keys), known)
    moment = ", ".join(f"k{position}" for position in range(len(keys)))
    extras = {name: f"k{len(keys) + others.index(name)}" for name in carried}

    source.db.register("signals", pl.DataFrame({"signal": [name for name, _ in signals]}).with_row_index().to_arrow())
    # Two values of one sensor at one time cost that cell. A row that could not be split stays apart, to be rejected.
    values = f"""
        select unit, {moment}, fault, case when fault is not null then line end as apart, index, min(place) as place,
            case when min(number) = max(number) then min(number) when count(number) > 0 then 'nan' end as number,
            {"max(word)" if any(is_text for _, is_text in signals) else "null"} as word
            {"".join(f", max({column}) as {column}" for column in extras.values())}
        from (select *, (file::bigint << {_LINE_BITS}) + line as place from lot) left join signals using (signal)
        where index is not null or fault is not null group by all
    """
    columns = {unit or IN_TAG: "unit"} | {name: f"k{position}" for position, name in enumerate(keys)}
    columns |= {name: f"max({column})" for name, column in extras.items()}
    for index, (name, is_text) in enumerate(signals):
        value = f"max(case when index = {index} then {'word' if is_text else 'number'} end)"
        columns[f"{name} (tag)" if name in columns else name] = value
    # A sensor that sent nothing tonight has no rows, and is no less a part of the table.
    if known and any(find_name(name, list(columns)) for name in known.signals):
        silent = [
            name for name in (*known.settings, *known.labels, *known.signals) if not find_name(name, list(columns))
        ]
        columns |= dict.fromkeys(silent, "null::double")
        if silent:
            source.note(f"no row has the tags {listing(silent)}, whose readings count as missing")
    chosen = ", ".join(f"{value} as c{position}" for position, value in enumerate(columns.values()))
    place = f"(min(place) >> {_LINE_BITS})::integer as file, min(place) & {2**_LINE_BITS - 1} as line"
    pivoted = f"select {place}, fault, {chosen} from ({values}) group by unit, {moment}, fault, apart"
    wide = _write_by_lots(source, tall, pivoted, len(columns))
    _note_unreadable(source, tall, [name for name, is_text in signals if is_text])
    source.note(f"pivoted a tall table: {listing(shape.tag_columns)} names the sensor of each {shape.value_column!r}")
    first, rows = source.tables[0], f"from {wide}"
    table = Table(
        [path for table in source.tables for path in table.paths],
        list(columns),
        [row[1] for row in source.query(f"describe {rows}")[3:]],
        rows,
        {key: text for key, text in first.details.items() if key != "format"}
        | {"format": "tall " + first.details["format"]},
        numbered_rows=rows,
        locate=first.locate if len(source.tables) == 1 else None,
        marks_unreadable=True,
    )
    source.tables = [table]
    survey.assume(unit_column=unit or IN_TAG, time_column=time)
    return Survey(source)


def _write_by_lots(source: Source, tall: str, query: str, width: int) -> str:
    """Runs a query of `lot` on whole moments of the tall rows at a time. Returns the SQL that scans its rows."""
    count = source.value(f"select count(*) from {tall}") // LOT_ROWS + 1
    files = [source.scratch.absolute() / f"wide-{number}.parquet" for number in range(count)]
    for number, file in enumerate(files):
        is_own = f"hash(unit, k0) % {count} = {number}" if count > 1 else "true"
        source.write(f"with lot as (from {tall} where {is_own}) {query}", file, width)
    return parquet(*files)


def _stack(survey: Survey, shape: Shape, unit: str | None, kept: list[str]) -> str:
    """Every table's rows as file, line, fault, unit, tag, number, word, and k0, k1, ... for the columns `kept`."""
    source, value = survey.source, str(shape.value_column)
    survey.settle_numbers([value])
    parts, files = [], 0
    for table in source.tables:
        own_unit, own_value = unit and survey.require_in(table, unit), survey.require_in(table, value)
        tag = ", ".join(cells.identifier(table, survey.require_in(table, name)) for name in shape.tag_columns)
        text, number = cells.text(table, own_value), cells.number(table, own_value)
        survey.require_in(table, kept[0])
        quality = survey.name_in(table, shape.quality_column)
        is_bad = _is_bad(table, quality, shape) if quality else "false"
        own = (survey.column_in(table, name) for name in kept)
        columns = "".join(f", {column.cell if column else 'null'} as k{i}" for i, column in enumerate(own))
        parts.append(f"""
            select file + {files} as file, line, fault,
                {cells.identifier(table, own_unit) if own_unit else "null"} as unit,
                nullif(concat_ws('.', {tag}), '') as tag,
                case when {is_bad} then '(bad quality)'
                    when {number} is null then case when not is_missing({text}) then tidy({text}) end end as word,
                case when word is not null then 'nan' else {cells.finite(number)} end as number {columns}
            from ({table.rows_with_lines})
        """)
        files += len(table.paths)
    return source.write(" union all ".join(parts), source.scratch / "tall.parquet")


def _is_bad(table: Table, quality: str, shape: Shape) -> str:
    text = cells.text(table, quality)
    if shape.good_quality:
        low, high = shape.good_quality
        code = f"try_cast({table.column(quality)} as double)"
        return f"coalesce({code} not between {low} and {high}, regexp_matches(lower({text}), '{_BAD_QUALITY}'))"
    return f"regexp_matches(lower(ltrim({text})), '{_BAD_QUALITY}')"


def _with_signals(survey: Survey, tall: str, shape: Shape) -> str:
    """The rows with their unit and their `signal`, which is the tag without the unit's name."""
    source = survey.source
    if shape.tag_pattern:
        tags = source.values(f"select distinct tag from {tall} where tag is not null and fault is null")
        split = pl.DataFrame(split_tags(survey, tags, shape.tag_pattern), ["tag", "unit", "signal"], orient="row")
        source.db.register("split_tags", split.to_arrow())
        return f"(from (select * exclude (unit) from {tall}) left join split_tags using (tag))"
    pairs = f"(select distinct unit, tag from {tall})"
    holds_unit = source.value(f"select bool_and(contains(tag, unit)) and count(distinct unit) > 1 from {pairs}")
    # What stands before the unit is its site or line.
    signal = f"trim(substr(tag, strpos(tag, unit) + length(unit)), '{SEPARATORS}')"
    signal = f"coalesce(nullif({signal}, ''), trim(replace(tag, unit, ''), '{SEPARATORS}'))" if holds_unit else "tag"
    return f"(select *, {signal} as signal from {tall})"


def _check_signals(source: Source, tall: str, signals: list[str]) -> None:
    [(units, pairs)] = source.query(f"select count(distinct unit), count(distinct (unit, signal)) from {tall}")
    if not signals:
        raise InputError(f"{source.title} has no row with a tag. Check the export, or set --tag-column.")
    if len(signals) > MAX_COLUMNS or (units >= ENOUGH_UNITS and pairs == len(signals)):
        raise InputError(
            f"{source.title} has {len(signals):,} tags that its units do not share, such as {few(signals)}. "
            "Name the column that says what each measures with --tag-column, or give --tag-pattern."
        )


def _columns_to_carry(survey: Survey, tall: str, others: list[str], first: int, known: Layout | None) -> list[str]:
    """The columns that have a role, or that tell units apart and never change within one."""
    options, source = survey.source.options, survey.source
    named = [options.failure_column, options.age_column, *(options.settings or ()), *options.attributes, *options.keep]
    if known:
        named += [known.failure_column, known.age_column, *known.settings, *known.labels, *known.attributes]
    if (running := options.running or (known.running if known else None)) not in (None, ALWAYS):
        named.append(parse_rule(str(running)).column)
    wanted, carried = set(map(survey.find, named)), []
    for position, name in enumerate(others, first):
        is_steady = source.value(
            f"select bool_and(low = high) and min(low) < max(high) "
            f"from (select min(k{position}) as low, max(k{position}) as high from {tall} group by unit)"
        )
        if name in wanted or suggests_outcome(name) or is_steady:
            carried.append(name)
    if left := [name for name in others if name not in carried]:
        source.note(f"left out {listing(left)}, which describe neither a unit nor a moment; --keep uses them")
    return carried


def _note_unreadable(source: Source, tall: str, text_signals: list[str]) -> None:
    counted = source.db.execute(
        f"select word, count(*) from {tall} where word is not null and not list_contains(?::varchar[], signal) "
        "group by word order by word",
        [text_signals],
    ).fetchall()
    if counted:
        source.note(f"these count as missing readings: {tally(Counter(dict(counted)))}")
