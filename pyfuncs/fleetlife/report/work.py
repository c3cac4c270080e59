"""What the report says of the work plan. The counts cover every job, and the lists the first of each site."""

from typing import Any

from fleetlife.database import identifier
from fleetlife.report.tables import Tables

# Of each tab: soon, later, left (without room), watch and stop.
LISTED_JOBS = 600
# With more than these, there is no filter by site, and the spares are of the parts most in demand.
MOST_SITES, MOST_PARTS = 200, 40

_SETUP = f"""
    create table sites as
    select unit_id, if((select count(distinct site) from unit_sites) <= {MOST_SITES}, site, null) as site
    from unit_sites;

    create table week as
    select if(period_ends_at <= period_starts_at + interval 7 days, period_starts_at + interval 7 days, null) as ends_at
    from (select min(period_starts_at) as period_starts_at, min(period_ends_at) as period_ends_at from work_periods);

    create view tabbed as
    select
        plan.* replace (sites.site as site),
        coalesce(expected_cost_avoided, expected_cost_forgone) as saving,
        case
            when advice = 'watch' then 'watch'
            when due_in is null then 'left'
            when period = 1 or due_at <= week.ends_at then 'soon'
            else 'later'
        end as tab
    from work_plan as plan left join sites using (unit_id) cross join week;

    create view missed_stops as
    select risks.* replace (sites.site as site), 'stop' as tab
    from stop_risks as risks left join sites using (unit_id) where verdict != 'will_last';

    create view forecasts as
    select unit_id, part, rul_p05, rul_p50, last_reading_at, usage
    from (from part_forecasts union all by name from rul_forecasts) left join unit_usage using (unit_id);
"""


def _listed(rows: str, order: str) -> str:
    """The first rows of each tab, taken from each site in turn, with their forecasts."""
    return f"""
        with firsts as (
            select unit_id, part
            from (select *, row_number() over (partition by tab, site order by {order}) as turn from {rows})
            where turn <= {LISTED_JOBS}
            qualify row_number() over (partition by tab order by turn, site) <= {LISTED_JOBS}
        )
        select own.*, forecasts.* exclude (unit_id, part)
        from {rows} as own
        semi join firsts on own.unit_id = firsts.unit_id and own.part is not distinct from firsts.part
        left join forecasts on own.unit_id = forecasts.unit_id and own.part is not distinct from forecasts.part
    """


_JOB_ORDER = "advice != 'stop_now', coalesce(due_in, 0), -saving, unit_id, part"
# The jobs of one visit stand together.
_JOBS = f"""
    create table listed_jobs as
    select
        jobs.*,
        sum(saving) over visit as visit_saving,
        bool_or(jobs.advice = 'stop_now') over visit as is_stopped
    from ({_listed("tabbed", _JOB_ORDER)}) as jobs
    window visit as (partition by jobs.unit_id, period)
"""
_QUERIES = {
    "jobs": """
        select * exclude (expected_cost_avoided, expected_cost_forgone, visit_saving, is_stopped) from listed_jobs
        order by is_stopped desc, due_in nulls last, visit_saving desc, unit_id,
            advice = 'schedule_maintenance', saving desc, part
    """,
    "stops": f"""
        {_listed("missed_stops", "has_earlier_job, -failure_probability, unit_id, part")}
        order by has_earlier_job, failure_probability desc, own.unit_id, own.part
    """,
    "work": """
        select tab, site, part, count(*) as jobs, count(*) filter (advice = 'stop_now') as stops, sum(saving) as saving
        from (from tabbed union all by name from missed_stops) group by all order by all
    """,
    "load": "select site, part, period, count(*) as jobs from tabbed where period > 0 group by all order by all",
    "periods": """
        select
            if(site in (select site from sites), site, null) as site, period, period_starts_at, period_ends_at,
            sum(capacity)::bigint as capacity, sum(jobs)::bigint as jobs,
            sum(jobs_without_room)::bigint as jobs_without_room, max(one_more_slot_saves) as one_more_slot_saves
        from work_periods group by all order by period, site
    """,
    "spares": f"""
        select part, period, cumulative_demand, stock, service_level
        from (select *, max(cumulative_demand) over (partition by part) as demand from spares_outlook)
        qualify dense_rank() over (order by demand desc, part) <= {MOST_PARTS} order by part, period
    """,
    "actions": """
        select site, action, count(*) as units
        from rul_forecasts left join maintenance_actions using (unit_id) left join sites using (unit_id)
        where status != 'stale' group by all order by all
    """,
}


def describe_work(tables: Tables, site_column: str | None) -> dict[str, Any]:
    """It leaves the tables `sites` and `listed_jobs` for the other sections."""
    site = identifier(site_column) if site_column and site_column in tables.columns("units") else "null"
    tables.execute(f"create view unit_sites as select unit_id, {site}::varchar as site from units; {_SETUP} {_JOBS}")
    return {name: tables.rows(query) for name, query in _QUERIES.items()} | {
        "week": tables.row("select ends_at from week")["ends_at"],
        "parts": [row["part"] for row in tables.rows("select distinct part from part_forecasts order by part")],
    }
