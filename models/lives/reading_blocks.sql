-- All that the lives need to know of the readings, in a few rows to a unit. A resumed run adds its new rows to these.
with pieces as not materialized (
    select
        is_history,
        unit_id,
        is_flagged_failed,
        1 as reading_count,
        reading_time as first_time,
        reading_time as last_time,
        meter as first_meter,
        meter as last_meter
    from {{ ref('new_readings') }}
    union all by name
    select * from {{ ref('intake_carried_blocks') }}
),

-- A life can end only at one of these, so no block reaches across one.
breaks as (
    select
        is_history,
        unit_id,
        last_time as break_time
    from pieces
    where is_flagged_failed
    union
    select
        is_history,
        unit_id,
        "time" as break_time
    from {{ ref('intake_events') }}
),

-- An as-of join sorts its rows, so units with no break go round it.
placed as (
    select
        pieces.*,
        breaks.break_time
    from pieces
    semi join breaks as any_break using (is_history, unit_id)
    asof left join breaks
        on
            pieces.is_history = breaks.is_history
            and pieces.unit_id = breaks.unit_id
            and pieces.last_time <= breaks.break_time
    union all by name
    select pieces.* from pieces
    anti join breaks using (is_history, unit_id)
)

select
    is_history,
    unit_id,
    is_flagged_failed,
    sum(reading_count)::bigint as reading_count,
    min(first_time) as first_time,
    max(last_time) as last_time,
    arg_min(first_meter, first_time) as first_meter,
    arg_max(last_meter, last_time) as last_meter
from placed
group by is_history, unit_id, is_flagged_failed, break_time, placed.first_meter is null
