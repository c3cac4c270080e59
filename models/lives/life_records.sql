with runs as (
    select
        *,
        last_time as reading_time
    from {{ ref('reading_runs') }}
),

-- Every part has a last, open-ended stretch. It is a life if it has readings or begins with a repair.
ends as (
    select * from {{ ref('life_ends') }}
    union all by name
    select
        *,
        'inf'::double as ends_at
    from {{ ref('unit_parts') }}
),

stretches as (
    select
        is_history,
        unit_id,
        part,
        ends_at,
        is_failure,
        failure_mode,
        coalesce(lag(resumes_after) over in_order, '-inf'::double) as starts_after,
        coalesce(lag(is_renewal) over in_order, false) as starts_renewed
    from ends
    window in_order as (partition by is_history, unit_id, part order by ends_at)
),

recorded as (
    select
        stretches.is_history,
        stretches.unit_id,
        stretches.part,
        stretches.ends_at,
        sum(runs.reading_count)::bigint as reading_count,
        min(runs.first_time) as first_time,
        max(runs.last_time) as last_time,
        arg_min(runs.first_meter, runs.first_time) as first_meter,
        arg_max(runs.last_meter, runs.last_time) as last_meter
    from runs
    inner join stretches on {{ belongs_to('runs', 'stretches') }}
    group by all
)

select
    stretches.* exclude (starts_renewed),
    recorded.first_meter,
    recorded.last_meter,
    coalesce(recorded.reading_count, 0) as reading_count,
    coalesce(recorded.first_time, stretches.starts_after) as first_time,
    coalesce(recorded.last_time, stretches.starts_after) as last_time
from stretches
left join recorded
    on
        stretches.is_history = recorded.is_history
        and stretches.unit_id = recorded.unit_id
        and stretches.part = recorded.part
        and stretches.ends_at = recorded.ends_at
where recorded.reading_count > 0 or (stretches.starts_renewed and isinf(stretches.ends_at))
