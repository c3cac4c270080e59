select
    tracks.unit_id,
    tracks.life_number,
    {{ unscaled('snapshots.scaled_age', 'tracks.typical_life') }} as age,
    snapshots.health as health_index,
    nullif(tracks.part, '') as part
from {{ ref('snapshots') }} as snapshots
inner join {{ ref('tracks') }} as tracks on snapshots.track_id = tracks.track_id
where tracks.fold = 0 and tracks.is_learning
