"""Takes the history and the fleet into a run's state, and accounts for every row."""

import shutil
from dataclasses import asdict
from pathlib import Path

import polars as pl

from fleetlife import intake
from fleetlife.database import parquet
from fleetlife.errors import InputError
from fleetlife.intake import Layout
from fleetlife.intake.files import find_files, fingerprint
from fleetlife.intake.names import listing
from fleetlife.job.run import Run
from fleetlife.job.sources import EVENTS, Records


def take_records(run: Run, origin: str, path: Path, layout: Layout | None) -> tuple[Records, Layout]:
    """Read `path` as the "history" or the "fleet", in place of the one that the warehouse held."""
    folder = run.state / origin
    shutil.rmtree(folder, ignore_errors=True)
    with run.progress.stage(f"read {origin}"):
        taken = intake.take_in(path, run.config, folder / "readings.parquet", layout)
    for note in taken.notes:
        run.progress.note(note)
    run.manifest["is_simulated"] = False
    run.put("rejected_rows", taken.rejected, origin=origin)
    run.manifest["inputs"][origin] = [asdict(file) for file in taken.files]
    run.manifest["counts"][origin] = {
        "rows": taken.rows,
        "units": taken.units,
        "duplicate_rows": taken.duplicate_rows,
        "rejected_rows": len(taken.rejected),
    }
    events = _take_events(run, origin, taken.layout, folder / "readings.parquet")
    run.write(events, folder / "events.parquet")
    return Records((folder / "readings.parquet",), events, frozenset(run.config.ignore)), taken.layout


def record_input(run: Run, role: str, path: Path) -> None:
    """Name a side table's files, with their hashes, in the manifest."""
    run.manifest["inputs"][role] = [asdict(fingerprint(file)) for file in find_files(path)[0]]


def check_shared_events(run: Run, history: Records, fleet: Records) -> None:
    """One file of events serves both tables only if an id in it cannot mean two machines at once."""
    if run.config.history_events or history.events.is_empty() or run.config.history == run.config.fleet:
        return
    run.connection.register("with_events", history.events.to_arrow())
    clashes = run.connection.sql(f"""
        select distinct unit_id from {parquet(*history.files)} as past
        join {parquet(*fleet.files)} as present using (unit_id, time)
        where unit_id in (select unit_id from with_events) and past.signal_1 != present.signal_1 order by 1
    """).fetchall()
    if clashes:
        raise InputError(
            f"{run.config.events} names {listing(unit for (unit,) in clashes)}, and the history and the fleet have "
            "different units of that id. Give the history's events as --history-events, or rename the units."
        )


def _take_events(run: Run, origin: str, layout: Layout, readings: Path) -> pl.DataFrame:
    path = (run.config.history_events if origin == "history" else None) or run.config.events
    run.manifest["inputs"].pop(f"{origin}_events", None)
    if path is None:
        return EVENTS.to_frame()
    record_input(run, f"{origin}_events", path)
    events = intake.read_events(path, run.config, layout)
    known = run.connection.sql(f"select distinct unit_id from {parquet(readings)}").pl()
    if len(strangers := events.join(known, on="unit_id", how="anti")):
        names = listing(strangers["unit_id"].unique(maintain_order=True))
        run.progress.note(f"{path}: the {origin} has no readings of {names}, so their events do not apply to it.")
    return events.join(known, on="unit_id", how="semi")
