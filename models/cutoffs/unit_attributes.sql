select
    unit_id,
    {% for i in attribute_ids() %}
        arg_max(attribute_{{ i }}, reading_time) as attribute_{{ i }},
    {% endfor %}
    is_history
from {{ ref('stg_readings') }}
where {{ 'true' if attribute_ids() else 'false' }}
group by unit_id, is_history
