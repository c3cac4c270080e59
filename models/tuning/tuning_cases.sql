{{ config(tags=['fit', 'score']) }}

-- A censored life has no truth to measure an error against.
select
    observations.candidate_id,
    observations.fold,
    observations.cutoff_id,
    observations.states,
    tracks.scaled_full_age - cutoffs.scaled_age as scaled_time_left
from {{ ref('markov_observations') }} as observations
inner join {{ ref('cutoffs') }} as cutoffs on observations.cutoff_id = cutoffs.cutoff_id
inner join {{ ref('tracks') }} as tracks on cutoffs.track_id = tracks.track_id
where tracks.purpose = 'held_out' and tracks.is_whole and cutoffs.is_periodic and list_count(observations.states) > 0
