{{ config(tags=['fit', 'stored']) }}

with records as (
    select
        *,
        last_time - first_time as duration
    from {{ ref('life_records') }}
    where is_history
),

pace as (
    select
        median((last_meter - first_meter) / duration) as meter_rate,
        median(first_time - first_meter) as usual_install_time,
        -- How late a first reading can come and still be the start of a life.
        0.1 * median(duration) + 1.5 * median(duration / (reading_count - 1)) as start_margin
    from records
    where duration > 0
),

starts as (
    select avg((records.first_time between 0 and pace.start_margin)::int) as share_from_zero
    from records
    cross join pace
    where isinf(records.starts_after)
)

select
    pace.usual_install_time,
    coalesce(pace.meter_rate > 0, false) as meter_advances,
    if(pace.meter_rate > 0, pace.meter_rate, 1) as age_rate,
    case options.clock
        when 'age' then true
        when 'calendar' then false
        else not options.time_is_date and coalesce(starts.share_from_zero >= 0.9, true)
    end as time_is_age
from pace
cross join starts
cross join {{ ref('intake_options') }} as options
