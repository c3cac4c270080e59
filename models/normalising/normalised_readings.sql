{{ config(materialized='fleetlife_view') }}

{% set loads, regressors = load_ids('is_load', [1]), load_ids('is_regressor', [1]) %}
{% set moved = load_ids('not is_load', [2]) %}

with effects as (
    select
        {% for i in moved %}
            any_value(weights) filter (where signal_id = {{ i }}) as response_{{ i }},
            any_value(gain) filter (where signal_id = {{ i }}) as residual_gain_{{ i }},
        {% endfor %}
        count(*) as effect_count
    from {{ ref('load_effects') }}
),

expected as (
    select
        {% if moved %}
            {{ load_terms(regressors) }} as load_terms,
            list_count([{{ numbered('checked', regressors) }}]) = {{ regressors | length }} as has_loads,
        {% endif %}
        {% for i in moved %}
            if(has_loads, list_dot_product(load_terms, response_{{ i }}), null) as expected_{{ i }},
        {% endfor %}
        *
    from {{ ref('scaled_readings') }}
    {% if moved %}
        cross join effects
    {% endif %}
)

-- A load says nothing of wear, and a signal that it moves counts by what it leaves unexplained.
select
    *,
    {% for i in signal_ids() %}
        {% for name, raw in {'unchecked': 'scaled', 'z': 'checked', 'lowest': 'floor', 'highest': 'ceiling'}.items() %}
            {% if i in moved %}
                ({{ raw }}_{{ i }} - expected_{{ i }}) * residual_gain_{{ i }}
            {% else %}
                {{ '0 *' if i in loads }} {{ raw }}_{{ i }}
            {% endif %}
                as {{ name }}_{{ i }},
        {% endfor %}
    {% endfor %}
from expected
