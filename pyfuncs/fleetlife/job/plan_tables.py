"""Applies the planner's own tables of costs, usage and stops to the parts in service."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import polars as pl

from fleetlife.address import Place
from fleetlife.config import Config
from fleetlife.config.loading import flag_of
from fleetlife.errors import InputError
from fleetlife.intake.files import find_files, split_part
from fleetlife.intake.names import listing
from fleetlife.intake.side_tables.planning import ATTRIBUTE, PlanningTable, read_planning_table
from fleetlife.job.inputs import record_input
from fleetlife.warehouse.run import Run

TERMS = ("planned_cost", "stop_cost", "failure_cost", "visit_cost", "lead_time", "criticality")
MAY_BE_ZERO = ("visit_cost", "lead_time", "usage", "capacity")


def check_tables_exist(config: Config) -> None:
    """They are read after the forecasts are made, which is late to hear of a slip in a path."""
    for option in ("capacity", "costs", "planned_stops", "usage"):
        if isinstance(path := getattr(config, option), Path):
            try:
                find_files(split_part(path)[0])
            except InputError as error:
                or_else = " Or give a whole number of jobs." if option == "capacity" else ""
                raise InputError(f"{flag_of(option)}: {error}{or_else}") from None


def with_attributes(run: Run, parts: pl.DataFrame) -> pl.DataFrame:
    """The `parts` with the columns of --units, as keys that a table may go by."""
    ids, *others = run.read("units").iter_columns()
    units = pl.DataFrame([ids, *(column.cast(pl.String).alias(ATTRIBUTE + column.name) for column in others)])
    return parts.join(units, on="unit_id", how="left", maintain_order="left")


def read_table(run: Run, option: str, amounts: Sequence[str], *, by_period: bool = False) -> PlanningTable | None:
    """The table that an option names, if it names one."""
    run.manifest["inputs"].pop(option, None)
    if not isinstance(path := getattr(run.config, option), Place):
        return None
    layout, attributes = run.needed_model().recipe.layout, run.read("units").columns[1:]
    table = read_planning_table(path, run.config, layout, attributes, amounts, hint=option, by_period=by_period)
    record_input(run, option, path)
    if table.unused:
        run.progress.note(f"{path}: made no use of {listing(table.unused)}.")
    if "part" in table.keys and option != "costs":
        raise InputError(f"{path} names parts, but it can only apply to whole machines. Drop that column.")
    for name in (name for name in amounts if name in table.rows.columns):
        is_wrong, least = (
            (pl.col(name) < 0, "zero or more") if name in MAY_BE_ZERO else (pl.col(name) <= 0, "above zero")
        )
        for where, value in table.rows.filter(is_wrong).select("where", name).rows():
            raise InputError(f"{where}: {name} must be {least}, not {value:g}. Mend the row.")
    return table


def own_amounts(run: Run, option: str, parts: pl.DataFrame, amounts: Sequence[str]) -> pl.DataFrame:
    """For each of the `parts`, the `amounts` that an option's table gives it, or else nulls."""
    if (table := read_table(run, option, amounts)) is None:
        return pl.DataFrame(schema=dict.fromkeys(amounts, pl.Float64)).clear(len(parts))
    _note_strangers(run, table, parts)
    return looked_up(parts, table.rows, table.keys, amounts)


def next_stops(run: Run, parts: pl.DataFrame) -> pl.Series:
    """For each of the `parts`, the time of its machine's first planned stop from its `now` on."""
    stop_times = pl.Series("stop_time", dtype=pl.Float64).clear(len(parts))
    if (table := read_table(run, "planned_stops", [])) is None:
        return stop_times
    for where in table.rows.filter(pl.col("time").is_null())["where"]:
        raise InputError(f"{where}: the stop has no time. Mend or remove the row.")
    _note_strangers(run, table, parts)
    if table.rows.is_empty():
        return stop_times
    stops = pl.concat(_matches(parts.select("now", *table.keys), table.rows, table.keys), how="diagonal")
    first = stops.filter(pl.col("time") >= pl.col("now")).group_by("place").agg(pl.col("time").min())
    return stop_times.scatter(first["place"], first["time"])


def looked_up(wanted: pl.DataFrame, rows: pl.DataFrame, keys: list[str], amounts: Sequence[str]) -> pl.DataFrame:
    """For each row of `wanted`, each amount from the most specific of the `rows` that fits its `keys` and gives it."""
    is_repeated = ~pl.struct(pl.lit(0).alias("any"), *keys).is_first_distinct()
    for where in rows.filter(is_repeated)["where"]:
        raise InputError(f"{where} is for the same units and time as an earlier row. Keep one of them.")
    found = {name: pl.Series(name, dtype=pl.Float64).clear(len(wanted)) for name in amounts}
    for matched in _matches(wanted.select(pl.first().alias("any"), *keys), rows, keys):
        for name in found.keys() & set(rows.columns):
            given = matched.drop_nulls(name)
            found[name] = found[name].scatter(given["place"], given[name])
    return pl.DataFrame(found)


def _matches(wanted: pl.DataFrame, rows: pl.DataFrame, keys: list[str]) -> Iterator[pl.DataFrame]:
    """The rows beside each `place` in `wanted` that they fit. Those that name a unit, or more keys, come later."""
    patterns = {tuple(key for key in keys if row[key] is not None) for row in rows.iter_rows(named=True)}
    for used in sorted(patterns, key=lambda used: ("unit_id" in used, len(used), "part" in used, used)):
        alike = rows.filter(True, *(pl.col(key).is_not_null() == (key in used) for key in keys))
        places = wanted.with_row_index("place")
        yield places.join(alike, on=used) if used else places.join(alike, how="cross")


def _note_strangers(run: Run, table: PlanningTable, parts: pl.DataFrame) -> None:
    for key in table.keys:
        if len(strangers := table.rows.drop_nulls(key).join(parts, on=key, how="anti")):
            names = listing(strangers[key].unique(maintain_order=True))
            run.progress.note(f"Nothing that is planned for goes by {names} ({strangers['where'][0]}).")
