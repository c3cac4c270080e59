"""What the job's commands print when they are done."""

import shlex
from pathlib import Path
from typing import Any

from duckdb import DuckDBPyConnection

from fleetlife.cli.output import print_result
from fleetlife.cli.plan_summary import print_plan
from fleetlife.config import Config
from fleetlife.warehouse.reading import published_database

MOST_AT_RISK = 10
STALE_NAMED = 5

# Risk comes before the median, which is years away for a unit with one chance in five of failing this week.
_MOST_AT_RISK = f"""
    select unit_id, {{}}, rul_p05, rul_p50, rul_p95, status from rul_forecasts join maintenance_actions using (unit_id)
    where status != 'stale' order by round(lead_time_risk, 3) desc nulls last, rul_p50, unit_id limit {MOST_AT_RISK}
"""
_STATUSES = "select status, count(*) from rul_forecasts group by 1 order by 2 desc, 1"
_RISKS = """
    select
        horizon, failures, expected_share, seen_share, auc, age_alone_auc, brier_score, age_alone_brier_score
    from risk_metrics where basis = 'backtest' and method = 'ensemble' order by horizon
"""
_PARTS = """
    select part, horizon, failures, expected_share, seen_share, auc, age_alone_auc
    from part_metrics where basis = 'backtest' order by part, horizon
"""
_INSPECTIONS = """
    select
        horizon, budget, caught_share, age_alone_caught_share, false_alarm_share, age_alone_false_alarm_share,
        warning_time, age_alone_warning_time
    from inspection_yield where basis = 'backtest' order by horizon, budget
"""
_ROLLING = """
    select
        as_of::date as as_of, horizon, units, expected_failures, seen_failures, auc, age_alone_auc, brier_score,
        age_alone_brier_score
    from rolling_backtest order by all
"""
# Of the middle horizon, as in the report.
_VERDICT = """
    select horizon, risks.failures, expected_share, seen_share, budget, caught_share, age_alone_caught_share
    from risk_metrics as risks join inspection_yield using (basis, horizon)
    where basis = 'backtest' and method = 'ensemble' and budget = 0.05
    qualify row_number() over (order by horizon) = (count(*) over () + 1) // 2
"""
_COMPLETED = "from replacement_evidence where verdict in ('follows_wear', 'unseen_wear')"


def forecasts(config: Config, manifest: dict[str, Any]) -> None:
    count = manifest["tables"]["rul_forecasts"]
    kind = "simulated units" if manifest.get("is_simulated") else "units"
    if parts := manifest["tables"]["part_forecasts"]:
        kind += f" and their {parts:,} parts"
    print(f"Forecast {count:,} {kind} with model {manifest['model_version']}. {_time_unit(manifest)}")
    with published_database(config.out) as db:
        _print_verdict(db, manifest)
        statuses: dict[str, int] = dict(db.sql(_STATUSES).fetchall())
        if count > statuses.get("stale", 0):
            print("\nMost at risk:")
            print_result(db.execute(_MOST_AT_RISK.format("likeliest_part" if parts else "age")))
        if "stale" in statuses:
            _print_stale(db, statuses["stale"])
        if weaker := [f"{units:,} {status}" for status, units in statuses.items() if status not in ("ok", "stale")]:
            print(f"\nWeaker forecasts: {', '.join(weaker)}.")
        print_plan(db, manifest)
    print(f"\nOpen {config.out / 'current' / 'report.html'}, or query the tables beside it with `fleetlife sql`.")


def demo_files(config: Config, settings: Path) -> None:
    again = shlex.join(["fleetlife", "run", "--config", str(settings), "--out", str(config.out)])
    print(f"\nThe plant's files and its {settings.name} are in {settings.parent}. Copy that folder to start your own.")
    print(f"To run the job on them yourself: {again}")


def model(config: Config, manifest: dict[str, Any]) -> None:
    print(f"Model {manifest['model_version']} is active. {_time_unit(manifest)}")
    with published_database(config.out) as db:
        _print_verdict(db, manifest)
        _print_any(db, "Risks of failing within each horizon, on held-out units:", _RISKS)
        _print_any(db, "By part:", _PARTS)
        _print_any(db, "Remaining life, on held-out units:", _errors("backtest", "life_seen = 'all'"))


