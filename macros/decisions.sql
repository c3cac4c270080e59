{% macro chains_with_renewal(where) %}
select
    chain.fold as held_out_in,
    chain.state,
    chain.to_states,
    chain.probabilities,
    chain.failure_probability,
    coalesce(starts.life_count, 0) / sum(starts.life_count) over (partition by chain.fold) as start_share,
    coalesce(starts.start_age, 0) as start_age
from {{ ref('markov_chain') }} as chain
left join {{ ref('renewal_states') }} as starts on chain.fold = starts.fold and chain.state = starts.state
where chain.candidate_id = 0 and {{ where }}
{% endmacro %}
