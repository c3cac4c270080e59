-- An older model has no column of parts, and one of format 1 no weight for the last term.
with stored as (
    select * from {{ ref('wear_weights') }}
    union all by name
    select '' as part
    where false
),

weights as (
    select
        fold,
        coalesce(part, '') as part,
        {% for i in wear_term_ids() %}
            coalesce(weights[{{ i }}], 0 * weights[1]) as weight_{{ i }},
        {% endfor %}
    from stored
)

select
    readings.track_id,
    readings.reading_number,
    readings.reading_time,
    readings.scaled_age,
    readings.next_scaled_age,
    readings.regime,
    readings.coverage,
    readings.is_implausible,
    readings.opens_path_step,
    readings.component_1 is not null as is_usable,
    round(
        1
        {% for i in wear_term_ids() %}
            - weights.weight_{{ i }} * readings.term_{{ i }}
        {% endfor %},
        6
    ) as health
from {{ ref('smoothed_stretches') }} as readings
inner join {{ ref('tracks') }} as tracks on abs(readings.track_id) = tracks.track_id
left join weights on readings.fold = weights.fold and tracks.part = weights.part
