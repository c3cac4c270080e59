{{ config(materialized='fleetlife_view', tags=['fit']) }}

-- The chain moves in even steps of age. A step takes the state of its last reading, and holds it through a gap.
with steps as (
    select
        states.candidate_id,
        states.track_id,
        {{ interval_of('states.scaled_age', 'scale.chain_step') }}::bigint as step,
        arg_max(states.state, states.reading_number) as state
    from {{ ref('markov_states') }} as states
    cross join {{ ref('time_scale') }} as scale
    group by all
)

-- The step into failure follows the last lived step. A censored life has none: its `to_state` is null.
select
    steps.candidate_id,
    steps.track_id,
    steps.step,
    tracks.fold,
    tracks.purpose,
    tracks.is_sampled,
    -- Fold 0 holds every life, and the others only the sample.
    if(tracks.fold = 0, 1, tracks.sample_weight) as weight,
    steps.state as from_state,
    coalesce(lead(steps.state) over in_order, case when tracks.is_failed then {{ failed_state() }} end) as to_state,
    coalesce(
        lead(steps.step) over in_order - 1, {{ interval_of('tracks.scaled_end_age', 'scale.chain_step') }}::bigint
    ) - steps.step as steps_held
from steps
inner join {{ ref('tracks') }} as tracks on steps.track_id = tracks.track_id
cross join {{ ref('time_scale') }} as scale
where tracks.is_history
window in_order as (partition by steps.candidate_id, steps.track_id order by steps.step)
