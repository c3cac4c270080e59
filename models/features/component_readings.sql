{% set components = component_ids() %}

-- A resumed life starts again at its last known reading, with the few before it for context.
with fresh as (
    select
        readings.*,
        coalesce(resumed.readings_before_recent, 0) as readings_before,
        coalesce(resumed.reading_count, 0) as carried_count
    from {{ ref('projected_readings') }} as readings
    left join {{ ref('resumed_tracks') }} as resumed on readings.track_id = resumed.track_id
    where readings.reading_time >= coalesce(resumed.recent_start, '-inf'::double)
),

readings as (
    select
        *,
        readings_before + row_number() over in_order::int as reading_number,
        lag(reading_time) over in_order as last_time,
        lag(scaled_age) over in_order as last_age,
        lag(scaled_age, 2) over in_order as second_last_age,
        lag(counted_total) over in_order as last_counted_total,
        lead(scaled_age) over in_order as next_scaled_age,
        {{ each(components, 'lag(component_#) over in_order as last_#') }},
        {{ each(components, 'lag(component_#, 2) over in_order as second_last_#') }}
    from fresh
    window in_order as (partition by track_id order by reading_time)
),

-- Components have unit noise. A spike is far from both readings before it, at the usual interval; a real jump is
-- believed on its second reading, and at once if a count has moved.
judged as (
    select
        *,
        case
            when counted_total != last_counted_total then false
            when {{ each(components, 'abs(component_# - last_#) > 6', ' or ') }}
                then coalesce(
                    scaled_age - last_age <= 3.01 * (last_age - second_last_age)
                    and ({{ each(
                        components,
                        'least(abs(component_# - last_#), abs(component_# - second_last_#))'
                        ~ ' > 6 + 3 * abs(last_# - second_last_#)',
                        ' or '
                    ) }}),
                    false
                )
            else false
        end as is_spike
    from readings
)

select
    track_id,
    reading_number,
    reading_time,
    scaled_age,
    next_scaled_age,
    regime,
    coverage,
    {{ each(components, 'if(is_spike, last_#, component_#) as component_#') }},
    is_implausible or is_spike as is_implausible,
    reading_number > carried_count as is_new,
    coalesce(reading_time = last_time, false) as repeats_time,
    coalesce(scaled_age < last_age, false) as goes_back,
    coalesce({{ path_step_of('scaled_age') }} != {{ path_step_of('last_age') }}, true) as opens_path_step
from judged
where reading_number >= carried_count
