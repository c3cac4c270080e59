"""The careful pass, for a source with unreadable or repeated rows: it accounts for every one of them."""

from dataclasses import dataclass
from pathlib import Path

import polars as pl

from fleetlife.errors import InputError
from fleetlife.intake.cells import MISSING
from fleetlife.intake.layout import Layout
from fleetlife.intake.names import listing, name_key
from fleetlife.intake.parsing import parsed_rows, value_columns
from fleetlife.intake.source import Source
from fleetlife.intake.survey import Survey
from fleetlife.intake.table import Table, literal, path_list

SCHEMA = pl.Schema({"file": pl.String, "line": pl.Int64, "unit_id": pl.String, "reason": pl.String})
_CONFLICT = "conflicts with another row of the same unit and time"
_SHOWN = 3


@dataclass(frozen=True)
class Sifted:
    duplicate_rows: int
    rejected: pl.DataFrame


def write_parquet(source: Source, query: str, path: Path) -> None:
    # Row groups are sized by their cells, so that hundreds of signals fit in the memory of a few.
    width = len(source.query(f"describe {query}"))
    rows = min(122_880, max(2048, 2_000_000 // width))
    source.query(
        f"copy ({query}) to {literal(str(path.absolute()))} "
        f"(format parquet, compression snappy, row_group_size {rows}, preserve_order false)"
    )


def scan(path: Path) -> str:
    return f"read_parquet({path_list([path])}, hive_partitioning = false)"


def sift(survey: Survey, layout: Layout, destination: Path) -> Sifted:
    """Writes the sound rows. Equal rows collapse; rows that disagree all go, as nothing says which is right."""
    source = survey.source
    values = ", ".join(value_columns(layout))
    staged = source.scratch / "parsed.parquet"
    parts = [
        f"select {part} as part, * from ({parsed_rows(survey, table, layout, numbered=True)})"
        for part, table in enumerate(source.tables)
    ]
    write_parquet(source, " union all ".join(parts), staged)
    source.query(f"""
        create view parsed as select *, file_row_number as position, fault is null and bad is null as sound
        from {scan(staged)};
        create table repeated as select unit_id, time from parsed where sound group by all having count(*) > 1;
        create table copies as
        select position, count(distinct content) over same_key > 1 as conflict, position > min(position) over same_key as later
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
    write_parquet(
        source,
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
    rows = source.query(f"select * from refused order by part, file, line limit {limit}")
    lines = _lines(source, rows)
    return pl.DataFrame(
        [
            (
                str(source.tables[part].paths[file]),
                lines.get((part, file, line), line),
                unit,
                fault or _reason(source.tables[part], layout, bad, cell),
            )
            for part, file, line, unit, fault, bad, cell in rows
        ],
        schema=SCHEMA,
        orient="row",
    )


def _lines(source: Source, rows: list[tuple]) -> dict[tuple[int, int, int], int]:
    """The lines of rows that DuckDB numbered by record, straight through the files of a table."""
    wanted: dict[tuple[int, int], set[int]] = {}
    for part, file, record, *_ in rows:
        if source.tables[part].locate:
            wanted.setdefault((part, file), set()).add(record)
    lines = {}
    before: dict[int, dict[int, int]] = {}
    for (part, file), records in wanted.items():
        table = source.tables[part]
        assert table.locate is not None
        if file and part not in before:
            before[part] = dict(source.query(f"select file, min(line) - 1 from ({table.numbered_rows}) group by file"))
        offset = before[part][file] if file else 0
        found = table.locate(table.paths[file], {record - offset for record in records})
        lines |= {(part, file, record + offset): line for record, line in found.items()}
    return lines


def _reason(table: Table, layout: Layout, bad: int | None, cell: str | None) -> str:
    if bad is None:
        return _CONFLICT
    name = table.names[bad]
    if cell is None or cell.strip().lower() in MISSING:
        return f"has no value in {name!r}"
    expected = {
        name_key(layout.failure_column or ""): "neither 0 or 1 nor true or false",
        name_key(layout.time_column): "not a date" if layout.time_is_date else "not a number",
    }
    return f"has {cell!r} in {name!r}, which is {expected.get(name_key(name), 'not a number')}"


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
