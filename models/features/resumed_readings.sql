{{ config(materialized='view') }}

select
    resumed.track_id,
    carried.* exclude (track_id)
from {{ source('intake', 'carried_readings') }} as carried
inner join {{ ref('resumed_tracks') }} as resumed on carried.track_id = resumed.carried_track_id
