{{ config(materialized='view') }}

{% set signals, faintest = landmark_signal_ids(), 0.000001 %}

with means as (
    select
        track_id,
        reading_time,
        span_id,
        [{{ each(signals, 'case when weight_# > ' ~ faintest ~ ' then weighted_# / weight_# end') }}] as means,
        case when total_weight > {{ faintest }} then weighted_age / total_weight end as mean_age
    from {{ ref('hazard_sums') }}
),

side_by_side as (
    select
        track_id,
        reading_time,
        list(span_id) as span_ids,
        list(mean_age) as mean_ages,
        flatten(list(means)) as means
    from means
    group by track_id, reading_time
)

select
    moments.snapshot_id,
    moments.fold,
    moments.weight,
    moments.scaled_age,
    tracks.life_id,
    tracks.own_fold,
    tracks.is_failed,
    tracks.scaled_end_age - moments.scaled_age as time_left,
    {% for i in attribute_ids() %}
        attributes.attribute_{{ i }},
    {% endfor %}
    side_by_side.* exclude (track_id, reading_time)
from {{ ref('hazard_moments') }} as moments
inner join {{ ref('tracks') }} as tracks on moments.track_id = tracks.track_id
left join side_by_side on moments.track_id = side_by_side.track_id and moments.reading_time = side_by_side.reading_time
left join {{ ref('unit_attributes') }} as attributes
    on tracks.is_history = attributes.is_history and tracks.unit_id = attributes.unit_id
