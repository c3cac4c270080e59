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
    {{ unscaled('cutoffs.scaled_age', 'tracks.typical_life') }} as age,
    {{ unscaled('tracks.scaled_end_age', 'tracks.typical_life') }} as end_age
from {{ ref('cutoffs') }} as cutoffs
inner join {{ ref('tracks') }} as tracks on cutoffs.track_id = tracks.track_id
inner join {{ ref('distributions') }} as distributions on cutoffs.cutoff_id = distributions.cutoff_id
left join {{ ref('markov_beliefs') }} as beliefs
    on cutoffs.cutoff_id = beliefs.cutoff_id and beliefs.candidate_id = 0 and beliefs.status = 'ok'
where tracks.purpose = 'held_out' and cutoffs.is_periodic and distributions.method = 'ensemble'
