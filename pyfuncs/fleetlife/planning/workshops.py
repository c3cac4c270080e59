"""The workshops, their working days, and the jobs that each can take in each period."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from fleetlife.config.phrases import EVERY_DAY, parse_week
from fleetlife.errors import InputError
from fleetlife.numerics.arrays import Floats, Integers
from fleetlife.planning.assignment import booked
from fleetlife.planning.calendar import PERIODS, Calendar
from fleetlife.planning.lookup import PlanningTable, looked_up
from fleetlife.planning.rota import Rota
from fleetlife.planning.situation import Situation
from fleetlife.wording import listing

NOWHERE = pl.lit(None, pl.String)
PERIOD, SITE = pl.col("period"), pl.col("site")


@dataclass(frozen=True)
class Workshops:
    # Workshops × periods, as rows: `site`, which is null for a workshop that serves all, and `period`.
    cells: pl.DataFrame
    # Each is workshops × periods: the share of the room that days off leave, the slots then, and those that are held
    # for parts that cannot be planned tonight.
    room: Floats
    slots: Floats
    held: Integers
    # The first is of every site that has no days off of its own.
    rotas: list[Rota]


def with_workshops(parts: pl.DataFrame, absent: pl.DataFrame, situation: Situation) -> tuple[pl.DataFrame, Workshops]:
    """The `parts` with their `site`, and the numbers of their `workshop` and their `rota`.

    `absent` has the `site` and `due_in` of each job whose part is stale or missing tonight.
    """
    table, capacity, calendar = situation.tables.get("capacity"), situation.config.capacity, situation.calendar
    parts = parts.with_columns(site=situation.site_column or NOWHERE)
    served = SITE if table and table.keys else NOWHERE
    sites = parts.select(site=served).unique().sort("site")
    cells = sites.join(pl.DataFrame({"period": np.arange(1, PERIODS + 1)}), how="cross", maintain_order="left_right")
    rotas = _rotas(parts["site"].unique(), situation)
    room = np.array([rotas.get(site, rotas[None]).room() for site in sites["site"]]).reshape(-1, PERIODS)
    usual = (
        _slots(table, cells, situation)
        if table
        else np.full(len(cells), capacity if isinstance(capacity, int) else np.inf)
    )
    slots = usual.astype(float).reshape(-1, PERIODS)
    np.floor(np.multiply(slots, room, where=np.isfinite(slots), out=slots) + 0.5, out=slots)

    def numbered(rows: pl.DataFrame) -> pl.DataFrame:
        numbers = sites.rename({"site": "served"}).with_row_index("workshop")
        return rows.with_columns(served=served).join(numbers, on="served", nulls_equal=True, maintain_order="left")

    absent = numbered(absent.filter(pl.col("due_in").is_between(0, calendar.horizon)))
    held = booked(
        calendar.period_of(absent["due_in"].to_numpy()), absent["workshop"].to_numpy().astype(int), slots.shape
    )
    own = {site: number for number, site in enumerate(rotas) if site is not None}
    parts = numbered(parts).with_columns(rota=SITE.replace_strict(own, default=0, return_dtype=pl.Int64))
    return parts, Workshops(cells, room, slots, held, list(rotas.values()))


def _rotas(sites: pl.Series, situation: Situation) -> dict[str | None, Rota]:
    config, calendar = situation.config, situation.calendar
    if calendar.today is None:
        return {None: Rota(calendar)}
    off, closed = (_dated(situation.tables.get(option)) for option in ("days_off", "capacity"))
    if len(strangers := off.filter(~SITE.is_in(sites.implode()))["site"].unique().sort()):
        situation.note(f"No unit in service is at {listing(strangers)}, which {config.days_off} names.")
    closed = _with_ends(closed, calendar).filter(capacity=0) if len(closed) else closed.with_columns(until="time")

    def rota(site: str | None) -> Rota:
        holds = SITE.is_null() | SITE.eq_missing(site)
        spans = closed.filter(holds).select("time", "until").to_numpy()
        days = [np.arange(*calendar.day_of(span)) for span in spans]
        days_off = calendar.day_of(off.filter(holds)["time"].to_numpy())
        week = parse_week(config.working_days) if config.working_days else EVERY_DAY
        return Rota(calendar, week, days_off, np.concatenate([np.empty(0, np.int64), *days]))

    return {site: rota(site) for site in [None, *pl.concat([off["site"], closed["site"]]).drop_nulls().unique().sort()]}


def _by_site(table: PlanningTable) -> pl.DataFrame:
    return table.rows.with_columns(site=pl.col(table.keys[0]) if table.keys else NOWHERE)


def _dated(table: PlanningTable | None) -> pl.DataFrame:
    """The table's rows that have a date, with their `site`."""
    if table is None or "time" not in table.rows.columns:
        return pl.DataFrame(schema={"site": pl.String, "time": pl.Float64})
    return _by_site(table).drop_nulls("time")