def tuning(config: Config) -> None:
    print("The Pareto front of error against prediction time. Later fits use the selected chain.\n")
    with published_database(config.out) as db:
        print_result(db.execute("select * from tuning_candidates where is_pareto order by mae"))


def evaluation(config: Config, manifest: dict[str, Any]) -> None:
    basis = "truth" if config.truth else "backtest"
    what = f"The published forecasts against {config.truth}" if config.truth else "Back-test on held-out units"
    print(f"{what}. {_time_unit(manifest)}")
    with published_database(config.out) as db:
        if not config.truth:
            _print_verdict(db, manifest)
            _print_any(db, "Risks of failing within each horizon:", _RISKS)
            _print_any(db, "By part:", _PARTS)
            _print_any(db, "Inspecting the riskiest share of the fleet (budget):", _INSPECTIONS)
            _print_any(db, "As of past dates, fitted on what was known then:", _ROLLING)
        if not _print_any(db, "Remaining life:", _errors(basis, "life_seen = 'all'")) and not config.truth:
            print("\nToo many lives outlast the record to measure errors of remaining life. Go by the risks.")
        _print_any(db, "By share of life seen:", _errors(basis, "life_seen != 'all'"))
        _print_any(
            db,
            "Differences in raw absolute error (negative favours method_a):",
            "select * exclude (basis) from method_comparisons "
            f"where basis = '{basis}' and 'ensemble' in (method_a, method_b)",
        )
    tables = "" if config.truth else "risk_metrics, inspection_yield, rolling_backtest, "
    print(f"\nEvery measure is in the tables {tables}evaluation_metrics and method_comparisons.")


def _print_verdict(db: DuckDBPyConnection, manifest: dict[str, Any]) -> None:
    """How far to trust the model, in a planner's words."""
    if manifest.get("beats_age_alone") is False:
        print(
            "\nThe signals do not forecast failure better than age alone. Read these forecasts as what is usual for a "
            "unit of that age: they give no warning of a particular failure."
            if manifest["has_signals"]
            else "\nNothing that is known of these units forecasts failure better than age alone."
        )
    days = " days" if manifest["time_unit"] == "days" else ""
    for horizon, failures, expected, seen, budget, caught, by_age in db.sql(_VERDICT).fetchall():
        print(f"\nOn held-out units, {_percent(expected)} were expected to fail within {horizon:g}{days}", end="")
        print(f", and {_percent(seen)} did.")
        if caught is not None:
            rival = "" if by_age is None else f"; going by age alone, {by_age:.0%}"
            print(
                f"Inspecting the riskiest {budget:.0%} would have caught {caught:.0%} of {failures:,} failures{rival}."
            )
        if manifest["tables"].get("replacement_evidence") and db.sql(_COMPLETED).fetchall():
            print("These are estimates, as they include the failures that the crew prevented by replacing worn units.")


def _print_stale(db: DuckDBPyConnection, count: int) -> None:
    latest = f"""
        select unit_id, last_reading_at::date from rul_forecasts where status = 'stale'
        order by 2 desc, 1 limit {STALE_NAMED}
    """
    named = ", ".join(f"{unit_id!r} (last read {day})" for unit_id, day in db.sql(latest).fetchall())
    more = f" and {count - STALE_NAMED:,} more" if count > STALE_NAMED else ""
    print(f"\n{count:,} {'unit has' if count == 1 else 'units have'} stopped reporting: {named}{more}.")


def _errors(basis: str, condition: str) -> str:
    return f"""
        select
            life_seen, method, units, raw_mae, raw_rmse, horizon as cap, capped_rmse, coverage, interval_width, crps
        from evaluation_metrics where basis = '{basis}' and {condition}
        qualify count(raw_mae) over () > 0 order by life_seen != 'under 50%', life_seen, raw_mae
    """


def _print_any(db: DuckDBPyConnection, heading: str, sql: str) -> bool:
    """Print the rows under their heading, if there are any."""
    if has_rows := bool(db.sql(sql).fetchall()):
        print(f"\n{heading}")
        print_result(db.execute(sql))
    return has_rows


def _percent(share: float) -> str:
    return f"{float(f'{100 * share:.2g}'):g}%"


def _time_unit(manifest: dict[str, Any]) -> str:
    unit = manifest["time_unit"]
    return "Times are in days." if unit == "days" else f"Times are in the unit of the column {unit!r}."
