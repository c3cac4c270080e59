with blocks as (
    select
        *,
        last_time as reading_time
    from {{ ref('reading_blocks') }}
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

periods as (
    select
        is_history,
        unit_id,
        part,
        ends_at,
        is_failure,
        failure_mode,
        renewal_reason,
        coalesce(lag(resumes_after) over in_order, '-inf'::double) as starts_after,
        coalesce(lag(is_renewal) over in_order, false) as starts_renewed
    from ends
    window in_order as (partition by is_history, unit_id, part order by ends_at)
),

recorded as (
    select
        periods.is_history,
        periods.unit_id,
        periods.part,
        periods.ends_at,
        sum(blocks.reading_count)::bigint as reading_count,
        min(blocks.first_time) as first_time,
        max(blocks.last_time) as last_time,
        arg_min(blocks.first_meter, blocks.first_time) as first_meter,
        arg_max(blocks.last_meter, blocks.last_time) as last_meter
    from blocks
    inner join periods on {{ belongs_to('blocks', 'periods') }}
    group by all
)

select
    periods.* exclude (starts_renewed),
    recorded.first_meter,
    recorded.last_meter,
    coalesce(recorded.reading_count, 0) as reading_count,
    coalesce(recorded.first_time, periods.starts_after) as first_time,
    coalesce(recorded.last_time, periods.starts_after) as last_time
from periods
left join recorded
    on
        periods.is_history = recorded.is_history
        and periods.unit_id = recorded.unit_id
        and periods.part = recorded.part
        and periods.ends_at = recorded.ends_at
where recorded.reading_count > 0 or (periods.starts_renewed and isinf(periods.ends_at))
