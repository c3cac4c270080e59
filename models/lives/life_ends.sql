with flags as (
    select
        is_history,
        unit_id,
        last_time as reading_time,
        is_flagged_failed,
        bool_and(is_flagged_failed) over (partition by is_history, unit_id) as is_always_flagged,
        count_if(not is_flagged_failed) over (partition by is_history, unit_id order by last_time) as spell
    from {{ ref('reading_runs') }}
    where is_flagged_failed is not null
),

-- A flag on every row of a unit gives its outcome, not the moment: that unit failed at its last row.
flagged_failures as (
    select
        is_history,
        unit_id,
        if(bool_and(is_always_flagged), max(reading_time), min(reading_time)) as ends_at,
        max(reading_time) as resumes_after,
        'failure' as kind
    from flags
    where is_flagged_failed
    group by is_history, unit_id, spell
),

all_ends as (
    select * from flagged_failures
    union all
    select
        is_history,
        unit_id,
        "time" as ends_at,
        "time" as resumes_after,
        kind
    from {{ ref('intake_events') }}
)

select
    is_history,
    unit_id,
    ends_at,
    max(resumes_after) as resumes_after,
    bool_or(kind = 'failure') as is_failure,
    bool_or(kind != 'failure') as is_renewal
from all_ends
group by is_history, unit_id, ends_at
