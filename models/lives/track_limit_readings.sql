{{ config(materialized='view') }}

{% set limited = limited_signal_ids() %}

-- As sums, so that one carried row can stand for all the readings of a step.
select
    tracks.track_id,
    {{ scaled(age_at('readings', 'tracks'), 'tracks.typical_life') }} as scaled_age,
    {% for i in limited %}
        case when readings.signal_{{ i }} is not null then 1::double end as count_{{ i }},
        scaled_age * count_{{ i }} as ages_{{ i }},
        readings.signal_{{ i }} as readings_{{ i }},
    {% endfor %}
    readings.reading_time
from {{ ref('new_readings') }} as readings
inner join {{ ref('tracks') }} as tracks on {{ belongs_to('readings', 'tracks') }}
where {{ 'true' if limited else 'false' }}

union all by name

{{ resumed('carried_limit_steps') }}
