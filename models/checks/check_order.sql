select
    tracks.unit_id,
    count(*) filter (where readings.repeats_time) as repeated_keys,
    count(*) filter (where readings.goes_back) as backward_steps,
    abs(count(*) - any_value(tracks.reading_count) filter (where not tracks.is_history)) as lost_readings
from {{ ref('health_readings') }} as readings
inner join {{ ref('tracks') }} as tracks on readings.track_id = tracks.track_id
where tracks.fold = 0
group by tracks.is_history, tracks.unit_id
