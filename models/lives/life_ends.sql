with flags as (
    select
        is_history,
        unit_id,
        last_time as reading_time,
        is_flagged_failed,
        bool_and(is_flagged_failed) over (partition by is_history, unit_id) as is_always_flagged,
        count_if(not is_flagged_failed) over (partition by is_history, unit_id order by last_time) as spell
    from {{ ref('reading_blocks') }}
    where is_flagged_failed is not null
),

-- A flag on every row of a unit gives its outcome, not the moment: that unit failed at its last row.
flagged_failures as (
    select
        is_history,
        unit_id,
        if(bool_and(is_always_flagged), max(reading_time), min(reading_time)) as ends_at,
        max(reading_time) as resumes_after,
        'failure' as kind,
        '' as part
    from flags
    where is_flagged_failed
    group by is_history, unit_id, spell
),

all_ends as (
    select * from flagged_failures
    union all by name
    select
        * exclude (event_time),
        event_time as ends_at,
        event_time as resumes_after
    from {{ ref('stg_events') }}
)

-- What ends the whole unit ends each of its parts.
select
    parts.is_history,
    parts.unit_id,
    parts.part,
    all_ends.ends_at,
    max(all_ends.resumes_after) as resumes_after,
    bool_or(all_ends.kind = 'failure') as is_failure,
    bool_or(all_ends.kind != 'failure') as is_renewal,
    bool_or(all_ends.kind not in ('failure', 'repair')) as is_replacement,
    max(all_ends.kind) filter (where all_ends.kind in ('worn', 'scheduled')) as renewal_reason,
    min(all_ends.failure_mode) as failure_mode
from all_ends
inner join {{ ref('unit_parts') }} as parts
    on all_ends.is_history = parts.is_history and all_ends.unit_id = parts.unit_id and all_ends.part in ('', parts.part)
group by parts.is_history, parts.unit_id, parts.part, all_ends.ends_at
