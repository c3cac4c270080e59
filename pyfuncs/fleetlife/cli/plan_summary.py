"""What the terminal says of the plan, last of all: its warnings, this period's jobs, and what changed."""

from typing import Any

from duckdb import DuckDBPyConnection

from fleetlife.cli.output import print_result
from fleetlife.database import literal

JOBS_SHOWN = 15

_TOTALS = "select sum(expected_failures), sum(jobs), sum(firm_jobs) from plan_summary having count(*) > 0"
# A job that must be booked now is this period's work, even where its lead time ends in a later one.
_AT_HAND = "from work_plan where period = 1 or is_firm"
_JOBS = f"""
    select
        case_id, advice, if(is_firm, 'firm', 'provisional') as booking,
        coalesce(due_at::date::varchar, 'in ' || format('{{:.3g}}', due_in)) as due, risk_until_due
    {_AT_HAND} order by due_in nulls last, expected_cost_avoided desc, case_id limit {JOBS_SHOWN}
"""
_CHANGES = """
    select coalesce('closed as ' || outcome, if(revision = 1, 'opened', 'revised')), count(*)
    from maintenance_cases where changed_run_id = {}
    group by 1 order by min(outcome) nulls first, 1
"""


def print_plan(db: DuckDBPyConnection, manifest: dict[str, Any]) -> None:
    for warning in manifest.get("plan_warnings", []):
        print(f"\n{warning}")
    for failures, jobs, firm in db.sql(_TOTALS).fetchall():
        print(f"\nFailures expected in twelve periods, if the plan is followed: {failures:,.1f}.", end=" ")
        print(f"Jobs: {jobs:,} ({firm:,} firm).")
    if count := db.sql(f"select count(*) {_AT_HAND}").fetchall()[0][0]:
        shown = f" (the first {JOBS_SHOWN} of {count:,} in work_plan)" if count > JOBS_SHOWN else ""
        print(f"\nTo do or to book in this period{shown}:")
        print_result(db.execute(_JOBS))
    else:
        print("\nThere is nothing to do or to book in this period.")
    tonight = _CHANGES.format(literal(manifest["run_id"]))
    changes = [f"{cases:,} {change}" for change, cases in db.sql(tonight).fetchall()]
    print(f"\nCases that changed: {', '.join(changes) or 'none'}.")
