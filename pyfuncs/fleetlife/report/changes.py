"""What has changed since the night before: new cases, jobs that moved, units that got worse, and the data."""

from typing import Any

from fleetlife.report.tables import Tables
from fleetlife.report.unit_facts import IS_NEW_LIFE

# Of each kind, taken from each site in turn.
LISTED_CHANGES = 200
# A unit got worse if its median fell by this share more than it ran, and by at least this share of a typical life.
# Forecasts of healthy units wander by less.
LOST_SHARE, LOST_LIFE = 0.25, 0.05
# Or if its risk within the lead time doubled, and rose by at least this.
ADDED_RISK = 0.05

_JOBS = """
    with now as (from maintenance_cases),
    last as (from last_maintenance_cases where is_open and advice != 'watch')
    select
        if(last.case_id is null, 'new_case', 'moved_job') as kind,
        case_id, now.unit_id, now.part, now.outcome, now.advice, now.is_firm, now.due_time,
        last.advice as was_advice, last.is_firm as was_firm, last.due_time as was_due_time,
        row_number() over (
            order by
                now.is_open and now.advice = 'stop_now' desc, now.is_firm or last.is_firm desc nulls last,
                now.advice = 'schedule_maintenance', now.due_time nulls last, case_id
        ) as rank
    from now left join last using (case_id)
    where if(
        last.case_id is null,
        now.is_open and now.advice != 'watch',
        -- A job that was done, or came too late, is in the ledger.
        coalesce(now.outcome, '') not in ('repaired', 'failed') and (
            not now.is_open or now.advice != last.advice or now.is_firm != last.is_firm
            or now.due_time is distinct from last.due_time
        )
    )
"""
_FINDINGS = """
    with found as (
        select unit_id, finding, subject, evidence, status is not null as weakens from data_findings as now
        anti join last_data_findings as last on now.origin = last.origin and now.finding = last.finding
            and now.unit_id is not distinct from last.unit_id
            -- The subject of a whole file is its name, which may hold the date.
            and (now.unit_id is null or now.subject is not distinct from last.subject)
        union all
        select unit_id, problem, signal, null, true
        from (from data_quality where origin = 'fleet' and is_ongoing)
        anti join (from last_data_quality where origin = 'fleet' and is_ongoing) using (unit_id, signal)
        union all
        select unit_id, 'stale', null, null, true from (from rul_forecasts where status = 'stale')
        anti join (from last_rul_forecasts where status = 'stale') using (unit_id)
        union all
        select null, 'drift', signal, detail, true from (from drift_checks where is_drifted)
        anti join (from last_drift_checks where is_drifted) using (signal)
    )
    select
        'finding' as kind, * exclude (weakens),
        row_number() over (order by unit_id is not null, not weakens, unit_id, finding, subject) as rank
    from found
"""


def _worse(typical_life: float) -> str:
    return f"""
        with compared as (
            select
                unit_id, now.likeliest_part as part, now.rul_p50, last.rul_p50 as was_rul_p50,
                acts.lead_time_risk as risk, acted.lead_time_risk as was_risk,
                last.rul_p50 - (now.age - last.age) as expected,
                expected - now.rul_p50 > greatest({LOST_SHARE} * expected, {LOST_LIFE * typical_life}) as has_lost_life
            from rul_forecasts as now join last_rul_forecasts as last using (unit_id)
            left join maintenance_actions as acts using (unit_id)
            left join last_maintenance_actions as acted using (unit_id)
            where now.status != 'stale' and not {IS_NEW_LIFE}
        )
        select
            'worse_unit' as kind, * exclude (expected),
            row_number() over (order by risk desc, rul_p50, unit_id) as rank
        from compared where has_lost_life or risk > greatest(2 * was_risk, was_risk + {ADDED_RISK})
    """


_ENDS = """
    select kind, count(*) as entries from ledger_entries as now
    anti join last_ledger_entries as last on now.unit_id = last.unit_id and now.part is not distinct from last.part
        and now.time = last.time and now.kind = last.kind
    group by kind order by kind
"""


def describe_changes(tables: Tables, manifest: dict[str, Any]) -> dict[str, Any]:
    """The counts cover every change, and the lists the first of each kind."""
    if not manifest.get("night_before"):
        return {"changes": None}
    kinds = " union all by name ".join(f"({query})" for query in (_JOBS, _worse(manifest["typical_life"]), _FINDINGS))
    tables.execute(f"create table changes as from ({kinds}) left join sites using (unit_id)")
    listed = tables.rows(f"""
        select * exclude (rank, turn)
        from (select *, row_number() over (partition by kind, site order by rank) as turn from changes)
        qualify row_number() over (partition by kind order by turn, rank) <= {LISTED_CHANGES} order by kind, rank
    """)
    return {
        "changes": {
            "listed": [{name: value for name, value in row.items() if value is not None} for row in listed],
            "counts": tables.rows(
                "select kind, site, part, count(*) as changes from changes group by all order by all"
            ),
            "ends": tables.rows(_ENDS),
            "model_version": tables.row("select max(model_version) as version from last_rul_forecasts")["version"],
        }
    }
