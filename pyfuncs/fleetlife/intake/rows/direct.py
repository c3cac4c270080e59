"""Spares a clean Parquet file from being decoded and written again, which takes ten times as long as to scan it."""

import math
import shutil
from dataclasses import dataclass
from pathlib import Path

from fleetlife.intake.formats import cells
from fleetlife.intake.formats.source import scan
from fleetlife.intake.layout import Layout, Shape, numeric_columns
from fleetlife.intake.names import suggests_censoring
from fleetlife.intake.roles.survey import Survey
from fleetlife.intake.rows.overview import extremes
from fleetlife.intake.rows.parsing import parsed_columns

AS_WRITTEN = "from {}"


@dataclass(frozen=True)
class ReadingsFile:
    """A Parquet file, and the query that gives its readings, with `{}` for its scan."""

    path: Path
    view: str = AS_WRITTEN

    @property
    def readings(self) -> str:
        return f"({self.view.format(scan(self.path))})"


def direct_copy(survey: Survey, layout: Layout) -> ReadingsFile | None:
    """A copy of the source's own file, with a view that gives the readings; None if a cell needs work.

    Columns are taken by position, so the view holds none of the user's text.
    """
    source = survey.source
    table = source.tables[0]
    needs_work = (
        layout.labels
        or layout.attributes
        or layout.failure_values
        or layout.shape != Shape()
        or table.is_rearranged
        or "is_running" in parsed_columns(layout)
    )
    if len(source.files) > 1 or table.details.get("format") != "Parquet" or needs_work:
        return None
    wanted = {"time": layout.time_column, "age": layout.age_column, **numeric_columns(layout)}
    own = {column: survey.name_in(table, name) or "" for column, name in wanted.items() if name}
    unit, failure = (name and survey.name_in(table, name) for name in (layout.unit_column, layout.failure_column))
    types = dict(zip(table.names, table.types, strict=True))
    if not unit or unit not in types or (failure and (types.get(failure) != "BOOLEAN" or suggests_censoring(failure))):
        return None
    if any(name not in types or name in layout.ignored for name in own.values()):
        return None
    time = _days(survey, layout) if layout.time_is_date else cells.number(table, own["time"])
    numbers = [name for column, name in own.items() if not (column == "time" and layout.time_is_date)]
    if time is None or any(table.storage(name) != "number" for name in numbers):
        return None

    values = {
        "unit_id": f"{table.column(unit)}::varchar",
        "time": f"{time} + 0.0",
        "age": cells.number(table, own["age"]) if "age" in own else "null::double",
        "failed": f"coalesce({table.column(failure)}, false)" if failure else "null::boolean",
        "regime_label": "''",
    } | {column: cells.number(table, own[column]) for column in numeric_columns(layout)}
    stored = f"{{}} as stored({', '.join(map(table.column, types))})"
    view = f"select {', '.join(f'{value} as {column}' for column, value in values.items())} from {stored}"

    # As a `where`, the test would be pushed down to every row.
    [(are_tidy,)] = source.query(f"""
        select bool_and(coalesce({cells.identifier(table, unit)} = {values["unit_id"]}, false))
        from (select distinct {table.column(unit)} from {stored.format(scan(table.paths[0]))})
    """)
    if are_tidy is False:
        return None
    copy = ReadingsFile(shutil.copyfile(table.paths[0], source.scratch / "copy.parquet"), view)
    ends = extremes(source, copy.readings, layout)
    return copy if all(math.isfinite(end) for pair in ends.values() for end in pair) else None


def _days(survey: Survey, layout: Layout) -> str | None:
    """As `dates.days` gives them, but for any connection: without intake's macros, or its time zone."""
    table = survey.source.tables[0]
    name = survey.name_in(table, layout.time_column) or ""
    is_zoned = "ZONE" in table.types[table.position(name)]
    if table.storage(name) != "date" or layout.time_of_day_column or (survey.source.options.timezone and not is_zoned):
        return None
    moment = table.column(name) if is_zoned else f"{table.column(name)}::timestamp"
    return f"if(isfinite({moment}), epoch_us({moment}) / 86400e6, null)"
