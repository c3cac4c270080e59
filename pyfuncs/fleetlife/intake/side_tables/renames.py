"""Reads `--renames`, and gives readings the new ids."""

import polars as pl

from fleetlife.config.input import InputOptions
from fleetlife.errors import InputError
from fleetlife.intake.formats import cells
from fleetlife.intake.formats.opening import small_source
from fleetlife.intake.names import words
from fleetlife.intake.roles.survey import Survey
from fleetlife.intake.side_tables.columns import read_rows
from fleetlife.wording import listing

_WORDS = {"old": {"old", "former", "previous", "from", "was"}, "new": {"new", "current", "to", "now"}}


def read_renames(options: InputOptions) -> dict[str, str]:
    """The latest id of each old one. A unit may have been renamed several times."""
    if options.renames is None:
        return {}
    with small_source(options.renames, options, "renames") as source:
        survey, renames = Survey(source), dict[str, str]()
        found = {role: [name for name in survey.names if known & set(words(name))] for role, known in _WORDS.items()}
        if any(len(names) != 1 for names in found.values()):
            raise InputError(f"{source.title} has the columns {listing(survey.names)}. Call one old and one new.")
        for row in read_rows(survey, {role: (names[0], cells.identifier) for role, names in found.items()}):
            row.require("old", "new")
            old, new = row.values["old"], row.values["new"]
            if renames.setdefault(old, new) != new:
                raise InputError(f"{row.where}: {old!r} already has another new id. Keep one row for it.")
    renames = {old: new for old, new in renames.items() if old != new}
    return {old: _latest(old, renames, options) for old in renames}


def _latest(unit: str, renames: dict[str, str], options: InputOptions) -> str:
    for _ in range(len(renames) + 1):
        if unit not in renames:
            return unit
        unit = renames[unit]
    raise InputError(f"The ids in {options.renames} go round in a circle through {unit!r}. Remove one of its rows.")


def as_table(renames: dict[str, str]) -> pl.DataFrame:
    return pl.DataFrame(list(renames.items()), {"unit_id": pl.String, "new_id": pl.String}, orient="row")


def renamed(readings: str, table: str) -> str:
    """A query for the `readings` under the ids of `as_table`. Where both ids have a reading, the new one's stands."""
    return f"""
        select readings.* replace (coalesce(new_id, unit_id) as unit_id)
        from ({readings}) as readings left join {table} using (unit_id)
        window alike as (partition by coalesce(new_id, readings.unit_id), time order by new_id nulls first, unit_id)
        qualify row_number() over alike = 1
    """
