{% set terms = wear_terms() %}

with weights as (
    select
        tracks.track_id,
        {{ each(range(1, terms | length + 1), 'wear_weights.weights[#] as weight_#') }}
    from {{ ref('tracks') }} as tracks
    left join {{ ref('wear_weights') }} as wear_weights on tracks.fold = wear_weights.fold
)

select
    readings.* exclude ({{ each(component_ids(), 'level_#, change_#') }}),
    round(1 - ({{ wear_index('weights') }}), 6) as health
from {{ ref('smoothed_readings') }} as readings
inner join weights on readings.track_id = weights.track_id

union all by name

select * exclude (is_wanted) from {{ ref('wanted_readings') }}
where not is_wanted

union all by name

select * from {{ ref('resumed_readings') }}
