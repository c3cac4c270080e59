"""Reads the history, the fleet and their events for a run, and accounts for every row."""

import re
import shutil
import tempfile
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path

from fleetlife import intake
from fleetlife.config import Config
from fleetlife.database import parquet, write_parquet
from fleetlife.engine.cluster import open_cluster
from fleetlife.engine.watch import Watch, latest_time
from fleetlife.errors import InputError
from fleetlife.intake import Intake, Layout
from fleetlife.intake.formats.fetching import source_files
from fleetlife.intake.formats.opening import with_source
from fleetlife.intake.formats.source import Source
from fleetlife.intake.in_shards.reading import Spread, read_in_shards
from fleetlife.intake.ledger import Ledger
from fleetlife.intake.names import listing
from fleetlife.intake.readings import take_source
from fleetlife.warehouse.likeness import most_signals_differ
from fleetlife.warehouse.records import Taken
from fleetlife.warehouse.run import Run
from fleetlife.warehouse.sharding import TakenInShards

KNOWN_UNITS, LEDGER = "unit_attributes.parquet", "ledger"
EVENT_TABLES = ("events", "failures", "replacements")


def take(run: Run, origin: str, layout: Layout | None) -> Taken:
    """Read the "history" or the "fleet". Without a `layout`, the roles of its columns are inferred."""
    config, work = _options_for(run, origin), run.warehouse.work
    path, ledger = getattr(config, origin), Ledger(work / f"{origin}-ledger", origin)

    def read(options: Config) -> tuple[Intake, Taken]:
        return with_source(path, options, partial(_read, run, ledger, layout), beside=work)

    with run.progress.stage(f"read {origin}"):
        try:
            found, taken = read(config)
        except InputError as error:
            # The column may be the fleet's alone, beside a history of lives that all failed.
            if not (origin == "history" and config.fleet and re.search("which --failure-\\w+ names", str(error))):
                raise
            found, taken = read(replace(config, failure_column=None, failure_value=()))
    if origin == "fleet" and config.failure_column and not taken.layout.failure_column:
        raise InputError(f"{path} has no column {config.failure_column!r}. Check --failure-column.")
    if run.config.units and taken.layout.joined_attributes:
        record_input(run, "units", run.config.units)
        run.write(intake.read_unit_attributes(run.config.units, config), run.state / KNOWN_UNITS)
    _account(run, origin, config, found)
    _publish_quality(run, origin, ledger)
    if origin == "fleet":
        shutil.rmtree(run.state / LEDGER, ignore_errors=True)
        ledger.folder.replace(run.state / LEDGER)
    return taken


def _read(run: Run, ledger: Ledger, layout: Layout | None, source: Source) -> tuple[Intake, Taken]:
    """A large snapshot of the fleet is read in shards, if its files allow. All else is read here, into one file."""
    config, is_fleet = run.config, ledger.origin == "fleet"
    folder = Path(tempfile.mkdtemp(dir=run.warehouse.work))
    if is_fleet and layout and not config.append:
        with open_cluster(config) as cluster:
            spread = Spread(cluster.map, folder / "dealt", config.shard_rows, cluster.workers, cluster.map_untimed)
            shards = read_in_shards(source, layout, spread, ledger)
        taken = shards and TakenInShards.gather(shards, folder / "shards")
        shutil.rmtree(spread.folder, ignore_errors=True)
        if shards and taken:
            return shards.intake, taken
    earlier = Ledger(run.state / LEDGER) if is_fleet and config.append and (run.state / LEDGER).exists() else None
    found = take_source(source, folder / "readings.parquet", layout, may_copy=True, ledger=ledger, earlier=earlier)
    return found, Taken(folder / "readings.parquet", found.rows, found.layout, found.events, found.view)


def watch_fleet(run: Run, layout: Layout, readings: str) -> Watch:
    quality = f"from {parquet(run.path_of('data_quality'))} where origin = 'fleet'"
    frozen = run.connection.sql(f"select distinct unit_id {quality} and problem = 'frozen' and is_ongoing").fetchall()
    has_faults = run.connection.sql(f"select 1 {quality} and meter_faults > 0 limit 1").fetchall()
    latest = run.manifest["latest_time"] = latest_time(run.connection, readings, layout, run.config)
    return Watch(latest, tuple(unit for (unit,) in frozen), bool(has_faults))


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
    run.manifest["is_simulated"] = False
    run.manifest["inputs"][origin] = [asdict(source) for source in taken.files]
    for table in (*EVENT_TABLES, "logs"):
        run.manifest["inputs"].pop(f"{origin}_{table}", None)
        if path := getattr(config, table):
            record_input(run, f"{origin}_{table}", path)
    run.manifest["counts"][origin] = {
        "rows": taken.rows,
        "units": taken.units,
        "duplicate_rows": taken.duplicate_rows,
        "rejected_rows": len(taken.rejected),
    }


def _publish_quality(run: Run, origin: str, ledger: Ledger) -> None:
    """It has a row for each unit and signal, which may be too many to hold in memory."""
    others = run.warehouse.work / "other-quality.parquet"
    write_parquet(run.connection, f"from {parquet(run.path_of('data_quality'))} where origin != '{origin}'", others)
    run.merge("data_quality", [others, ledger.quality])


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
