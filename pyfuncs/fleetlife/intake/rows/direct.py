"""Spares a clean Parquet file from being decoded and written again, which takes ten times as long as to scan it."""

from fleetlife.intake.formats import cells
from fleetlife.intake.formats.source import scan
from fleetlife.intake.layout import Layout, Shape, numeric_columns
from fleetlife.intake.names import suggests_censoring
from fleetlife.intake.roles.survey import Survey
from fleetlife.intake.rows.parsing import parsed_columns


def direct_view(survey: Survey, layout: Layout) -> str | None:
    """A query that gives the readings from the source's own file, with `{}` for its scan; None if a cell needs work.

    Columns are taken by position, so the query holds none of the user's text.
    """
    source = survey.source
    table = source.tables[0]
    needs_work = (
        layout.labels
        or layout.attributes
        or layout.failure_values
        or layout.shape != Shape()
        or "is_running" in parsed_columns(layout)
    )
    if len(source.files) > 1 or table.details.get("format") != "Parquet" or needs_work:
        return None
    [(width,)] = source.query(f"select count(*) from (describe from {scan(table.paths[0])})")
    wanted = {"time": layout.time_column, "age": layout.age_column, **numeric_columns(layout)}
    own = {column: survey.name_in(table, name) or "" for column, name in wanted.items() if name}
    unit, failure = (name and survey.name_in(table, name) for name in (layout.unit_column, layout.failure_column))
    types = dict(zip(table.names[:width], table.types, strict=False))
    if not unit or unit not in types or (failure and (types.get(failure) != "BOOLEAN" or suggests_censoring(failure))):
        return None
    if layout.time_is_date or any(
        n not in types or n in layout.ignored or table.storage(n) != "number" for n in own.values()
    ):
        return None

    values = {
        "unit_id": f"{table.column(unit)}::varchar",
        "time": f"{cells.number(table, own['time'])} + 0.0",
        "age": cells.number(table, own["age"]) if "age" in own else "null::double",
        "failed": f"coalesce({table.column(failure)}, false)" if failure else "null::boolean",
        "regime_label": "''",
    } | {column: cells.number(table, own[column]) for column in numeric_columns(layout)}
    stored = f"{{}} as stored({', '.join(map(table.column, types))})"
    view = f"select {', '.join(f'{value} as {column}' for column, value in values.items())} from {stored}"

    finite = " and ".join(f"isfinite(coalesce(sum({column}), 0))" for column in own)
    [(is_finite,)] = source.query(f"select {finite} from ({view.format(scan(table.paths[0]))})")
    [(untidy_ids,)] = source.query(
        f"select count(*) from (select distinct {table.column(unit)} from {stored.format(scan(table.paths[0]))}) "
        f"where not coalesce({cells.identifier(table, unit)} = {values['unit_id']}, false)"
    )
    return view if is_finite and not untidy_ids else None
