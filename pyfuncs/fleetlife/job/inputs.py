"""Reads the history, the fleet and their events for a run, and accounts for every row."""

import re
import shutil
import tempfile
from contextlib import ExitStack
from dataclasses import asdict, replace
from pathlib import Path

import polars as pl

from fleetlife import intake
from fleetlife.config import Config
from fleetlife.database import parquet
from fleetlife.engine.cluster import open_cluster
from fleetlife.engine.watch import Watch, latest_time
from fleetlife.errors import InputError
from fleetlife.intake import Intake, Layout
from fleetlife.intake.consistency.sampling import with_norms
from fleetlife.intake.formats.fetching import source_files
from fleetlife.intake.ledger import Ledger
from fleetlife.intake.shards import Sharding
from fleetlife.warehouse.likeness import most_signals_differ
from fleetlife.warehouse.records import Taken
from fleetlife.warehouse.run import Run
from fleetlife.wording import listing

KNOWN_UNITS, LEDGER = "unit_attributes.parquet", "ledger"
EVENT_TABLES = ("events", "failures", "replacements")


def take(run: Run, origin: str, layout: Layout | None) -> Taken:
    """Read the "history" or the "fleet". Without a `layout`, the roles of its columns are inferred."""
    config, folder = _options_for(run, origin), Path(tempfile.mkdtemp(dir=run.warehouse.work))
    path, file, ledger = getattr(config, origin), folder / "readings.parquet", Ledger(folder / LEDGER, origin)
    with run.progress.stage(f"read {origin}"):
        try:
            found = _read(run, config, layout, file, ledger)
        except InputError as error:
            # The column may be the fleet's alone, beside a history of lives that all failed.
            if not (origin == "history" and config.fleet and re.search("which --failure-\\w+ names", str(error))):
                raise
            found = _read(run, replace(config, failure_column=None, failure_value=()), layout, file, ledger)
    if origin == "fleet" and config.failure_column and not found.layout.failure_column:
        raise InputError(f"{path} has no column {config.failure_column!r}. Check --failure-column.")
    if run.config.units and found.layout.joined_attributes:
        record_input(run, "units", run.config.units)
        run.write(intake.read_unit_attributes(run.config.units, config), run.state / KNOWN_UNITS)
    _account(run, origin, config, found)
    others = f"from data_quality where origin != '{origin}'"
    run.rewrite("data_quality", f"{others} union all by name from {parquet(ledger.quality)}")
    if origin == "fleet":
        shutil.rmtree(run.state / LEDGER, ignore_errors=True)
        ledger.folder.replace(run.state / LEDGER)
    taken = Taken(file, found.rows, found.layout, found.events, found.view, found.further_shards, found.findings)
    if layout is not None:
        return taken
    with run.progress.stage(f"examine {origin}"):
        learned = with_norms(run.connection, taken.readings, taken.events, taken.layout, is_history=origin == "history")
    return replace(taken, layout=learned)


def _read(run: Run, config: Config, layout: Layout | None, file: Path, ledger: Ledger) -> Intake:
    """The fleet is read in the shards in which it will be scored. A history is one shard."""
    path, earlier, sharding = getattr(config, ledger.origin), None, None
    with ExitStack() as stack:
        if ledger.origin == "fleet":
            cluster = stack.enter_context(open_cluster(config))
            sharding = Sharding(config.shard_rows, cluster.workers, cluster.map)
            earlier = Ledger(run.state / LEDGER) if config.append and (run.state / LEDGER).exists() else None
        return intake.take_in(
            path, config, file, layout, may_copy=True, ledger=ledger, earlier=earlier, sharding=sharding
        )


def watch_fleet(run: Run, layout: Layout, readings: str) -> Watch:
    quality = f"from {parquet(run.path_of('data_quality'))} where origin = 'fleet'"
    frozen = run.connection.sql(f"select distinct unit_id {quality} and problem = 'frozen' and is_ongoing").fetchall()
    has_faults = run.connection.sql(f"select 1 {quality} and meter_faults > 0 limit 1").fetchall()
    latest = run.manifest["latest_time"] = latest_time(run.connection, readings, layout, run.config)
    return Watch(latest, tuple(unit for (unit,) in frozen), bool(has_faults), _doubts(run))


def _doubts(run: Run) -> tuple[tuple[str, str], ...]:
    """The status that each unit's findings call for. One that names a sensor comes first, and names every such."""
    found = run.read("data_findings").filter(pl.col("status").is_not_null(), origin="fleet")
    kind, sensor = (pl.col("status").str.splitn(": ", 2).struct[place] for place in (0, 1))
    by_kind = found.group_by("unit_id", kind=kind).agg(sensors=sensor.unique().sort().str.join(", ").replace("", None))
    first = by_kind.sort("unit_id", pl.col("sensors").is_null(), "kind").unique("unit_id", keep="first")
    return tuple(first.select("unit_id", pl.concat_str("kind", "sensors", separator=": ", ignore_nulls=True)).rows())


def _options_for(run: Run, origin: str) -> Config:
    config = run.config
    if config.units is None and (run.state / KNOWN_UNITS).exists():
        config = replace(config, units=run.state / KNOWN_UNITS)
    if origin == "history" and config.history_events:
        config = replace(config, events=config.history_events, failures=None, replacements=None)
    return config


def _account(run: Run, origin: str, config: Config, taken: Intake) -> None:
    for note in taken.notes:
        run.progress.note(note)
    run.put("rejected_rows", taken.rejected, origin=origin)
    run.manifest["inputs"][origin] = [asdict(source) for source in taken.files]
    for table in (*EVENT_TABLES, "logs", "renames"):
        run.manifest["inputs"].pop(f"{origin}_{table}", None)
        if path := getattr(config, table):
            record_input(run, f"{origin}_{table}", path)
    run.manifest["counts"][origin] = {
        "rows": taken.rows,
        "units": taken.units,
        "duplicate_rows": taken.duplicate_rows,
        "rejected_rows": len(taken.rejected),
    }


def record_input(run: Run, role: str, path: str | Path) -> None:
    """Name a side table's files, with their hashes, in the manifest."""
    hint = role.removeprefix("history_").removeprefix("fleet_")
    run.manifest["inputs"][role] = [asdict(file) for file in source_files(path, run.config, hint)]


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
            f"The events name {listing(unit for (unit,) in clashes)}, and the history and the fleet have "
            "different units of that id. Give the history's events as --history-events, or rename the units."
        )
