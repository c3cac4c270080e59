select
    is_history,
    unit_id,
    "time" as reading_time,
    {% for i in limited_signal_ids() %}
        signal_{{ i }},
    {% endfor %}
    age as meter
from {{ source('intake', 'ledger') }}
