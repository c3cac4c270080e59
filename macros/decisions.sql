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

{% macro time_in_words(time, is_in_days) -%}
    case
        when {{ time }} >= 100 then format('{:,}', round({{ time }})::hugeint)
        when {{ time }} > 0 then format('{:g}', round({{ time }}, least(2 - floor(log10({{ time }})), 4)::int))
        else '0'
    end{{ " || ' days'" if is_in_days }}
{%- endmacro %}

{% macro chance_in_words(chance) -%}
    case
        when {{ chance }} < 0.01 then 'under 1%'
        when {{ chance }} > 0.99 then 'over 99%'
        else round(100 * {{ chance }})::int || '%'
    end
{%- endmacro %}
