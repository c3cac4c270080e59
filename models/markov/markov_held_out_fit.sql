{{ config(materialized='ephemeral', tags=['fit']) }}

{% set unseen_move, back_off = 0.0001, 10 %}

with triples as (
    select
        fold,
        last_state,
        from_state,
        to_state,
        count_if(purpose = 'training') as trained,
        count_if(purpose = 'held_out') as held_out
    from {{ ref('markov_steps') }}
    where fold > 0 and last_state is not null and to_state is not null
    group by all
),

modelled as (
    select
        fold,
        state as from_state,
        unnest(list_append(to_states, {{ failed_state() }})) as to_state,
        unnest(list_append(probabilities, failure_probability)) as probability
    from {{ ref('markov_chain') }}
    where candidate_id = 0
),

-- The second-order chain backs off to the first where a pair of states was seldom seen.
chances as (
    select
        triples.held_out,
        greatest(modelled.probability, {{ unseen_move }}) as first_order,
        (triples.trained + {{ back_off }} * first_order)
        / (sum(triples.trained) over (partition by fold, last_state, from_state) + {{ back_off }}) as second_order,
        sum(triples.held_out) over (partition by fold, from_state, to_state)
        / sum(triples.held_out) over (partition by fold, from_state) as observed
    from triples
    left join modelled using (fold, from_state, to_state)
)

select
    -sum(held_out * ln(first_order)) / sum(held_out) as first_order_log_loss,
    -sum(held_out * ln(second_order)) / sum(held_out) as second_order_log_loss,
    sum(held_out * ln(observed / first_order)) / sum(held_out) as held_out_kl
from chances
where held_out > 0
