"""Keeps each run's forecasts, and scores them once their units have failed."""

import polars as pl

from fleetlife.catalogue import published_tables
from fleetlife.database import literal, parquet
from fleetlife.warehouse.run import Run

# What makes two runs' forecasts the same.
_SUBSTANCE = "unit_id, last_reading_time, model_version, status, rul_p50::float, rul_restricted_mean::float"


def remember_forecasts(run: Run) -> None:
    """Add tonight's to `rul_history`, in place of the last run's if the same."""
    past, forecasts = parquet(run.path_of("rul_history")), parquet(run.path_of("rul_forecasts"))
    columns = (
        f"{literal(f'{run.moment:%Y-%m-%d %H:%M:%S.%f}') if column.name == 'run_at' else column.name}"
        f"::{column.data_type} as {column.name}"
        for column in published_tables()["rul_history"].columns
    )
    runs = [moment for (moment,) in run.connection.sql(f"select distinct run_at from {past} order by 1").fetchall()]
    last = f"select {_SUBSTANCE} from {past} where run_at = {literal(str(runs[-1]))}" if runs else None
    if last and _are_the_same(run, last, f"select {_SUBSTANCE} from {forecasts}"):
        runs.pop()
    kept = runs[max(len(runs) - run.config.keep_runs + 1, 0) :]
    is_kept = f"run_at between {literal(str(kept[0]))} and {literal(str(kept[-1]))}" if kept else "false"
    tonight = f"select {', '.join(columns)} from {forecasts}"
    run.rewrite("rul_history", f"from {past} where {is_kept} union all by name {tonight}")


def _are_the_same(run: Run, *queries: str) -> bool:
    """By the count and the sum of the hashes of their rows."""
    sums = (
        run.connection.sql(f"select count(*), sum(hash(own)) from ({query}) as own").fetchall() for query in queries
    )
    return next(sums) == next(sums)


def fleet_since(run: Run) -> str:
    """Runs whose ids sort below this gave the fleet's ids to other machines."""
    return run.manifest.get("fleet_since", "").partition("-")[0]


def unit_lives(run: Run, lives: pl.DataFrame) -> pl.DataFrame:
    """The lives that `rul_forecasts` speaks of. A machine's ends with any part's, and has the youngest's age."""
    if not lives["part"].count():
        return lives
    return run.connection.sql(f"""
        with lives as (from {run.scratch(lives)} where reading_count > 0),
        ends as (
            select unit_id, end_time, if(bool_or(outcome = 'failed'), 'failed', min(outcome)) as outcome
            from lives group by unit_id, end_time
        )
        select
            ends.*,
            max(start_time) as start_time,
            min(entry_age + (ends.end_time - start_time)
                * coalesce((end_age - entry_age) / nullif(lives.end_time - start_time, 0), 1)) as end_age
        from ends join lives on ends.unit_id = lives.unit_id
            and ends.end_time between start_time and if(lives.outcome = 'running', 'inf', lives.end_time)
        group by all
    """).pl()


def score_outcomes(run: Run, lives: pl.DataFrame) -> None:
    """Score the past forecasts of those `lives` that failed.

    Outcomes outlast `rul_history`, but one is dropped if corrected rows show that its life did not fail after all.
    """
    since = fleet_since(run)
    # A younger forecast from the very end of a life is of the one that replaced it.
    covers = """
        lives.unit_id = past.unit_id and past.last_reading_time between lives.start_time and lives.end_time
        and (past.last_reading_time < lives.end_time or past.age >= lives.end_age * (1 - 1e-6))
    """
    run.rewrite(
        "forecast_outcomes",
        f"""
        with lives as (from {run.scratch(lives)}),
        past as (
            select run_id, unit_id, last_reading_time, age, model_version, rul_p05, rul_p50, rul_p95 from rul_history
            semi join (from lives where outcome = 'failed') using (unit_id) where status != 'failed_part'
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
