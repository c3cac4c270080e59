"""Reads `--notes`, in which a planner answers the plan."""

import polars as pl

from fleetlife.address import Place
from fleetlife.config.input import InputOptions
from fleetlife.errors import InputError
from fleetlife.intake.formats import cells
from fleetlife.intake.formats.opening import small_source
from fleetlife.intake.ids import respellings
from fleetlife.intake.layout import Layout
from fleetlife.intake.names import suggests_part
from fleetlife.intake.roles.survey import Survey
from fleetlife.intake.side_tables.columns import Reader, Row, plain_text, read_rows, time_reader, unit_column
from fleetlife.planning.lookup import PlanningTable
from fleetlife.planning.notes import GIVEN, WORDS
from fleetlife.wording import listing

# Each word, and what it is also written as.
_SPELLINGS = {word: word for word in WORDS} | {
    "pinned": "pin",
    "deferred": "defer",
    "inspect": "inspected",
    "dismissed": "dismiss",
}


def read_notes(path: Place, options: InputOptions, layout: Layout, units: pl.Series) -> PlanningTable:
    """The rows are as `notes.GIVEN` has them, under the ids of the `units`."""
    with small_source(path, options, "notes") as source:
        survey = Survey(source)
        if not (survey.find("note") or survey.find("comment")):
            raise InputError(
                f"{source.title} has no column 'note'. Its columns are {listing(survey.names)}; rename one."
            )
        readers: dict[str, tuple[str, Reader]] = {
            "unit_id": (survey.find("unit") or unit_column(survey, layout.unit_column), cells.identifier)
        }
        if part := next(filter(suggests_part, survey.names), None):
            readers["named_part"] = part, cells.identifier
        readers |= {ours: (name, plain_text) for ours in ("note", "comment") if (name := survey.find(ours))}
        for ours in ("time", "date"):
            if (name := survey.find(ours)) and survey.kind(name) != "empty":
                readers[ours] = name, time_reader(survey, name, layout)
        rows = pl.DataFrame([_note(row) for row in read_rows(survey, readers)], GIVEN)
    if (known := options.latest_known(is_dated=layout.time_is_date)) is not None:
        rows = rows.remove(pl.col("time") > known)
    return PlanningTable(rows.with_columns(pl.col("unit_id").replace(respellings(rows["unit_id"], units))), [], [])


def _note(row: Row) -> dict[str, object]:
    row.require("unit_id")
    row.require("time", "date", may_be_empty=True)
    word = row.values.get("note")
    if word is not None and word.lower() not in _SPELLINGS:
        raise InputError(
            f"{row.where}: {word!r} is no note. Use one of {listing(WORDS)}, and put the rest in 'comment'."
        )
    word = word and _SPELLINGS[word.lower()]
    if word in ("pin", "defer") and row.values.get("date") is None:
        raise InputError(f"{row.where}: {word} needs a date, in the column 'date'. Mend or remove the row.")
    return row.values | {"note": word}
