{% set is_mended = is_on('has_meter_falls') %}

with readings as (
    select * rename ("time" as reading_time) from {{ ref('intake_readings') }}
)

select
    is_history,
    unit_id,
    reading_time,
    {{ 'coalesce(mended_meter, age)' if is_mended else 'age' }} as meter,
    failed as is_flagged_failed,
    regime_label,
    {% for i in attribute_ids() %}
        attribute_{{ i }},
    {% endfor %}
    {{ numbered('setting', setting_ids()) }},
    {{ numbered('signal', signal_ids()) }}
from readings
{% if is_mended %}
    left join {{ ref('mended_meters') }} using (is_history, unit_id, reading_time)
{% endif %}