def _with_ends(rows: pl.DataFrame, calendar: Calendar) -> pl.DataFrame:
    """A dated row holds `until` a period's length has passed, or until its site's next row."""
    time = pl.col("time")
    return rows.sort("time").with_columns(until=pl.min_horizontal(time + calendar.length, time.shift(-1).over("site")))


def _slots(table: PlanningTable, cells: pl.DataFrame, situation: Situation) -> Floats:
    path, rows = situation.config.capacity, _by_periods(_by_site(table), situation)
    if len(strangers := rows.drop_nulls("site").join(cells, on="site", how="anti")["site"].unique().sort()):
        situation.note(f"No unit in service is at {listing(strangers)}, which {path} names.")

    def given(rows: pl.DataFrame) -> pl.Series:
        return looked_up(cells, rows, ["period", "site"], ["capacity"])["capacity"]

    # A row for one period of the whole fleet, such as a holiday, limits the sites that have no row for that period.
    is_own = given(rows.drop_nulls(["site", "period"])).is_not_null()
    limit = pl.when(~is_own).then(given(rows.filter(SITE.is_null() & PERIOD.is_not_null())))
    slots = pl.select(pl.min_horizontal(given(rows), limit)).to_series()
    general = rows.filter(SITE.is_null() & PERIOD.is_null())
    if len(general) and not given(rows.filter(SITE.is_not_null())).null_count():
        situation.note(f"{general['where'][0]} holds for the sites that have no row, and every site has one.")
    if lacking := slots.null_count():
        situation.note(
            f"{path} gives no capacity for {lacking:,} of {len(cells):,} periods, counting each site's, so those get "
            "no jobs. A row without a site or a period holds for all that are not listed."
        )
    return slots.fill_null(0).to_numpy()


def _by_periods(rows: pl.DataFrame, situation: Situation) -> pl.DataFrame:
    """The rows of a table of capacity, each with a whole `period` or none."""
    calendar, capacity = situation.calendar, pl.col("capacity")
    rows = rows if "period" in rows.columns else rows.with_columns(period=pl.lit(None, pl.Float64))
    for where in rows.filter((capacity % 1 != 0) | capacity.is_null() | (PERIOD % 1 != 0) | (PERIOD < 1))["where"]:
        raise InputError(f"{where}: capacity must be a whole number, and period one from 1 or a date. Mend the row.")
    if "time" not in rows.columns:
        return rows.cast({"period": pl.Int64})
    # A row is for the period's length from its date, which holds the middle of exactly one period.
    middle = (calendar.today or 0) + calendar.length / 2
    rows = rows.with_columns(period=(((pl.col("time") - middle) / calendar.length - 1e-9).ceil() + 1).cast(pl.Int64))
    rows = rows.filter(PERIOD.is_null() | PERIOD.is_between(1, PERIODS)).sort("capacity", maintain_order=True)
    is_further = PERIOD.is_not_null() & ~pl.struct("site", "period").is_first_distinct()
    if len(further := rows.filter(is_further)):
        situation.note(
            f"{further['where'][0]} falls in the same period as another row, so the lower capacity holds. "
            "Give single days as --days-off."
        )
    return rows.remove(is_further)
