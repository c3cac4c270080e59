"""The careful pass, for a source with unreadable or repeated rows: it accounts for every one of them."""

from dataclasses import dataclass
from pathlib import Path

import polars as pl

from fleetlife.errors import InputError
from fleetlife.intake.formats.source import Source
from fleetlife.intake.formats.table import literal
from fleetlife.intake.layout import Layout, numeric_columns
from fleetlife.intake.names import name_key
from fleetlife.intake.roles.survey import Survey
from fleetlife.intake.rows.parsing import UNREADABLE, parsed_columns, parsed_rows
from fleetlife.wording import listing

SCHEMA = pl.Schema({"file": pl.String, "line": pl.Int64, "unit_id": pl.String, "reason": pl.String})
_CONFLICT = "conflicts with another row of the same unit and time"
# An error names this many of the rejected rows, and a reason quotes this much of a cell, which may be a whole page.
_ROWS_SHOWN, _CELL_CHARACTERS = 3, 60
# If more than this share of the rows have the unit of the row above, a file lists one unit after another. A failure on
# a row with no unit is then taken to be that of the unit above.
_LIE_TOGETHER = 0.8


@dataclass(frozen=True)
class Sifted:
    duplicate_rows: int
    rejected: pl.DataFrame


def sift(survey: Survey, layout: Layout) -> tuple[Sifted, str]:
    """The account, and a query for the sound rows. Those of one unit and time become one if they agree, or all go."""
    source, columns = survey.source, parsed_columns(layout)[2:]
    parts = [
        f"select {part} as part, * from ({parsed_rows(survey, table, layout, numbered=True)})"
        for part, table in enumerate(source.tables)
    ]
    staged = source.write(" union all ".join(parts), source.scratch / "parsed.parquet")
    parsed = f"(select *, fault is null and bad is null as sound from {staged})"
    # A gap, or a word, agrees with any number: sensors that are read apart may share an instant.
    numbers = numeric_columns(layout)
    known = {column: f"nullif({column}, {UNREADABLE})" if column in numbers else column for column in columns}
    differs = ", ".join(f"min({value}) < max({value})" for value in known.values())
    merged = ", ".join(f"min({column}) as {column}" for column in columns)
    source.query(f"create view parsed as from {parsed}")
    repeated = "select unit_id, time from parsed where sound group by all having count(*) > 1"
    copies = source.write(
        f"""
        select unit_id, time, count(*) - 1 as spare, list_contains([{differs}], true) as conflict, {merged}
        from parsed semi join ({repeated}) using (unit_id, time) where sound group by unit_id, time
        """,
        source.scratch / "copies.parquet",
    )
    source.query(f"""
        create table refused as
        select part, file, line, unit_id, time, failed, fault, bad, left(cell, {_CELL_CHARACTERS}) as cell from parsed
        where not sound or (unit_id, time) in (select (unit_id, time) from {copies} where conflict)
    """)
    headers = _drop_repeated_headers(source, layout, survey)
    [(total, refused, duplicates)] = source.query(
        "select (select count(*) from parsed), (select count(*) from refused), "
        f"(select coalesce(sum(spare), 0) from {copies} where not conflict)"
    )
    total -= headers
    if refused and (refused > source.options.max_rejected_share * total or refused == total):
        raise InputError(_too_many(source, layout, refused, total))
    values = ", ".join(parsed_columns(layout))
    kept = f"""(
        select {values} from {parsed} anti join {copies} as copies using (unit_id, time) where sound
        union all select {values} from {copies} where not conflict)"""
    kept = _with_rejected_failures(source, kept)
    lost = source.query(
        f"select distinct unit_id from refused anti join {kept} as kept using (unit_id) "
        "where unit_id is not null order by 1"
    )
    if lost:
        source.note(f"every row of {listing(unit for (unit,) in lost)} was rejected")
    return Sifted(duplicates, _explain(source, layout, limit=refused)), kept


