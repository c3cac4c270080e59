{{ config(materialized='fleetlife_view') }}

{% set signals, faintest = landmark_signal_ids(), 0.000001 %}

with means as (
    select
        life_id,
        reading_time,
        span_id,
        [
            {% for i in signals %}
                if(weight_{{ i }} > {{ faintest }}, weighted_{{ i }} / weight_{{ i }}, null),
            {% endfor %}
        ] as means,
        if(weight_all > {{ faintest }}, weighted_age / weight_all, null) as mean_age
    from {{ ref('hazard_sums') }}
),

side_by_side as (
    select
        life_id,
        reading_time,
        list(span_id) as span_ids,
        list(mean_age) as mean_ages,
        flatten(list(means)) as means
    from means
    group by life_id, reading_time
)

select
    moments.cutoff_id,
    moments.fold,
    moments.weight,
    moments.scaled_age,
    tracks.life_id,
    tracks.own_fold,
    tracks.is_whole as is_failed,
    tracks.scaled_full_age - moments.scaled_age as time_left,
    {% for i in attribute_ids() %}
        attributes.attribute_{{ i }},
    {% endfor %}
    side_by_side.* exclude (life_id, reading_time)
from {{ ref('hazard_moments') }} as moments
inner join {{ ref('tracks') }} as tracks on moments.life_id = tracks.life_id and tracks.fold = 0
left join side_by_side on moments.life_id = side_by_side.life_id and moments.reading_time = side_by_side.reading_time
left join {{ ref('unit_attributes') }} as attributes
    on tracks.is_history = attributes.is_history and tracks.unit_id = attributes.unit_id
