{% set signals = landmark_signal_ids() %}

with ends as (
    select distinct
        track_id,
        reading_time,
        scaled_age
    from {{ ref('hazard_moments') }}
),

faded as (
    select
        ends.*,
        stretches.* exclude (track_id, reading_time, scaled_age),
        if(spans.span_id = 0, 1, exp((stretches.scaled_age - ends.scaled_age) / spans.span)) as fading
    from ends
    inner join {{ ref('hazard_stretches') }} as stretches
        on ends.track_id = stretches.track_id and ends.reading_time >= stretches.reading_time
    inner join {{ ref('hazard_spans') }} as spans on stretches.span_id = spans.span_id
    where fading > exp(-20)
)

select
    track_id,
    reading_time,
    scaled_age,
    span_id,
    {{ each(signals, 'sum(fading * weight_#) as weight_#') }},
    {{ each(signals, 'sum(fading * weighted_#) as weighted_#') }},
    sum(fading * total_weight) as total_weight,
    sum(fading * weighted_age) as weighted_age
from faded
group by track_id, reading_time, scaled_age, span_id
