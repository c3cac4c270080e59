"""The quick pass: every row in the final shape, and a look at whether that was enough."""

from pathlib import Path

from fleetlife.intake.formats.source import Source
from fleetlife.intake.layout import Layout, attribute_columns, numeric_columns
from fleetlife.intake.roles.survey import Survey
from fleetlife.intake.rows.parsing import parsed_columns, parsed_rows


def write_draft(survey: Survey, layout: Layout, draft: Path) -> str:
    """A faulty row has no time, which is all that it takes to notice one."""
    parts = [
        f"select unit_id, case when fault is null and bad is null then time end as time, "
        f"{', '.join(parsed_columns(layout)[2:])} from ({parsed_rows(survey, table, layout, numbered=False)})"
        for table in survey.source.tables
    ]
    return survey.source.write(" union all ".join(parts), draft)


def is_clean(source: Source, readings: str) -> bool:
    """Whether every row has a key of its own. Two keys with one hash would merely bring on the careful pass."""
    [(rows, timed)] = source.query(f"select count(*), count(time) from {readings}")
    if rows != timed:
        return False
    if is_in_order(source, readings):
        return True
    return bool(rows == source.value(f"select count(*) from (select distinct hash(unit_id, time) from {readings})"))


def is_in_order(source: Source, readings: str) -> bool:
    """Whether each unit's rows lie together and go forward in time. Most files' do, and that spares a sort."""
    steps = f"select unit_id != lag(unit_id) over () as turns, time > lag(time) over () as rises from {readings}"
    [(turns, falls)] = source.query(f"select count_if(turns), count_if(not turns and not rises) from ({steps})")
    return not falls and (turns or 0) + 1 == source.value(f"select count(distinct unit_id) from {readings}")


def columns_by_name(layout: Layout) -> dict[str, str]:
    return {name: column for column, name in (numeric_columns(layout) | attribute_columns(layout)).items()}


def rearranged(readings: str, drafted: Layout, layout: Layout) -> str:
    """Readings of one layout in the columns of another. Those that are new are empty."""
    before = columns_by_name(drafted)
    values = {"failed": "failed" if layout.failure_column else "null::boolean"} | {
        column: before.get(name, "null::varchar" if name in layout.text_attributes else "null::double")
        for name, column in columns_by_name(layout).items()
    }
    chosen = {column: values.get(column, column) for column in parsed_columns(layout)}
    if list(chosen.values()) == parsed_columns(drafted) == list(chosen):
        return readings
    return f"(select {', '.join(f'{value} as {column}' for column, value in chosen.items())} from {readings})"
