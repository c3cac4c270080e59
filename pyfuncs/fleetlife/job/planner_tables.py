"""Reads the planner's own tables of usage, stops, costs, capacity, days off and notes."""

from pathlib import Path

import polars as pl

from fleetlife.address import Place
from fleetlife.config import Config
from fleetlife.config.loading import flag_of
from fleetlife.errors import InputError
from fleetlife.intake.files import find_files, split_part
from fleetlife.intake.side_tables.notes import read_notes
from fleetlife.intake.side_tables.planning import read_planning_table
from fleetlife.job.inputs import record_input
from fleetlife.planning.lookup import PlanningTable
from fleetlife.planning.parts import TERMS
from fleetlife.warehouse.run import Run
from fleetlife.wording import listing

# The amounts that the table of each option may give.
AMOUNTS = {"usage": ("usage",), "planned_stops": (), "costs": TERMS, "capacity": ("capacity",), "days_off": ()}
OPTIONS = (*AMOUNTS, "notes")
MAY_BE_ZERO = ("visit_cost", "lead_time", "usage", "capacity")


def check_tables_exist(config: Config) -> None:
    """They are read after the forecasts are made, which is late to hear of a slip in a path."""
    for option in OPTIONS:
        if isinstance(path := getattr(config, option), Path):
            try:
                find_files(split_part(path)[0])
            except InputError as error:
                or_else = " Or give a whole number of jobs." if option == "capacity" else ""
                raise InputError(f"{flag_of(option)}: {error}{or_else}") from None


def read_tables(run: Run) -> dict[str, PlanningTable]:
    """Those that the options name, by option."""
    for option in OPTIONS:
        run.manifest["inputs"].pop(option, None)
    given = {option: getattr(run.config, option) for option in AMOUNTS}
    tables = {option: _read(run, option, path) for option, path in given.items() if isinstance(path, Place)}
    if path := run.config.notes:
        tables["notes"] = read_notes(path, run.config, run.needed_model().recipe.layout, run.read("units")["unit_id"])
        record_input(run, "notes", path)
    return tables


def _read(run: Run, option: str, path: Place) -> PlanningTable:
    amounts, by_period = AMOUNTS[option], option == "capacity"
    layout, attributes = run.needed_model().recipe.layout, run.read("units").columns[1:]
    table = read_planning_table(path, run.config, layout, attributes, amounts, hint=option, by_period=by_period)
    record_input(run, option, path)
    if table.unused:
        run.progress.note(f"{path}: made no use of {listing(table.unused)}.")
    if "part" in table.keys and option != "costs":
        raise InputError(f"{path} names parts, but it can only apply to whole machines. Drop that column.")
    if option == "days_off":
        for where in table.rows.filter(pl.col("time").is_null())["where"]:
            raise InputError(f"{where}: the day off has no date. Mend or remove the row.")
    if option in ("capacity", "days_off") and (len(table.keys) > 1 or "unit_id" in table.keys):
        raise InputError(f"{path} can go by one column of --units only, such as site. Drop the others.")
    for name in (name for name in amounts if name in table.rows.columns):
        is_wrong, least = (
            (pl.col(name) < 0, "zero or more") if name in MAY_BE_ZERO else (pl.col(name) <= 0, "above zero")
        )
        for where, value in table.rows.filter(is_wrong).select("where", name).rows():
            raise InputError(f"{where}: {name} must be {least}, not {value:g}. Mend the row.")
    return table
