{% set limited = limited_signal_ids() %}

with readings as (
    select
        is_history,
        unit_id,
        reading_time,
        meter,
        unnest({{ limited }}::int[]) as signal_id,
        unnest([{{ numbered('signal', limited) }}]::double[]) as reading
    from {{ ref('new_readings') }}
    where {{ 'true' if limited else 'false' }}
    union all by name
    select * from {{ ref('intake_carried_limits') }}
),

up_to_the_limit as (
    select
        readings.*,
        spans.life_id,
        {{ age_at('readings', 'spans') }} as age,
        case
            when readings.reading <= signals.lower_limit then signals.lower_limit
            when readings.reading >= signals.upper_limit then signals.upper_limit
        end as broken_limit
    from readings
    inner join {{ ref('life_spans') }} as spans on {{ belongs_to('readings', 'spans') }}
    inner join {{ ref('intake_signals') }} as signals on readings.signal_id = signals.signal_id
    where readings.reading is not null
    qualify readings.reading_time <= min(if(broken_limit is null, 'inf'::double, readings.reading_time))
        over (partition by spans.life_id, readings.signal_id)
)

select * from up_to_the_limit
qualify row_number() over (partition by life_id, signal_id order by reading_time desc) <= 2
