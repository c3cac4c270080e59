select
    is_history,
    unit_id,
    "time" as reading_time,
    age as meter,
    failed as is_flagged_failed,
    regime_label,
    {% for i in attribute_ids() %}
        attribute_{{ i }},
    {% endfor %}
    {{ each(setting_ids(), 'setting_#') }},
    {{ each(signal_ids(), 'signal_#') }}
from {{ source('intake', 'readings') }}
