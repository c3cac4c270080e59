"""The query that turns the cells of a table into readings."""

from fleetlife.config.phrases import ALWAYS, Rule, parse_rule
from fleetlife.intake.formats import cells, dates
from fleetlife.intake.formats.table import Table
from fleetlife.intake.layout import Layout, attribute_columns, numeric_columns, stored_columns
from fleetlife.intake.names import find_name
from fleetlife.intake.roles.survey import Survey

# Stands for a cell that holds something other than a number, until it has been counted.
UNREADABLE = "'nan'::double"


def parsed_columns(layout: Layout) -> list[str]:
    """The stored columns, and `is_running` where the rule for that reads a column that is not among them."""
    rule = running_rule(layout)
    is_apart = rule and not (rule.is_numeric and find_name(rule.column, list(numeric_columns(layout).values())))
    return [*stored_columns(layout), *(["is_running"] if is_apart else [])]


def running_rule(layout: Layout) -> Rule | None:
    return None if layout.running in (None, ALWAYS) else parse_rule(str(layout.running))


def parsed_rows(survey: Survey, table: Table, layout: Layout, *, numbered: bool) -> str:
    """Rows with file, line, the `parsed_columns`, and `fault`, `bad` and `cell` to say what is wrong.

    `bad` is the position in `table.names` of a unit, time or outcome that cannot be read, and `cell` is its text.
    Rows that are wholly empty are left out.
    """

    def own(name: str | None) -> str | None:
        return None if name in layout.ignored else survey.name_in(table, name)

    unit, time = survey.require_in(table, layout.unit_column), survey.require_in(table, layout.time_column)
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
        value = found and (cells.label(table, found) if is_text else cells.finite_number(table, found))
        values[column] = value or f"null::{'varchar' if is_text else 'double'}"
    age = layout.shape.entry_column if layout.shape.is_lifetimes else layout.age_column
    values["age"] = cells.finite_number(table, found) if (found := own(age)) else "null::double"
    numbers = {column: own(name) for column, name in numeric_columns(layout).items()}
    values |= {column: cells.number(table, found) if found else "null::double" for column, found in numbers.items()}
    if (rule := running_rule(layout)) and "is_running" in parsed_columns(layout):
        values["is_running"] = _is_running(table, survey.name_in(table, rule.column), rule)

    final = {column: column for column in parsed_columns(layout)}
    final |= {"time": "time + 0.0", "failed": "coalesce(failed, false)" if failure else "failed"}
    final |= {column: _reading(table, found, column) for column, found in numbers.items() if found}
    bad = " ".join(f"when {wrong} then {table.position(name)}" for wrong, name in checks)
    cell = " ".join(f"when {table.position(name)} then {cells.text(table, name)}" for _, name in checks)
    keys = (unit, time) if layout.shape.unit_from == "column" else (time,)
    blank = " and ".join(f"is_missing({cells.text(table, name)})" for name in keys)
    blank += f" and failed is not true and coalesce({', '.join(['age', *numbers])}) is null"
    return f"""
        select file, line, fault, case {bad} end as bad, case bad {cell} end as cell, {_listed(final)}
        from (select *, {_listed(values)} from ({table.rows_with_lines if numbered else table.rows}))
        where case when time is null and fault is null then not ({blank}) else true end
    """


def _listed(values: dict[str, str]) -> str:
    return ", ".join(f"{value} as {column}" for column, value in values.items())


def _reading(table: Table, name: str, value: str) -> str:
    if table.storage(name) == "number":
        return value if table.marks_unreadable else cells.finite(value)
    # An empty cell is the usual gap, and is told apart before the slower look at its spelling.
    text = cells.text(table, name)
    return (
        f"case when isfinite({value}) then {value} "
        f"when {value} is null and {text} is not null and not is_missing({text}) then {UNREADABLE} end"
    )


def _is_running(table: Table, name: str | None, rule: Rule) -> str:
    if name is None:
        return "null::boolean"
    if rule.is_numeric:
        text = cells.text(table, name)
        return rule.on(f"coalesce({cells.finite_number(table, name)}, as_flag({text})::double)")
    return rule.on(f"lower({cells.label(table, name)})")
