{{ config(tags=['fit', 'stored']) }}

-- Only the periodic moments: the others were picked with the end of the life in view.
select
    tracks.life_id,
    tracks.fold as held_out_in,
    tracks.is_failed,
    tracks.sample_weight,
    distributions.quantiles::float[] as quantiles,
    beliefs.belief_states,
    beliefs.beliefs::float[] as beliefs,
    {{ unscaled('snapshots.scaled_age', 'tracks.typical_life') }} as age,
    {{ unscaled('tracks.scaled_end_age', 'tracks.typical_life') }} as end_age
from {{ ref('snapshots') }} as snapshots
inner join {{ ref('tracks') }} as tracks on snapshots.track_id = tracks.track_id
inner join {{ ref('distributions') }} as distributions on snapshots.snapshot_id = distributions.snapshot_id
left join {{ ref('markov_beliefs') }} as beliefs
    on snapshots.snapshot_id = beliefs.snapshot_id and beliefs.candidate_id = 0 and beliefs.status = 'ok'
where tracks.purpose = 'held_out' and snapshots.is_periodic and distributions.method = 'ensemble'
