{{ config(tags=['fit', 'stored']) }}

with entries as (
    select
        tracks.fold,
        arg_min(states.state, states.reading_number) as state,
        min(states.scaled_age) as scaled_age
    from {{ ref('markov_states') }} as states
    inner join {{ ref('tracks') }} as tracks on states.track_id = tracks.track_id
    where states.candidate_id = 0 and tracks.is_training
    group by tracks.fold, tracks.track_id
),

-- A life that came into view late says nothing of where a new unit starts.
earliest as (
    select * from entries
    qualify {{ is_early('scaled_age - min(scaled_age) over (partition by fold)') }}
)

select
    earliest.fold,
    earliest.state,
    count(*) as life_count,
    greatest(avg(earliest.scaled_age), scale.chain_step) * scale.typical_life as start_age
from earliest
cross join {{ ref('time_scale') }} as scale
group by earliest.fold, earliest.state, scale.chain_step, scale.typical_life
