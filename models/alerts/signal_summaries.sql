{{ config(tags=['score']) }}

{% set varying = varying_signal_ids() %}

with weighted as (
    select
        windows.track_id,
        stretches.*,
        if({{ is_early('stretches.scaled_age') }}, stretches.weight, 0) as early,
        if(stretches.reading_time >= windows.recent_start, stretches.weight, 0) as recent
    from {{ ref('stretches') }} as stretches
    inner join {{ ref('alert_windows') }} as windows on stretches.life_id = windows.life_id
    where stretches.is_forecast and early + recent > 0
)

select
    track_id,
    {% for span in ('early', 'recent') %}
        [
            {% for i in signal_ids() %}
                {% set level = 'level_' ~ i if i in varying else 'null' %}
                sum({{ span }} * {{ level }}) / nullif(sum({{ span }} * ({{ level }} is not null)::int), 0),
            {% endfor %}
        ] as {{ span }}_levels,
    {% endfor %}
from weighted
group by track_id
