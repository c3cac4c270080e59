select
    readings.track_id,
    max(readings.scaled_age) as scaled_age,
    {% for i in limited_signal_ids() %}
        {{ each(['count', 'ages', 'readings'], 'sum(readings.#_' ~ i ~ ') as #_' ~ i) }},
    {% endfor %}
    max(readings.reading_time) as reading_time
from {{ ref('track_limit_readings') }} as readings
semi join {{ ref('units_in_service') }} using (track_id)
group by readings.track_id, {{ path_step_of('readings.scaled_age') }}
