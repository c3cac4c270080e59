{{ config(tags=['fit']) }}

{% set settings = setting_ids() %}

with tame as (
    select * from {{ ref('life_readings') }}
    cross join {{ ref('setting_scaling') }}
    where
        is_learning
        {% for i in settings %}
            and (setting_{{ i }} between lowest_{{ i }} and highest_{{ i }}) is not false
        {% endfor %}
)

select
    life_id,
    regime_label,
    [
        {% for i in settings %}
            coalesce((setting_{{ i }} - mean_{{ i }}) / scale_{{ i }}, 0),
        {% endfor %}
    ] as position,
    [{{ numbered('signal', signal_ids()) }}] as signals,
    -- Readings that have every setting come first, in the order of a hash.
    row_number() over (
        order by
            list_count([{{ numbered('setting', settings) }}]) < {{ settings | length }},
            hash(life_id, (scaled_age * 99991)::bigint),
            reading_time
    ) as point_id
from tame
-- Enough to find a regime that holds one reading in a hundred.
qualify point_id <= 2000
