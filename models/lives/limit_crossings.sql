{% set limited = limited_signal_ids() %}

with readings as (
    select
        spans.life_id,
        readings.reading_time,
        {{ age_at('readings', 'spans') }} as age,
        unnest([{{ each(limited, '#') }}]::int[]) as signal_id,
        unnest([{{ each(limited, 'readings.signal_#') }}]::double[]) as reading
    from {{ metered(ref('stg_ledger')) }} as readings
    inner join {{ ref('life_spans') }} as spans on {{ belongs_to('readings', 'spans') }}
    where {{ 'true' if limited else 'false' }}
),

judged as (
    select
        readings.*,
        case
            when readings.reading <= signals.lower_limit then signals.lower_limit
            when readings.reading >= signals.upper_limit then signals.upper_limit
        end as broken_limit,
        lag(readings.reading) over in_order as last_reading,
        lag(readings.reading_time) over in_order as last_time,
        lag(readings.age) over in_order as last_age
    from readings
    inner join {{ source('intake', 'signals') }} as signals on readings.signal_id = signals.signal_id
    where readings.reading is not null
    window in_order as (partition by readings.life_id, readings.signal_id order by readings.reading_time)
),

first_beyond as (
    select
        *,
        coalesce((reading - broken_limit) / (reading - last_reading), 0) as overshoot
    from judged
    where broken_limit is not null
    qualify row_number() over (partition by life_id, signal_id order by reading_time) = 1
)

select
    life_id,
    signal_id,
    last_reading is null as starts_past_limit,
    reading_time - overshoot * coalesce(reading_time - last_time, 0) as crossing_time,
    age - overshoot * coalesce(age - last_age, 0) as crossing_age
from first_beyond
qualify row_number() over (partition by life_id order by crossing_time, signal_id) = 1
