"""Reads the history, the fleet and their events for a run, and accounts for every row."""

from dataclasses import asdict, replace
from pathlib import Path

import polars as pl

from fleetlife import intake
from fleetlife.engine.build import preparing_to_build
from fleetlife.errors import InputError
from fleetlife.intake import Layout
from fleetlife.intake.files import find_files, fingerprint, split_part
from fleetlife.intake.names import listing
from fleetlife.warehouse.likeness import most_signals_differ
from fleetlife.warehouse.records import EVENTS, Taken
from fleetlife.warehouse.run import Run


def take(run: Run, origin: str, layout: Layout | None) -> Taken:
    """Read the "history" or the "fleet". Without a `layout`, the roles of its columns are inferred."""
    config, file = run.config, run.warehouse.work / f"{origin}.parquet"
    path, known_units = getattr(config, origin), run.state / "unit_attributes.parquet"
    if config.units is None and known_units.exists():
        config = replace(config, units=known_units)
    if origin == "history" and config.history_events:
        config = replace(config, events=config.history_events)
    with preparing_to_build(run), run.progress.stage(f"read {origin}"):
        try:
            taken = intake.take_in(path, config, file, layout, may_copy=True)
        except InputError as error:
            # The column may be the fleet's alone, beside a history of lives that all failed.
            if not (origin == "history" and config.fleet and "which --failure-column names" in str(error)):
                raise
            taken = intake.take_in(path, replace(config, failure_column=None), file, layout)
    if origin == "fleet" and config.failure_column and not taken.layout.failure_column:
        raise InputError(f"{path} has no column {config.failure_column!r}. Check --failure-column.")
    if run.config.units and taken.layout.joined_attributes:
        record_input(run, "units", run.config.units)
        run.write(intake.read_unit_attributes(run.config.units, config), known_units)
    for note in taken.notes:
        run.progress.note(note)
    run.put("rejected_rows", taken.rejected, origin=origin)
    run.manifest["is_simulated"] = False
    run.manifest["inputs"][origin] = [asdict(source) for source in taken.files]
    run.manifest["counts"][origin] = {
        "rows": taken.rows,
        "units": taken.units,
        "duplicate_rows": taken.duplicate_rows,
        "rejected_rows": len(taken.rejected),
    }
    return Taken(file, taken.rows, taken.layout, _take_events(run, origin, taken.layout), taken.view)


def record_input(run: Run, role: str, path: Path) -> None:
    """Name a side table's files, with their hashes, in the manifest."""
    run.manifest["inputs"][role] = [asdict(fingerprint(file)) for file in find_files(split_part(path)[0])[0]]


def check_shared_events(run: Run, history: Taken, fleet: Taken) -> None:
    """One file of events serves both tables only if an id in it cannot mean two machines at once."""
    if run.config.history_events or history.events.is_empty():
        return
    run.connection.register("with_events", history.events.to_arrow())
    clashes = run.connection.sql(f"""
        select distinct unit_id from ({history.readings}) as past
        join ({fleet.readings}) as present using (unit_id, time)
        where unit_id in (select unit_id from with_events) and {most_signals_differ(history.layout)} order by 1
    """).fetchall()
    if clashes:
        raise InputError(
            f"{run.config.events} names {listing(unit for (unit,) in clashes)}, and the history and the fleet have "
            "different units of that id. Give the history's events as --history-events, or rename the units."
        )


def _take_events(run: Run, origin: str, layout: Layout) -> pl.DataFrame:
    path = (run.config.history_events if origin == "history" else None) or run.config.events
    run.manifest["inputs"].pop(f"{origin}_events", None)
    if path is None:
        return EVENTS.to_frame()
    record_input(run, f"{origin}_events", path)
    return intake.read_events(path, run.config, layout)
