"""Works out from when until when each unit was watched, so that no failure of it could have gone unlogged."""

import time

import polars as pl

from fleetlife.errors import InputError
from fleetlife.intake.findings import Finding, is_trusted, moment_in_words
from fleetlife.intake.formats.source import Source
from fleetlife.intake.ids import respellings
from fleetlife.intake.layout import Layout
from fleetlife.intake.register import logs
from fleetlife.intake.register.assets import Register
from fleetlife.intake.side_tables.events import SCHEMA
from fleetlife.wording import few

# A unit with this many failures has left the fleet once it is silent for so many times its longest gap.
_ENOUGH_FAILURES, _SILENCE = 20, 3
# Fewer dates in the future than this share are plans or slips, and do not say what day it is.
_MOST_AHEAD = 0.05
_TIME, _INSTALLED, _IS_FAILURE = pl.col("time"), pl.col("installed"), pl.col("kind") == "failure"


def watch(
    source: Source, register: Register, events: pl.DataFrame, layout: Layout
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """A row for each unit, with when it was `installed`, its watch `begins` and `closes`, and whether it `is_gone`.

    Beside it come the events that count. Where time is each unit's own age, all were installed at 0.
    """
    events = logs.as_failures_and_replacements(source, events)
    has_calendar = layout.time_is_date or layout.shape.install_column is not None
    today = source.options.latest_known(is_dated=layout.time_is_date)
    if today is None and has_calendar:
        today = _last_date(register, events, layout)
    if register.rows is None:
        units = events.select("unit_id", installed=pl.lit(None, pl.Float64), is_gone=False).unique()
        begins = _stated_start(source, layout)
    else:
        events = _under_the_registers_ids(source, events, register.rows["unit_id"])
        units, own = _units_and_events(register.rows, today, has_log=bool(source.options.event_tables))
        begins = _log_start(source, events, units, layout) if has_calendar else _stated_start(source, layout)
        events = pl.concat([events, own])
    if today is not None:
        units, events = _in_service_by(source, units, today), events.filter(today >= _TIME)
    events = _since_installation(source, events, units)
    units = _with_watches(units, events, begins, today, has_calendar=has_calendar, is_listed=register.rows is not None)
    if units.is_empty():
        raise InputError(f"{source.title} has no unit that was in service by then. Check --as-of, and the dates.")
    if has_calendar:
        units = _without_silences(source, units, events, layout)

    is_final = pl.col("is_gone") & (pl.col("closes") == _TIME)
    events = events.join(units, on="unit_id", how="left").remove(pl.col("kind").is_in(["start", "end"]))
    events = events.remove((_IS_FAILURE & (is_final | (pl.col("begins") >= _TIME))).fill_null(False)).select(*SCHEMA)
    window = source.options.span("same_failure_within", is_dated=layout.time_is_date)
    return units, logs.with_ties_spread(events) if window == 0 or not (window or layout.time_is_date) else events


def _last_date(register: Register, events: pl.DataFrame, layout: Layout) -> float:
    listed = [] if register.rows is None else register.rows.drop("unit_id").get_columns()
    dates = pl.concat([events["time"], *listed]).drop_nulls()
    if dates.is_empty():
        raise InputError("Neither the register nor its log holds a date. Check --install-column and --event-columns.")
    past = dates.filter(dates <= time.time() / 86400 + 1)
    return (past if layout.time_is_date and len(past) >= (1 - _MOST_AHEAD) * len(dates) else dates).sort()[-1]


def _under_the_registers_ids(source: Source, events: pl.DataFrame, ids: pl.Series) -> pl.DataFrame:
    found = {
        written: unit
        for written, unit in respellings(events["unit_id"], ids).items()
        if not is_trusted(source.options.trust, "respelled_id", unit)
    }
    evidence = "The log has events of {!r}, which is this unit's id written in another way."
    source.findings += [
        Finding("respelled_id", unit, "events", None, evidence.format(written), "It counts as this unit.")
        for written, unit in found.items()
    ]
    return events.with_columns(pl.col("unit_id").replace(found))


def _units_and_events(rows: pl.DataFrame, today: float | None, *, has_log: bool) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The register's own dates as events. Its failures are final, unless a log or a second one shows repairs."""
    if today is not None:
        rows = rows.with_columns(pl.when(pl.col(end) <= today).then(end) for end in ("failed", "retired"))
        rows = rows.filter((today >= _INSTALLED).fill_null(True) | (_INSTALLED.min().over("unit_id") == _INSTALLED))
    is_repaired = has_log or rows.drop_nulls("failed").unique()["unit_id", "installed"].is_duplicated().any()
    latest = rows.sort("installed", "failed").unique("unit_id", keep="last")
    is_gone = (pl.col("failed") > _INSTALLED).fill_null(pl.col("failed").is_not_null()) & (not is_repaired)
    units = rows.group_by("unit_id").agg(_INSTALLED.min()).join(latest.select("unit_id", is_gone=is_gone), on="unit_id")
    times = {
        "failure": rows.select("unit_id", time="failed"),
        "replacement": rows.filter(_INSTALLED.min().over("unit_id") < _INSTALLED).select("unit_id", time="installed"),
        "end": latest.select("unit_id", time=pl.when(is_gone).then("failed").otherwise("retired")),
    }
    events = (own.drop_nulls().unique().with_columns(kind=pl.lit(kind), part=pl.lit("")) for kind, own in times.items())
    return units, pl.concat(events)


def _stated_start(source: Source, layout: Layout) -> float | None:
    return source.options.moment("log_start", is_dated=layout.time_is_date)


def _log_start(source: Source, events: pl.DataFrame, units: pl.DataFrame, layout: Layout) -> float | None:
    """Beginning too late only loses some evidence, where beginning too early would count silence as survival."""
    failures = events.filter(_IS_FAILURE)["time"].sort().to_numpy()
    if (stated := _stated_start(source, layout)) is not None or not len(failures):
        return stated
    if is_trusted(source.options.trust, "short_log"):
        return None
    begins = logs.start_of(failures) - 1
    if older := len(units.filter(begins > _INSTALLED)):
        first = moment_in_words(begins + 1, layout)
        evidence = f"The log of failures begins at {first}, after {older:,} units were installed."
        action = "What happened to them before then counts as unknown."
        source.findings.append(Finding("short_log", None, "events", begins, evidence, action, "--log-start TIME"))
    return begins


def _in_service_by(source: Source, units: pl.DataFrame, today: float) -> pl.DataFrame:
    if len(later := units.filter(today < _INSTALLED)):
        source.note(f"{len(later):,} units were not yet installed, and are left out: {few(later['unit_id'].sort())}")
    return units.join(later, on="unit_id", how="anti")


def _since_installation(source: Source, events: pl.DataFrame, units: pl.DataFrame) -> pl.DataFrame:
    events = events.join(units.select("unit_id", "installed"), on="unit_id", how="left")
    if len(early := events.filter(_TIME < _INSTALLED, _IS_FAILURE)):
        evidence = (
            f"{len(early):,} failures come before their unit was installed: {few(early['unit_id'].unique().sort())}."
        )
        action = "They count as failures of an earlier unit with the same id, and are left out."
        since = early["time"].sort()[0]
        source.findings.append(Finding("early_event", None, "events", since, evidence, action, "--install-column NAME"))
    return events.filter((_TIME >= _INSTALLED).fill_null(True)).drop("installed")


def _with_watches(
    units: pl.DataFrame,
    events: pl.DataFrame,
    log_start: float | None,
    today: float | None,
    *,
    has_calendar: bool,
    is_listed: bool,
) -> pl.DataFrame:
    """A unit that no register lists is known to have existed only from its first entry."""
    marks = events.group_by("unit_id").agg(
        first=_TIME.min(),
        last=_TIME.max(),
        started=_TIME.filter(pl.col("kind") == "start").min(),
        ended=_TIME.filter(pl.col("kind") == "end").max(),
    )
    units = units.join(marks, on="unit_id", how="left")
    if not has_calendar:
        usual = pl.lit(0.0)
    elif is_listed:
        usual = pl.coalesce(_INSTALLED, log_start, _INSTALLED.median(), pl.col("first").min())
    else:
        usual = pl.coalesce(log_start, "first")
    begins = pl.coalesce("started", pl.max_horizontal(usual, pl.lit(log_start, pl.Float64)))
    # Work that is logged after an end shows that the unit went on.
    is_closed = pl.col("ended") == pl.col("last")
    closes = (
        pl.when(is_closed).then("ended").otherwise(pl.coalesce(pl.lit(today, pl.Float64), "last", pl.col("last").max()))
    )
    units = units.with_columns(
        begins=pl.min_horizontal(begins, closes), closes=closes, is_closed=is_closed.fill_null(False)
    )
    if units["installed"].count():
        return units
    return units.with_columns(installed=pl.col("begins") if has_calendar else 0.0)


def _without_silences(source: Source, units: pl.DataFrame, events: pl.DataFrame, layout: Layout) -> pl.DataFrame:
    """A busy unit that falls silent has been sold or laid up, and its silence is no sign of health."""
    gaps = events.filter(_IS_FAILURE).group_by("unit_id").agg(count=_TIME.n_unique(), gap=_TIME.sort().diff().max())
    silence = pl.col("closes") - pl.col("last")
    silent = units.join(gaps, on="unit_id").filter(
        pl.col("count") >= _ENOUGH_FAILURES, silence > _SILENCE * pl.col("gap")
    )
    found = [
        Finding(
            "silent_unit",
            unit,
            "events",
            last,
            f"After {count:,} failures at most {gap:.4g} apart, it has had none since {moment_in_words(last, layout)}.",
            "It counts as out of service from then.",
        )
        for unit, last, count, gap in silent.remove("is_closed")
        .sort("unit_id")["unit_id", "last", "count", "gap"]
        .rows()
        if not is_trusted(source.options.trust, "silent_unit", unit)
    ]
    source.findings += found
    is_silent = pl.col("unit_id").is_in([finding.unit_id for finding in found])
    return units.with_columns(closes=pl.when(is_silent).then("last").otherwise("closes"))
