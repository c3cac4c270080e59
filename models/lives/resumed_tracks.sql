select
    tracks.track_id,
    carried.* exclude (track_id, unit_id, first_time),
    carried.track_id as carried_track_id
from {{ source('intake', 'carried_units') }} as carried
inner join {{ ref('tracks') }} as tracks
    on carried.unit_id = tracks.unit_id and carried.first_time = tracks.first_time and not tracks.is_history
