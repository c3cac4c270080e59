{{ config(materialized='view', tags=['fit']) }}

select
    tracks.fold,
    tracks.track_id,
    tracks.life_id,
    tracks.is_sampled,
    tracks.is_failed,
    tracks.scaled_entry_age,
    tracks.scaled_end_age,
    paths.* exclude (track_id, fold, purpose, scaled_age),
    case when tracks.is_failed then tracks.scaled_end_age end as scaled_failure_age,
    (md5_number_upper(tracks.unit_id || '/' || tracks.life_number) % 1000 + 0.5) / 1000 as own_level
from {{ ref('tracks') }} as tracks
left join {{ ref('snapshot_paths') }} as paths on tracks.track_id = paths.track_id
where tracks.is_training
