"""From the observed readings and the events to the findings. Each test sees what those before it have mended."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import polars as pl
from duckdb import DuckDBPyConnection

from fleetlife.config.input import InputOptions
from fleetlife.intake.consistency import ids, log_start, renames, renewals, sensors, starts
from fleetlife.intake.consistency.mending import events_after
from fleetlife.intake.consistency.norms import Norms
from fleetlife.intake.consistency.observing import Observations
from fleetlife.intake.consistency.spans import summarise
from fleetlife.intake.findings import Finding, is_trusted
from fleetlife.intake.layout import Layout


@dataclass
class Examination:
    trust: Sequence[str]
    # As the findings leave them.
    events: pl.DataFrame
    findings: list[Finding] = field(default_factory=list)

    def accept(self, found: Iterable[Finding]) -> list[Finding]:
        """Those that the user has not overruled."""
        kept = [each for each in found if not is_trusted(self.trust, each.kind, each.unit_id)]
        self.findings += kept
        self.events = events_after(self.events, kept)
        return kept


def examine(
    db: DuckDBPyConnection,
    readings: str,
    seen: Observations,
    events: pl.DataFrame,
    layout: Layout,
    options: InputOptions,
    elsewhere: Sequence[str] = (),
) -> Examination:
    """`seen` is of all the `readings`. `elsewhere` are the units of other readings that share the `events`."""
    norms, spans, found = Norms.of(layout), seen.spans, Examination(options.trust, events)
    found.accept(sensors.without_the_fleets_drift(seen.findings, len(spans)))
    found.accept(ids.check_ids(found.events, spans["unit_id"], pl.Series(elsewhere, dtype=pl.String)))
    if layout.shape.is_lifetimes or layout.shape.is_register:
        return found

    def unexplained() -> pl.DataFrame:
        return renewals.match_events(seen.snaps, found.events, renewals.booking_window(norms, layout))

    stated = options.moment("log_start", is_dated=layout.time_is_date)
    short_log = found.accept(log_start.check_log_start(seen, found.events, unexplained(), norms, layout, stated))
    found.accept(renewals.check_renewals(unexplained(), found.events, layout))
    # Where time is each unit's age, no record can be cut without showing it, and none follows another.
    if not layout.time_is_date:
        return found

    ended = renames.without_an_end(spans.filter(pl.col("last") < pl.col("last").max()), found.events, layout)
    begun = spans.filter(pl.col("first") > pl.col("first").min())
    found.accept(renames.likely_renames(ended, begun, norms, layout))
    if not (layout.age_column or layout.by_part):
        watched = _under_watch(db, readings, spans, norms, short_log[0] if short_log else None)
        found.accept(starts.check_starts(watched, found.events, norms.wear, layout))
    return found


def _under_watch(
    db: DuckDBPyConnection, readings: str, spans: pl.DataFrame, norms: Norms, short_log: Finding | None
) -> pl.DataFrame:
    """The spans that are left by a short log, with whether each `was_cut` at its start."""
    was_cut = pl.col("unit_id").is_in([mend.unit_id for mend in short_log.mends] if short_log else [])
    whole = spans.remove(was_cut).with_columns(was_cut=False)
    if short_log is None or spans.filter(was_cut, pl.col("last") >= short_log.since).is_empty():
        return whole
    later = summarise(db, f"from ({readings}) where time >= {short_log.since!r}", norms)
    return pl.concat([whole, later.filter(was_cut).with_columns(was_cut=True)], how="diagonal_relaxed")
