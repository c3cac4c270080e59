"""The query that turns the cells of a table into readings."""

from fleetlife.errors import InputError
from fleetlife.intake.formats import cells, dates
from fleetlife.intake.formats.table import Table
from fleetlife.intake.layout import Layout, attribute_columns, numeric_columns
from fleetlife.intake.roles.survey import Survey


def parsed_rows(survey: Survey, table: Table, layout: Layout, *, numbered: bool) -> str:
    """Rows with file, line, the columns of the readings, and `fault`, `bad` and `cell` to say what is wrong.

    `bad` is the position in `table.names` of the first cell that cannot be read, and `cell` is its text.
    Rows that are wholly empty are left out.
    """

    def own(name: str | None) -> str | None:
        return None if name in layout.ignored else survey.name_in(table, name)

    unit, time = own(layout.unit_column), own(layout.time_column)
    if unit is None or time is None:
        lacking = layout.unit_column if unit is None else layout.time_column
        cause = "has no header" if table.headerless else f"has no column {lacking!r}"
        raise InputError(f"{table.title} {cause}, unlike the other files. Move it away, or give a glob that omits it.")

    time_of_day = own(layout.time_of_day_column)
    clock = dates.days(survey.source, table, time, time_of_day) if layout.time_is_date else cells.number(table, time)
    failure = own(layout.failure_column)
    labels = [
        f"coalesce(lower({cells.identifier(table, n)}), '')" if (n := own(name)) else "''" for name in layout.labels
    ]
    values = {
        "unit_id": cells.identifier(table, unit),
        "time": clock,
        "failed": cells.failure(table, failure, layout.failure_values) if failure else "null::boolean",
        "regime_label": " || ' | ' || ".join(labels) or "''",
    }
    checks = [("unit_id is null", unit), ("not coalesce(isfinite(time), false)", time)]
    if time_of_day:
        checks.insert(1, (f"time is null and {dates.days(survey.source, table, time)} is not null", time_of_day))
    if failure:
        checks.append((f"failed is null and not is_missing({cells.text(table, failure)})", failure))
    for column, name in attribute_columns(layout).items():
        found, is_text = own(name), name in layout.text_attributes
        value = found and (cells.label(table, found) if is_text else cells.finite(cells.number(table, found)))
        values[column] = value or f"null::{'varchar' if is_text else 'double'}"
    age = layout.shape.entry_column if layout.shape.is_lifetimes else layout.age_column
    for column, meant in {"age": age, **numeric_columns(layout)}.items():
        found = own(meant)
        values[column] = cells.number(table, found) if found else "null::double"
        if found and table.storage(found) != "number":
            checks.append((f"case when {column} is null then not is_missing({cells.text(table, found)}) end", found))

    bad = " ".join(f"when {wrong} then {table.names.index(name)}" for wrong, name in checks)
    cell = " ".join(f"when {table.names.index(name)} then {cells.text(table, name)}" for _, name in checks)
    blank = " and ".join(f"is_missing({cells.text(table, name)})" for name in (unit, time))
    blank += "".join(f" and {column} is null" for column in numeric_columns(layout))
    finite = [f"{cells.finite(column)} as {column}" for column in numeric_columns(layout)]
    return f"""
        select file, line, fault, bad, case bad {cell} end as cell, unit_id, time + 0.0 as time,
            {cells.finite("age")} as age, {"coalesce(failed, false)" if failure else "failed"} as failed,
            {", ".join(["regime_label", *finite, *attribute_columns(layout)])}
        from (
            select *, case {bad} end as bad
            from (
                select *, {", ".join(f"{value} as {column}" for column, value in values.items())}
                from ({(table.numbered_rows if numbered else None) or table.rows})
            )
        )
        where case when unit_id is null and fault is null then not ({blank}) else true end
    """
