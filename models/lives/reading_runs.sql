-- All that the lives need to know of the readings, in a few rows to a unit. A resumed run adds its new rows to these.
with carried as (
    select
        false as is_history,
        *
    from {{ source('intake', 'carried_runs') }}
),

known as (
    select
        is_history,
        unit_id,
        max(last_time) as last_time
    from carried
    group by all
),

pieces as not materialized (
    select
        readings.is_history,
        readings.unit_id,
        readings.is_flagged_failed,
        1 as reading_count,
        readings.reading_time as first_time,
        readings.reading_time as last_time,
        readings.meter as first_meter,
        readings.meter as last_meter
    from {{ metered(ref('stg_readings')) }} as readings
    anti join known
        on
            readings.is_history = known.is_history
            and readings.unit_id = known.unit_id
            and readings.reading_time <= known.last_time
    union all by name
    select * from carried
),

-- A life can end only at one of these, so no run reaches across one.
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
    from {{ source('intake', 'events') }}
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
