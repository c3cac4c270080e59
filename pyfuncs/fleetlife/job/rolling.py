"""Goes back to past dates, fits on what was known then, and scores what followed. Only this shows change over time."""

from dataclasses import replace
from datetime import datetime, timedelta

import polars as pl

from fleetlife.engine.build import build_in
from fleetlife.engine.sources import Sources
from fleetlife.errors import InputError
from fleetlife.evaluation import risks
from fleetlife.evaluation.backtest import LIFE, risk_tables
from fleetlife.evaluation.censoring import IS_FAILED, SPAN, Watch
from fleetlife.intake.rows import as_of
from fleetlife.job.evaluation import asked_horizons
from fleetlife.sizes import FEW_FAILURES
from fleetlife.warehouse.model import StoredModel
from fleetlife.warehouse.records import Records
from fleetlife.warehouse.run import Run

DATES = 3
# The first date is that by which this share of the failures had come, so there are some to learn from and some to find.
SHARE_KNOWN = 0.4


def publish_rolling(run: Run, model: StoredModel, records: Records) -> None:
    """`records` are the lives that the model learned from. Each date costs a fit, and none is kept."""
    layout = model.recipe.layout
    # Without readings there is no telling what was on record at a past date.
    if not (layout.time_is_date and layout.signals):
        return
    if model.failures < FEW_FAILURES:
        run.progress.note(f"Rolling through past dates needs {FEW_FAILURES} failures, so it was left out.")
        return
    sources = Sources(replace(run.config, methods=()), model.recipe, run.id, model.version, history=records)
    with build_in(run, replace(sources, backtests=False)) as build:
        build.run(["--select", "+history_lives"])
        lives = build.connection.table("history_lives").pl()
    lives = lives.remove(outcome="started_past_limit").sort("unit_id", "part", "life_number")
    lives = lives.with_row_index("life_id").with_columns(sample_weight=1.0)
    forecasts = [each for date in _dates(lives) if len(each := _forecast_as_of(run, sources, records, lives, date))]
    if forecasts:
        _publish(run, model, pl.concat(forecasts), Watch(lives.select(LIFE)), lives)


def known_at(records: Records, date: float) -> Records:
    readings = as_of.known_at(f"({records.readings})", date)
    return Records(f"from {readings}", records.events.filter(pl.col("time") <= date))


def _dates(lives: pl.DataFrame) -> list[float]:
    """They cut the rest of the record into equal stretches, of whole days if it is long enough."""
    ends = pl.col("end_time")
    first, last = lives.select(first=ends.filter(IS_FAILED).quantile(SHARE_KNOWN, "lower"), last=ends.max()).row(0)
    stretch = (last - first) / DATES
    return sorted({first + number * (int(stretch) or stretch) for number in range(DATES)})


def _forecast_as_of(run: Run, sources: Sources, records: Records, lives: pl.DataFrame, date: float) -> pl.DataFrame:
    """The forecasts of the lives that were on record at the date, with their `age` and `time_left` then."""
    in_service = lives.filter(pl.col("start_time") <= date, pl.col("end_time") > date)
    if in_service.is_empty():
        return pl.DataFrame()
    past = known_at(records, date)
    with build_in(run, replace(sources, history=past, fleet=past)) as build:
        try:
            build.run(["--select", "+unit_distributions"], run.progress.step)
        except InputError as refusal:
            run.progress.note(f"No model could have been fitted on {_moment(date):%Y-%m-%d}: {refusal}")
            return pl.DataFrame()
        by_part = sources.recipe.layout.by_part
        rows = "part from part_distributions" if by_part else "null::varchar as part from unit_distributions"
        forecasts = build.connection.sql(f"select unit_id, method, quantiles, age as read_age, {rows}").pl()
    left = SPAN * (pl.col("end_time") - date) / (pl.col("end_time") - pl.col("start_time"))
    age = pl.col("end_age") - left
    return forecasts.join(in_service, on=["unit_id", "part"], nulls_equal=True).with_columns(
        as_of=_moment(date),
        failures_known=len(lives.filter(IS_FAILED, pl.col("end_time") <= date)),
        age=age,
        time_left=left,
        time_unread=(age - pl.col("read_age")).clip(0),
    )


def _publish(run: Run, model: StoredModel, forecasts: pl.DataFrame, watch: Watch, lives: pl.DataFrame) -> None:
    horizons = risks.horizons_for(lives, forecasts, watch, asked_horizons(run))
    for table, rows in risk_tables(forecasts, watch, horizons).items():
        run.put(table, rows, basis="rolling")
    by_date = [
        _counted(at_date).with_columns(model_version=model.version)
        for cases in risks.cases_at(forecasts, watch, horizons)
        for at_date in cases.filter(method="ensemble").sort("as_of").partition_by("as_of")
    ]
    run.put("rolling_backtest", pl.concat(by_date) if by_date else pl.DataFrame())


def _counted(cases: pl.DataFrame) -> pl.DataFrame:
    """At one date each unit has one forecast, so shares can be given as numbers of failures."""
    return risks.measure(cases).with_columns(
        as_of=cases["as_of"][0],
        failures_known=cases["failures_known"][0],
        units="lives",
        expected_failures=pl.col("expected_share") * len(cases),
        seen_failures=pl.col("seen_share") * len(cases),
        age_alone_expected_failures=pl.col("age_alone_expected_share") * len(cases),
    )


def _moment(days: float) -> datetime:
    return datetime(1970, 1, 1) + timedelta(days=days)
