"""Counts the falls of the age meter. The model `mended_meters` mends them, since that takes all of a unit's past."""

import polars as pl

from fleetlife.intake.formats.source import Source
from fleetlife.intake.layout import Layout
from fleetlife.intake.ledger import record
from fleetlife.intake.rows.walking import age_ever_falls
from fleetlife.wording import few


def count_meter_faults(source: Source, readings: str, layout: Layout, events: pl.DataFrame) -> None:
    """A meter that starts again with a new life is not at fault."""
    if layout.age_column is None or layout.shape.is_lifetimes:
        return
    if not (source.query("from earlier limit 1") or age_ever_falls(source.db, readings)):
        return
    source.db.register("ends", events.to_arrow())
    source.query(f"""
        create table falls as
        from (
            select unit_id, time, age < lag(age) over by_time as falls, lag(time) over by_time as since,
                lag(failed) over by_time and not failed as is_new
            from (
                select unit_id, time, age, failed from {readings} union all
                select unit_id, time, value, null from earlier anti join {readings} as again using (unit_id, time)
                where kind = 'reading')
            where age is not null window by_time as (partition by unit_id order by time)) as steps
        where falls and is_new is not true and not exists (
            from ends where ends.unit_id = steps.unit_id and ends.time >= steps.since and ends.time < steps.time)
    """)
    record(source, "falls", "meter_faults", {layout.age_column: "true"})
    if units := source.values("select distinct unit_id from falls order by 1"):
        source.note(
            f"{layout.age_column!r} falls on {few(units)}; a stray value is set aside, and after a reset the "
            "age counts on. If the unit was renewed, record that in --events"
        )
