{{ config(tags=['fit', 'score']) }}

-- A censored life has no truth to measure an error against.
select
    observations.candidate_id,
    observations.fold,
    observations.snapshot_id,
    observations.states,
    tracks.scaled_end_age - snapshots.scaled_age as scaled_time_left
from {{ ref('markov_observations') }} as observations
inner join {{ ref('snapshots') }} as snapshots on observations.snapshot_id = snapshots.snapshot_id
inner join {{ ref('tracks') }} as tracks on snapshots.track_id = tracks.track_id
where tracks.purpose = 'held_out' and tracks.is_failed and snapshots.is_periodic and list_count(observations.states) > 0