def _with_rejected_failures(source: Source, kept: str) -> str:
    """The rows, with each failure that a rejected row told of: at its own time, or else at the unit's row before."""
    if not source.query("from refused where failed limit 1"):
        return kept
    source.query(f"""
        create table rescued as
        with placed as (
            select part, file, line, unit_id, time, failed and not sound as is_lost,
                last_value(if(sound, time, null) ignore nulls)
                    over (partition by unit_id order by part, file, line) as last,
                unit_above, lag(time) over (partition by part, file order by line) as time_above,
                avg((unit_id = unit_above)::int) over () > {_LIE_TOGETHER} as lie_together
            from (select *, lag(unit_id) over (partition by part, file order by line) as unit_above from parsed))
        select part, file, line, coalesce(unit_id, if(lie_together and time > time_above, unit_above, null)) as unit_id,
            if(isfinite(time), time, last) as time
        from placed where is_lost
        union all select part, file, line, unit_id, time from refused where failed and fault is null and bad is null
    """)
    for part, file, line in source.query("select part, file, line from rescued where unit_id is null or time is null"):
        table = source.tables[part]
        raise InputError(f"{table.paths[file]}, row {line}, tells of a failure, but not whose or when. Mend the row.")
    rescued = source.write("select distinct unit_id, time from rescued", source.scratch / "rescued.parquet")
    [(count,)] = source.query(f"select count(*) from {rescued}")
    source.note(f"kept the {count:,} failures that stand on rejected rows")
    return f"""(
        select * exclude (is_rescued) replace (
            if(is_rescued, true, failed) as failed,
            coalesce(regime_label, '') as regime_label)
        from {kept} full join (select *, true as is_rescued from {rescued}) using (unit_id, time))"""


def _drop_repeated_headers(source: Source, layout: Layout, survey: Survey) -> int:
    """Files joined end to end repeat their header, which is no reading and no fault."""
    dropped = 0
    for part, table in enumerate(source.tables):
        unit, time = (literal(survey.name_in(table, name) or "") for name in (layout.unit_column, layout.time_column))
        is_header = f"unit_id = {unit}" if layout.shape.unit_from == "column" else "true"
        [(count,)] = source.query(f"delete from refused where part = {part} and tidy(cell) = {time} and {is_header}")
        dropped += count
    return dropped


def _explain(source: Source, layout: Layout, limit: int) -> pl.DataFrame:
    rows = source.scratch / "refused.parquet"
    paths = [[source.shown(str(path)) for path in table.paths] for table in source.tables]
    names = [[repr(name) for name in table.names] for table in source.tables]
    expected = [[_expected(layout, name) for name in table.names] for table in source.tables]
    name = f"{_nested(names)}[part + 1][bad + 1]"
    source.write(
        f"""
        select part, file as position, {_nested(paths)}[part + 1][file + 1] as file, line, unit_id, coalesce(fault, case
            when bad is null then '{_CONFLICT}'
            when is_missing(cell) then 'has no value in ' || {name}
            else printf('has ''%s'' in %s, which is %s', cell, {name}, {_nested(expected)}[part + 1][bad + 1])
        end) as reason
        from (select * from refused order by part, file, line limit {limit})
        """,
        rows,
    )
    with rows.open("rb") as stream:
        files = pl.read_parquet(stream).partition_by("part", "position")
    firsts: dict[int, dict[int, int]] = {}
    for k, frame in enumerate(files):
        part, position = frame.row(0)[:2]
        table = source.tables[part]
        if table.locate:
            # DuckDB numbered these by record, straight through the files of the table.
            if position and part not in firsts:
                firsts[part] = dict(source.query(f"select file, min(line) from ({table.numbered_rows}) group by file"))
            records = frame["line"] - (firsts[part][position] - 1 if position else 0)
            lines = table.locate(table.paths[position], set(records))
            files[k] = frame.with_columns(records.replace(lines))
    return pl.concat([pl.DataFrame(schema=SCHEMA), *(f.select(SCHEMA.names()) for f in files)]).sort("file", "line")


def _nested(lists: list[list[str]]) -> str:
    return "[" + ", ".join("[" + ", ".join(map(literal, texts)) + "]" for texts in lists) + "]"


def _expected(layout: Layout, name: str) -> str:
    expected = {
        name_key(layout.failure_column or ""): "neither 0 or 1 nor true or false",
        name_key(layout.time_of_day_column or ""): "not a time of day",
        name_key(layout.time_column): "not a date" if layout.time_is_date else "not a number",
    }
    return expected.get(name_key(name), "not a number")


def _too_many(source: Source, layout: Layout, refused: int, total: int) -> str:
    first = _explain(source, layout, _ROWS_SHOWN)
    examples = "; ".join(f"{Path(file).name}, line {line}, {reason}" for file, line, _, reason in first.iter_rows())
    if _CONFLICT in examples:
        remedy = (
            f"If {layout.unit_column!r} and {layout.time_column!r} do not identify a reading, "
            "set --unit-column and --time-column. Otherwise mend the rows"
        )
    else:
        remedy = "Mend the rows, say how they are written (--decimal, --date-format, --delimiter), --ignore the column"
    return (
        f"{source.title}: {refused:,} of {total:,} rows ({refused / total:.1%}) were rejected, and the limit is "
        f"{source.options.max_rejected_share * 100:g}%: {examples}. {remedy}, or raise --max-rejected-share."
    )
