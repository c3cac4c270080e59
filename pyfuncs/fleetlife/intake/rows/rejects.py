"""The careful pass, for a source with unreadable or repeated rows: it accounts for every one of them."""

from dataclasses import dataclass
from pathlib import Path

import polars as pl

from fleetlife.errors import InputError
from fleetlife.intake.formats.source import Source, scan
from fleetlife.intake.formats.table import literal
from fleetlife.intake.layout import Layout, stored_columns
from fleetlife.intake.names import listing, name_key
from fleetlife.intake.roles.survey import Survey
from fleetlife.intake.rows.parsing import parsed_rows

SCHEMA = pl.Schema({"file": pl.String, "line": pl.Int64, "unit_id": pl.String, "reason": pl.String})
_CONFLICT = "conflicts with another row of the same unit and time"
_SHOWN = 3


@dataclass(frozen=True)
class Sifted:
    duplicate_rows: int
    rejected: pl.DataFrame


def sift(survey: Survey, layout: Layout, destination: Path) -> Sifted:
    """Writes the sound rows. Equal rows collapse; rows that disagree all go, as nothing says which is right."""
    source = survey.source
    values = ", ".join(stored_columns(layout)[2:])
    staged = source.scratch / "parsed.parquet"
    parts = [
        f"select {part} as part, * from ({parsed_rows(survey, table, layout, numbered=True)})"
        for part, table in enumerate(source.tables)
    ]
    source.write(" union all ".join(parts), staged)
    source.query(f"""
        create view parsed as select *, file_row_number as position, fault is null and bad is null as sound
        from {scan(staged)};
        create table repeated as select unit_id, time from parsed where sound group by all having count(*) > 1;
        create table copies as
        select position, count(distinct content) over same_key > 1 as conflict,
            position > min(position) over same_key as later
        from (select position, unit_id, time, md5_number(row({values})::varchar) as content
            from parsed semi join repeated using (unit_id, time) where sound)
        window same_key as (partition by unit_id, time);
        create table refused as
        select part, file, line, unit_id, fault, bad, left(cell, 60) as cell from parsed
        where not sound or position in (select position from copies where conflict);
    """)
    headers = _drop_repeated_headers(source, layout, survey)
    [(total, refused, duplicates)] = source.query(
        "select (select count(*) from parsed), (select count(*) from refused), "
        "(select count(*) from copies where later and not conflict)"
    )
    total -= headers
    if refused and (refused > source.options.max_rejected_share * total or refused == total):
        raise InputError(_too_many(source, layout, refused, total))
    source.write(
        f"select unit_id, time, {values} from parsed "
        "where sound and position not in (select position from copies where conflict or later)",
        destination,
    )
    lost = source.query(
        f"select distinct unit_id from refused anti join {scan(destination)} as kept using (unit_id) "
        "where unit_id is not null order by 1"
    )
    if lost:
        source.notes.append(f"{source.title}: every row of {listing(unit for (unit,) in lost)} was rejected.")
    return Sifted(duplicates, _explain(source, layout, limit=refused))


def _drop_repeated_headers(source: Source, layout: Layout, survey: Survey) -> int:
    """Files joined end to end repeat their header, which is no reading and no fault."""
    dropped = 0
    for part, table in enumerate(source.tables):
        unit, time = (literal(survey.name_in(table, name) or "") for name in (layout.unit_column, layout.time_column))
        dropped += source.query(
            f"delete from refused where part = {part} and unit_id = {unit} and tidy(cell) = {time}"
        )[0][0]
    return dropped


def _explain(source: Source, layout: Layout, limit: int) -> pl.DataFrame:
    rows = source.scratch / "refused.parquet"
    paths = [[str(path) for path in table.paths] for table in source.tables]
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
    first = _explain(source, layout, _SHOWN)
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
