{{ config(tags=['fit']) }}

-- The sampled lives' moves under the model's own chain, with each gap written out as steps that stay put.
with moves as (
    select
        *,
        unnest(range(steps_held + 1)) as held
    from {{ ref('markov_moves') }}
    where candidate_id = 0 and is_sampled
)

select
    track_id,
    fold,
    purpose,
    step + held as step,
    from_state,
    if(held < steps_held, from_state, to_state) as to_state,
    lag(from_state) over (partition by track_id order by step + held) as last_state
from moves
