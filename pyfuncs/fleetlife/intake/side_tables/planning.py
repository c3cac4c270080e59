"""Reads the planner's tables: capacity, costs, usage and planned stops.

A row applies to the parts that its keys pick: a unit, a part, or a value of a column of --units. No key picks all.
"""

from collections.abc import Sequence

import polars as pl

from fleetlife.address import Place
from fleetlife.config.input import InputOptions
from fleetlife.errors import InputError
from fleetlife.intake.formats import cells
from fleetlife.intake.formats.opening import small_source
from fleetlife.intake.layout import Layout
from fleetlife.intake.names import find_name, ranked, suggests_group, suggests_index, suggests_part, unit_rank
from fleetlife.intake.roles.survey import Survey
from fleetlife.intake.side_tables.columns import Reader, read_rows, time_column
from fleetlife.planning.lookup import ATTRIBUTE, PlanningTable
from fleetlife.wording import listing


def read_planning_table(
    path: Place,
    options: InputOptions,
    layout: Layout,
    attributes: Sequence[str],
    amounts: Sequence[str],
    *,
    hint: str,
    by_period: bool = False,
) -> PlanningTable:
    """It must have one of the `amounts`, or a time if there are none. A row may be for a `period`, or for a date."""
    with small_source(path, options, hint) as source:
        survey = Survey(source)
        found = {ours: name for ours in amounts if (name := survey.find(ours))}
        if amounts and not found:
            raise InputError(
                f"{source.title} has none of the columns {listing(amounts)}. "
                f"Its columns are {listing(survey.names)}; rename one."
            )
        is_dated = by_period and "date" in map(survey.kind, survey.names)
        if by_period and not is_dated and (period := survey.find("period")):
            found["period"] = period
        survey.settle_numbers(list(found.values()))
        readers: dict[str, tuple[str, Reader]] = {ours: (name, cells.finite_number) for ours, name in found.items()}
        if not amounts or is_dated:
            readers["time"] = time_column(survey, layout)
        others = [name for name in survey.names if name not in dict(readers.values()) and not suggests_index(name)]
        keys = _keys(others, layout, attributes)
        unused = [name for name in others if name not in keys.values()]
        for name in filter(suggests_group, unused):
            raise InputError(
                f"{source.title} goes by {name!r}, which is not known of the units. "
                "Give --units PATH with a column of that name, or drop the column."
            )
        return PlanningTable(_read(survey, readers, keys), list(keys), unused)


def _keys(names: list[str], layout: Layout, attributes: Sequence[str]) -> dict[str, str]:
    """The table's own name for each key that it has."""
    keys = {ATTRIBUTE + ours: name for ours in attributes if (name := find_name(ours, names))}
    names = [name for name in names if name not in keys.values()]
    parts = [name for name in names if suggests_part(name) and name != layout.unit_column]
    likely = ranked([name for name in names if name not in parts], unit_rank)
    units = [name] if (name := find_name(layout.unit_column, names)) else likely
    return keys | {ours: found[0] for ours, found in (("unit_id", units), ("part", parts)) if found}


def _read(survey: Survey, readers: dict[str, tuple[str, Reader]], keys: dict[str, str]) -> pl.DataFrame:
    """A cell may be empty, but one that cannot be read must not pass for that."""
    rows = []
    for row in read_rows(survey, readers | {ours: (name, cells.identifier) for ours, name in keys.items()}):
        row.require(*readers, may_be_empty=True)
        rows.append((row.where, *row.values.values()))
    schema = {"where": pl.String} | dict.fromkeys(readers, pl.Float64) | dict.fromkeys(keys, pl.String)
    return pl.DataFrame(rows, schema=schema, orient="row")
