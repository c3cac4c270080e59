"""Runs the tests of consistency on a run's readings, and publishes `data_findings`."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import polars as pl

from fleetlife.config import Config
from fleetlife.database import connect, write_parquet
from fleetlife.engine.cluster import Cluster
from fleetlife.intake import Layout
from fleetlife.intake.consistency.mending import mended, mends_of
from fleetlife.intake.consistency.observing import Observations, observe, observe_again
from fleetlife.intake.consistency.sampling import has_outgrown_norms, with_norms
from fleetlife.intake.consistency.stage import examine
from fleetlife.intake.findings import Finding, as_rows, in_sentences
from fleetlife.intake.rows.direct import AS_WRITTEN
from fleetlife.warehouse.fleet_store import FleetStore
from fleetlife.warehouse.observed import Observed
from fleetlife.warehouse.records import Records, Taken
from fleetlife.warehouse.run import Run


class _Shard(NamedTuple):
    readings: str
    # On an appended night, the latest readings, and what was seen the night before.
    tail: str | None
    earlier: Observations | None


def examined(run: Run, origin: str, taken: Taken, other: Taken | None = None) -> Taken:
    """The "history" or the "fleet" as its findings leave it. The `other` of the two may share its events."""
    with run.progress.stage(f"examine {origin}"):
        layout = _with_norms(run, taken.records, taken.layout, origin)
        seen = observe(run.connection, taken.readings, layout, run.config)
        elsewhere = units_of(run, other) if len(taken.events) and not run.config.history_events else []
        found = examine(run.connection, taken.readings, seen, taken.events, layout, run.config, elsewhere)
    # The fleet's findings name the strangers of a shared log.
    is_told = origin == "history" and other is not None and not run.config.history_events
    findings = [*taken.findings, *found.findings]
    _publish(run, origin, [each for each in findings if not (is_told and each.is_of_the_log)], layout)
    if len(mends := mends_of(findings)):
        file = taken.file.with_stem("mended")
        write_parquet(run.connection, mended(taken.readings, run.scratch(mends), mends["column"]), file)
        taken = replace(taken, file=file, view=AS_WRITTEN, further_shards=())
    return replace(taken, events=found.events)


def examine_fleet(run: Run, fleet: FleetStore, tonight: Taken, elsewhere: Sequence[str], cluster: Cluster) -> None:
    """Examine all that is stored, once `tonight` is. `elsewhere` are the units of a history that shares its events."""
    with run.progress.stage("examine fleet"):
        stored, observed = fleet.as_read(), Observed(run)
        layout = _with_norms(run, stored, observed.with_its_norms(tonight.layout), "fleet")
        shards = {
            shard.name: _Shard(fleet.given_readings(shard), fleet.tail(shard), observed.of_shard(shard.name, layout))
            for shard in fleet.shards()
        }
        parts = list(cluster.map(partial(_observe, run.config, layout, run.warehouse.work), list(shards.values())))
        observed.keep(dict(zip(shards, parts, strict=True)), layout)
        seen = Observations.joined(parts)
        found = examine(run.connection, stored.readings, seen, stored.events, layout, run.config, elsewhere)
        fleet.mend(mends_of(found.findings), found.events)
    _publish(run, "fleet", [*tonight.findings, *found.findings], layout)


def units_of(run: Run, taken: Taken | None) -> list[str]:
    if taken is None:
        return []
    return run.connection.sql(f"select distinct unit_id from ({taken.readings})").pl()["unit_id"].to_list()


def _observe(config: Config, layout: Layout, work: Path, shard: _Shard) -> Observations:
    with connect(memory_limit=config.memory_limit, spill=work / "spill") as db:
        if shard.tail and shard.earlier:
            return observe_again(db, shard.readings, shard.tail, shard.earlier, layout, config)
        return observe(db, shard.readings, layout, config)


def _with_norms(run: Run, records: Records, layout: Layout, origin: str) -> Layout:
    """The stored norms, unless these records can teach far better ones."""
    given = run.connection, records.readings, records.events, layout
    return with_norms(*given, is_history=origin == "history") if has_outgrown_norms(*given) else layout


def _publish(run: Run, origin: str, findings: list[Finding], layout: Layout) -> None:
    # A history has no forecast to weaken.
    if origin == "history":
        findings = [replace(each, status=None) for each in findings]
    run.put("data_findings", as_rows(findings, layout).with_columns(run_id=pl.lit(run.id)), origin=origin)
    for sentence in in_sentences(findings):
        run.progress.note(f"{getattr(run.config, origin)}: {sentence}")
