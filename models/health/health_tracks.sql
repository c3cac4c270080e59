{{ config(materialized='fleetlife_view') }}

-- A small fleet's health_history has every reading, so each unit has a second track that draws it, with its id negated.
select
    track_id,
    life_id,
    fold,
    scaled_end_age,
    false as is_chart
from {{ ref('tracks') }}
union all
select
    -tracks.track_id as track_id,
    tracks.life_id,
    tracks.fold,
    tracks.scaled_end_age,
    true as is_chart
from {{ ref('tracks') }} as tracks
cross join {{ ref('intake_options') }} as options
where tracks.purpose = 'fleet' and not options.thins_health_history
