-- An older model has no column of parts, and one of format 1 no weight for the last term.
with weights as (
    select * from {{ ref('wear_weights') }}
    union all by name
    select '' as part
    where false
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
    round(1 - list_dot_product(readings.terms, list_resize(weights.weights, len(readings.terms), 0)), 6) as health
from {{ ref('smoothed_stretches') }} as readings
inner join {{ ref('tracks') }} as tracks on abs(readings.track_id) = tracks.track_id
left join weights on readings.fold = weights.fold and tracks.part = coalesce(weights.part, '')
