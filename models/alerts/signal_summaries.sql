{{ config(tags=['score']) }}

{% set signals = varying_signal_ids() %}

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
    unnest({{ signals }}) as signal_id,
    {% for span in ('early', 'recent') %}
        unnest([
            {% for i in signals %}
                sum({{ span }} * level_{{ i }}) / nullif(sum({{ span }} * (level_{{ i }} is not null)::int), 0),
            {% endfor %}
        ]) as {{ span }}_level,
    {% endfor %}
from weighted
group by track_id
