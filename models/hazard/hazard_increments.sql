{{ config(materialized='fleetlife_view') }}

{% set signals = landmark_signal_ids() %}

-- The baseline reaches over the start of the record, and every other span as far back as its weights matter.
with reaches as (
    select
        intervals.*,
        spans.span_id,
        if(spans.span_id = 0, 'inf'::double, spans.span) as fading_time,
        intervals.scaled_age - 20 * fading_time as from_age,
        if(spans.span_id = 0, lives.opening_ends, 'inf'::double) as to_age
    from {{ ref('hazard_intervals') }} as intervals
    inner join {{ ref('reading_plan') }} as lives on intervals.life_id = lives.life_id
    cross join {{ ref('hazard_spans') }} as spans
),

weighted as (
    select
        reaches.life_id,
        reaches.reading_time,
        reaches.scaled_age,
        reaches.span_id,
        stretches.weight * exp((stretches.mean_age - reaches.scaled_age) / reaches.fading_time) as weight,
        stretches.mean_age,
        {{ numbered('stretches.level', signals) }}
    from {{ ref('stretches') }} as stretches
    inner join reaches
        on
            stretches.life_id = reaches.life_id
            and stretches.reading_time > reaches.starts_after
            and stretches.reading_time <= reaches.reading_time
            and stretches.scaled_age between reaches.from_age and reaches.to_age
    where stretches.is_forecast
)

select
    life_id,
    reading_time,
    scaled_age,
    span_id,
    {% for i in signals %}
        sum(if(level_{{ i }} is null, 0, weight)) as weight_{{ i }},
        sum(weight * level_{{ i }}) as weighted_{{ i }},
    {% endfor %}
    sum(weight) as weight_all,
    sum(weight * mean_age) as weighted_age
from weighted
group by life_id, reading_time, scaled_age, span_id
