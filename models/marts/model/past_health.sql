select
    tracks.unit_id,
    tracks.life_number,
    {{ unscaled('cutoffs.scaled_age', 'tracks.typical_life') }} as age,
    cutoffs.health as health_index,
    nullif(tracks.part, '') as part
from {{ ref('cutoffs') }} as cutoffs
inner join {{ ref('tracks') }} as tracks on cutoffs.track_id = tracks.track_id
where tracks.fold = 0 and tracks.is_learning
