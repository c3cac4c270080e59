"""Keeps each run's forecasts, and scores them once their units have failed."""

from fleetlife.catalogue import published_tables
from fleetlife.database import literal, parquet
from fleetlife.warehouse.run import Run

# What makes two runs' forecasts the same.
_SUBSTANCE = "unit_id, last_reading_time, model_version, status, rul_p50::float, rul_restricted_mean::float"


def remember_forecasts(run: Run) -> None:
    tonight = ", ".join(
        f"{literal(f'{run.started_at:%Y-%m-%d %H:%M:%S.%f}')}::timestamp as run_at"
        if column.name == "run_at"
        else column.name
        for column in published_tables()["rul_history"].columns
    )
    run.rewrite(
        "rul_history",
        f"""
        with last_run as (
            select {_SUBSTANCE} from rul_history where run_at = (select max(run_at) from rul_history)
        ),
        differences as (
            (select {_SUBSTANCE} from rul_forecasts except from last_run)
            union all (from last_run except select {_SUBSTANCE} from rul_forecasts)
        ),
        kept_runs as (
            select run_at from rul_history group by run_at
            having exists (from differences) or run_at < (select max(run_at) from rul_history)
            order by run_at desc limit {run.config.keep_runs - 1}
        )
        from rul_history where run_at in (from kept_runs)
        union all select {tonight} from rul_forecasts
        """,
    )
    _score_outcomes(run)


def _score_outcomes(run: Run) -> None:
    """A unit fails in the fleet's readings, or leaves the fleet and arrives in the history as a failed life.

    Outcomes outlast `rul_history`, but one is dropped if corrected rows show that its life did not fail after all.
    """
    # A unit that the last run's history held already is another machine of the same id.
    earlier = run.warehouse.current / "history_lives.parquet"
    known = f"from {parquet(earlier)}" if earlier.exists() else "from history_lives"
    since = run.manifest.get("fleet_since", "").partition("-")[0]
    covers = "lives.unit_id = past.unit_id and past.last_reading_time between lives.start_time and lives.end_time"
    run.rewrite(
        "forecast_outcomes",
        f"""
        with lives as (
            from fleet_lives
            union all from history_lives anti join fleet_lives using (unit_id) anti join ({known}) using (unit_id)
        ),
        past as (
            select run_id, unit_id, last_reading_time, age, model_version, rul_p05, rul_p50, rul_p95 from rul_history
            semi join (from lives where outcome = 'failed') using (unit_id)
            union select * exclude (true_rul, error, is_covered) from forecast_outcomes
        ),
        scored as (
            select
                past.*,
                lives.end_age - past.age as true_rul,
                past.rul_p50 - true_rul as error,
                true_rul between past.rul_p05 and past.rul_p95 as is_covered
            from past join lives on {covers}
            where lives.outcome = 'failed' and past.run_id >= {literal(since)}
            qualify row_number() over (partition by past.unit_id, past.last_reading_time order by past.run_id) = 1
        )
        from scored
        union all from forecast_outcomes as past
        where past.run_id < {literal(since)} or not exists (from lives where {covers})
        """,
    )
