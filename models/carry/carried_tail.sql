{% set has_settings = integers('select count(*) from ' ~ ref('intake_settings'), [1])[0] %}
{% set stand_ins = (', setting_1' if not has_settings) ~ (', signal_1' if not is_on('has_signals')) %}

-- Appended nights are read together with this, so it has only the stored columns.
select readings.* exclude (is_history{{ stand_ins }})
from {{ ref('intake_readings') }} as readings
inner join {{ ref('units_in_service') }} as units on readings.unit_id = units.unit_id
inner join {{ ref('alert_windows') }} as windows on units.track_id = windows.track_id
where not readings.is_history and readings."time" >= windows.tail_start
