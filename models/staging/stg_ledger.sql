select
    is_history,
    unit_id,
    "time" as reading_time,
    age as meter,
    {% for i in limited_signal_ids() %}
        signal_{{ i }},
    {% endfor %}
    failed as is_flagged_failed
from {{ source('intake', 'ledger') }}
