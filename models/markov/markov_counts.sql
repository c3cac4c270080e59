{{ config(tags=['fit', 'stored']) }}

with transitions as (
    select
        candidate_id,
        fold,
        from_state,
        weight,
        unnest([to_state, from_state]) as next_state,
        unnest([1, steps_held]) as times
    from {{ ref('markov_moves') }}
    where purpose = 'training'
)

select
    candidate_id,
    fold,
    from_state,
    next_state as to_state,
    sum(times * weight)::bigint as transition_count
from transitions
where next_state is not null and times > 0
group by all
