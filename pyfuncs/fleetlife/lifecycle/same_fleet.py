"""Gathers the facts on whether tonight's files are of the fleet that the warehouse knows."""

import polars as pl

from fleetlife.intake import Layout
from fleetlife.intake.layout import signal_columns
from fleetlife.intake.names import find_name
from fleetlife.lifecycle.policy import Arrival
from fleetlife.lifecycle.store import IN_USE, LifeStore, among
from fleetlife.warehouse.columns import can_project, signals_in_common
from fleetlife.warehouse.fleet_store import FleetStore
from fleetlife.warehouse.records import Taken
from fleetlife.warehouse.run import Run


def describe_arrival(
    run: Run, store: LifeStore, fleet: Taken, history: Taken | None, held: pl.DataFrame | None, has_new_layout: bool
) -> Arrival:
    """`held` has the entry of each unit of the history, which the store has been offered."""
    old, new = run.needed_model().recipe.layout, fleet.layout
    earlier = store.latest(*IN_USE, where=pl.col("arrived_at") < run.moment)
    contradicts = not run.config.append and FleetStore(run).contradicts(fleet)
    has_same_clock = new.time_is_date or find_name(new.time_column, [old.time_column]) is not None
    return Arrival(
        says_same_fleet=run.config.same_fleet,
        has_history=history is not None,
        history_is_familiar=held is not None and held.select(among(earlier, "record").mean()).item() > 0.5,
        levels_are_foreign=history is not None
        and (contradicts or has_new_layout)
        and _share_out_of_range(run, store, earlier, history, new) > 0.5,
        has_new_layout=has_new_layout,
        shared_signals=signals_in_common(old, new),
        has_same_time_column=has_same_clock,
        can_read_stored=can_project(old, new),
        contradicts=contradicts,
        has_lives_from_fleet=run.needed_model().includes_fleet or earlier["was_in_service"].any(),
    )


def _share_out_of_range(run: Run, store: LifeStore, entries: pl.DataFrame, history: Taken, layout: Layout) -> float:
    entries, signals = store.files.readable(entries, layout), list(signal_columns(layout))
    if entries.is_empty() or not signals:
        return 0
    ranges = ", ".join(f"min({name}) as low_{name}, max({name}) as high_{name}" for name in signals)
    shares = ", ".join(f"avg(({name} not between low_{name} and high_{name})::int)" for name in signals)
    stored = store.files.read(entries, layout).readings
    query = f"select list_avg([{shares}]) from ({history.readings}), (select {ranges} from ({stored}))"
    return run.connection.sql(query).fetchall()[0][0] or 0
