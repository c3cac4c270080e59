{{ config(materialized='fleetlife_view', tags=['fit']) }}

select
    tracks.fold,
    tracks.track_id,
    readings.*
from {{ ref('normalised_readings') }} as readings
inner join {{ ref('tracks') }} as tracks on readings.life_id = tracks.life_id
where readings.is_learning and tracks.is_learning
