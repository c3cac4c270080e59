"""Applies the planner's own tables of costs, usage and stops to the parts in service."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import polars as pl

from fleetlife.errors import InputError
from fleetlife.wording import listing

# Columns of --units are keys under this prefix, so that none can be taken for a column of ours.
ATTRIBUTE = "attribute:"
# Tells the user a sentence.
Note = Callable[[str], None]


@dataclass(frozen=True)
class PlanningTable:
    # The `keys`, the amounts that the table has, perhaps `period` or `time`, and `where` each row stands.
    rows: pl.DataFrame
    keys: list[str]
    unused: list[str]


def own_amounts(table: PlanningTable | None, parts: pl.DataFrame, amounts: Sequence[str], note: Note) -> pl.DataFrame:
    """For each of the `parts`, the `amounts` that the table gives it, or else nulls."""
    if table is None:
        return pl.DataFrame(schema=dict.fromkeys(amounts, pl.Float64)).clear(len(parts))
    _note_strangers(table, parts, note)
    return looked_up(parts, table.rows, table.keys, amounts)


def next_stops(table: PlanningTable | None, parts: pl.DataFrame, note: Note) -> pl.Series:
    """For each of the `parts`, the time of its machine's first planned stop from its `now` on."""
    stop_times = pl.Series("stop_time", dtype=pl.Float64).clear(len(parts))
    if table is None:
        return stop_times
    for where in table.rows.filter(pl.col("time").is_null())["where"]:
        raise InputError(f"{where}: the stop has no time. Mend or remove the row.")
    _note_strangers(table, parts, note)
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


def _note_strangers(table: PlanningTable, parts: pl.DataFrame, note: Note) -> None:
    for key in table.keys:
        if len(strangers := table.rows.drop_nulls(key).join(parts, on=key, how="anti")):
            names = listing(strangers[key].unique(maintain_order=True))
            note(f"Nothing that is planned for goes by {names} ({strangers['where'][0]}).")
