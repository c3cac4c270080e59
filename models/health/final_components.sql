{{ config(tags=['fit', 'stored']) }}

{% set components = component_ids() %}

with last_readings as (
    select readings.*
    from {{ ref('projected_stretches') }} as readings
    inner join {{ ref('tracks') }} as tracks on readings.track_id = tracks.track_id
    where
        tracks.is_learning
        and tracks.is_failed
        -- So that a dense record is not sorted whole.
        and (tracks.last_time - readings.reading_time) * tracks.reading_count
        <= 20 * (tracks.last_time - tracks.first_time)
    qualify row_number() over (partition by readings.track_id order by readings.reading_time desc) <= 2
)

select
    fold,
    {% for name, level in {'lowest': 0.01, 'highest': 0.99}.items() %}
        [
            {% for k in components %}
                quantile_cont(component_{{ k }}, {{ level }}),
            {% endfor %}
        ] as {{ name }},
    {% endfor %}
from last_readings
group by fold
