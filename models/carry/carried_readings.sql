-- A life's last reading is worked out again, once it is known what follows it.
select readings.* exclude (era, smoothing_sums)
from {{ ref('health_readings') }} as readings
{% if is_on('thins_health_history') %}
    semi join {{ ref('snapshots') }} as snapshots
        on
            readings.track_id = snapshots.track_id
            and (
                readings.opens_path_step
                or {{ opens_alert_window('readings.reading_number') }}
                or readings.reading_number > snapshots.reading_number - {{ [filter_length(), recent_readings()] | max }}
            )
{% endif %}
where readings.next_scaled_age is not null
