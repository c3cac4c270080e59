with chain as (
    select * from {{ ref('markov_chain') }}
    where candidate_id = 0 and fold = 0
),

entries as (
    select
        state as from_state,
        unnest(list_append(to_states, {{ failed_state() }})) as to_state,
        unnest(list_append(probabilities, failure_probability)) as probability
    from chain
    union all
    select distinct
        {{ failed_state() }} as from_state,
        {{ failed_state() }} as to_state,
        1 as probability
    from chain
)

select
    from_state,
    to_state,
    probability
from entries
where probability != 0
