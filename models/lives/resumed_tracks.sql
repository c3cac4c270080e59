select
    tracks.track_id,
    carried.* exclude (track_id, unit_id, first_time, last_in_window),
    carried.track_id as carried_track_id,
    carried.last_in_window = {{ last_in_window('tracks.reading_count', 'options.alert_window') }} as keeps_window
from {{ ref('intake_carried_units') }} as carried
inner join {{ ref('tracks') }} as tracks
    on carried.unit_id = tracks.unit_id and carried.first_time = tracks.first_time and not tracks.is_history
cross join {{ ref('intake_options') }} as options
