with paired as (
    select
        *,
        lag(reading) over in_order as last_reading,
        lag(reading_time) over in_order as last_time,
        lag(age) over in_order as last_age
    from {{ ref('limit_readings') }}
    window in_order as (partition by life_id, signal_id order by reading_time)
),

first_beyond as (
    select
        *,
        coalesce((reading - broken_limit) / (reading - last_reading), 0) as overshoot
    from paired
    where broken_limit is not null
)

select
    life_id,
    signal_id,
    last_reading is null as starts_past_limit,
    reading_time - overshoot * coalesce(reading_time - last_time, 0) as crossing_time,
    age - overshoot * coalesce(age - last_age, 0) as crossing_age
from first_beyond
qualify row_number() over (partition by life_id order by crossing_time, signal_id) = 1
