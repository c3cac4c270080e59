select
    units.unit_id,
    readings.reading_time as "time",
    {{ timestamp_of('readings.reading_time') }} as read_at,
    {{ unscaled("readings.scaled_age", "scale.typical_life") }} as age,
    readings.regime,
    readings.health as health_index
from {{ ref('health_stretches') }} as readings
inner join {{ ref('units_in_service') }} as units on abs(readings.track_id) = units.track_id
cross join {{ ref('time_scale') }} as scale
{% if is_on('thins_health_history') %}
    where readings.opens_path_step or readings.next_scaled_age is null
{% else %}
    -- The tracks that draw the chart, as health_tracks numbers them.
    where readings.track_id < 0
{% endif %}
