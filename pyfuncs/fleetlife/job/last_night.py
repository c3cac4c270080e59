"""Holds tonight's fleet against the stored one, before it takes that one's place."""

from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from fleetlife.errors import CheckFailedError
from fleetlife.intake.consistency import nights
from fleetlife.intake.consistency.norms import Norms
from fleetlife.intake.consistency.renames import likely_renames, without_an_end
from fleetlife.intake.consistency.spans import summarise
from fleetlife.intake.findings import Finding, is_trusted
from fleetlife.intake.ids import respellings
from fleetlife.intake.rows.direct import AS_WRITTEN
from fleetlife.intake.shards import write_readings
from fleetlife.intake.side_tables.renames import read_renames
from fleetlife.warehouse.columns import project
from fleetlife.warehouse.fleet_store import FleetStore
from fleetlife.warehouse.records import Taken
from fleetlife.warehouse.run import Run


def against_last_night(run: Run, fleet: FleetStore, tonight: Taken, past_units: Sequence[str] = ()) -> Taken:
    """Tonight's fleet with its findings, and with its stored past if it is only a window.

    `past_units` are those of tonight's history, to which a unit may move when it fails.
    """
    config, layout = run.config, tonight.layout
    if config.start_over or layout.shape.is_lifetimes or not fleet.is_comparable(layout):
        return tonight
    if config.append and not config.renames and _has_no_newcomer(run, tonight):
        return tonight
    spans, stored = _spans(run, tonight.readings), _spans(run, fleet.given_readings())
    findings = _follow_ids(run, fleet, spans, stored)
    if findings or config.renames:
        stored = _spans(run, fleet.given_readings())
    if config.append:
        return replace(tonight, findings=(*tonight.findings, *findings))

    both = nights.side_by_side(spans, stored)
    earlier, cut = nights.why_earlier(both, layout), nights.cut_short(both, layout)
    gone = stored.join(spans, on="unit_id", how="anti").remove(pl.col("unit_id").is_in(past_units))
    # A fleet with none of the stored ids, or with other readings under them, is other units.
    if both.is_empty() or not (earlier or len(cut) or len(gone)) or fleet.contradicts(tonight):
        return replace(tonight, findings=(*tonight.findings, *findings))
    if earlier and config.as_of is None and not is_trusted(config.trust, "earlier_export"):
        raise CheckFailedError(
            f"Nothing was published, because {config.fleet} is only an earlier part of the stored fleet: {earlier}. "
            "If the export was cut short, repeat it. To go back on purpose, add --trust earlier_export."
        )
    if len(gone) and not earlier:
        findings += _check_gone(run, fleet, tonight, gone, spans.join(stored, on="unit_id", how="anti"), stored)
    if len(cut) and not is_trusted(config.trust, "short_export"):
        tonight = _with_stored_past(run, fleet, tonight, cut)
        findings.append(nights.joined(cut, str(config.fleet)))
    kept = (each for each in findings if not is_trusted(config.trust, each.kind, each.unit_id))
    return replace(tonight, findings=(*tonight.findings, *kept))


def _has_no_newcomer(run: Run, tonight: Taken) -> bool:
    """This spares an appended night a pass over the stored readings."""
    known = run.scratch(run.read("fleet_lives").select("unit_id").unique())
    return not run.connection.sql(f"from ({tonight.readings}) anti join {known} using (unit_id) limit 1").fetchall()


def _spans(run: Run, readings: str) -> pl.DataFrame:
    spans = f"select unit_id, min(time) as first, max(time) as last from ({readings}) group by unit_id order by unit_id"
    return run.connection.sql(spans).pl()


def _follow_ids(run: Run, fleet: FleetStore, spans: pl.DataFrame, stored: pl.DataFrame) -> list[Finding]:
    """Give the stored units the ids that they have tonight."""
    newcomers = spans.join(stored, on="unit_id", how="anti")["unit_id"]
    absent = stored.join(spans, on="unit_id", how="anti")["unit_id"]
    respelled = {
        old: new
        for new, old in respellings(newcomers, absent).items()
        if not is_trusted(run.config.trust, "respelled_id", new)
    }
    renames = respelled | read_renames(run.config)
    if stored["unit_id"].is_in(list(renames)).any():
        fleet.rename(renames)
    evidence = "It was stored as {!r}, which differs only in how it is written."
    return [
        Finding("respelled_id", new, "readings", None, evidence.format(old), "They count as one unit.")
        for old, new in respelled.items()
    ]


def _check_gone(
    run: Run, fleet: FleetStore, tonight: Taken, gone: pl.DataFrame, new: pl.DataFrame, stored: pl.DataFrame
) -> list[Finding]:
    """The units that are `gone` may have failed, or be among the `new` ones under another id."""
    layout, past = tonight.layout, fleet.as_read()
    norms = Norms.of(layout) if layout.norms else Norms()

    def summary(readings: str, units: pl.DataFrame) -> pl.DataFrame:
        return summarise(run.connection, f"from ({readings}) semi join {run.scratch(units)} using (unit_id)", norms)

    running = run.read("fleet_lives").filter(outcome="running")
    if (gone := gone.join(running, on="unit_id", how="semi")).is_empty():
        return []
    ended = summary(project(past.readings, fleet.layout, layout), gone)
    ended = without_an_end(ended, pl.concat([past.events, tonight.events]), layout)
    renames = likely_renames(ended, summary(tonight.readings, new), norms, layout) if len(new) else ()
    return [*(renames if layout.time_is_date else ()), *nights.check_vanished(ended, stored, str(run.config.fleet))]


def _with_stored_past(run: Run, fleet: FleetStore, tonight: Taken, cut: pl.DataFrame) -> Taken:
    """The units that were `cut` get their stored readings back. So do their events, unless tonight's log is whole."""
    past, files = fleet.as_read(), []
    for shard, readings in enumerate(tonight.shards):
        earlier = f"""
            select past.* from ({project(past.readings, fleet.layout, tonight.layout)}) as past
            join {run.scratch(cut)} as cut on past.unit_id = cut.unit_id and time < first
            where past.unit_id in (select unit_id from ({readings}))
        """
        files.append(tonight.file.with_stem(f"joined-{shard}"))
        write_readings(run.connection, f"(from ({readings}) union all by name {earlier})", files[-1])
    is_whole = tonight.events.join(cut, on="unit_id").filter(pl.col("time") < pl.col("first").min()).height > 0
    kept = past.events.join(cut, on="unit_id").filter(pl.col("time") < pl.col("first")).select(past.events.columns)
    events = tonight.events if is_whole else pl.concat([tonight.events, kept]).unique().sort(pl.all())
    return replace(tonight, file=files[0], further_shards=tuple(files[1:]), view=AS_WRITTEN, events=events)
