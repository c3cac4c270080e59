{{ config(materialized='fleetlife_view') }}

{% set signals = signal_ids() %}
{% set dominant, wearing = signal_ids_with_wear_share_over(0.35), signal_ids_with_wear_share_over(0.02) %}

-- An implausible value is dropped, unless its signal carries so much of the wear that the rest cannot stand in for it.
-- Then it is held at its bound.
with believed as (
    select
        *,
        {% for i in signals %}
            {% if i in dominant %}
                case
                    when unchecked_{{ i }} < lowest_{{ i }} then lowest_{{ i }}
                    when unchecked_{{ i }} > highest_{{ i }} then highest_{{ i }}
                    else unchecked_{{ i }}
                end as level_{{ i }},
            {% else %}
                z_{{ i }} as level_{{ i }},
            {% endif %}
        {% endfor %}
        case
            when is_settled then false
            {% for i in wearing %}
                when z_{{ i }} is null and unchecked_{{ i }} is not null then true
            {% endfor %}
            else false
        end as is_implausible
    from {{ ref('normalised_readings') }}
    where is_new
)

select
    life_id,
    is_history,
    step,
    fine_step,
    is_first,
    is_opening,
    is_settled,
    is_single,
    reading_time,
    scaled_age,
    regime,
    counted_total,
    is_implausible,
    if(coalesce({{ numbered('level', signals) }}) is null, null, scaled_age) as read_age,
    {{ numbered('level', signals) }},
    {% for i in limited_signal_ids() %}
        limited_{{ i }},
        if(limited_{{ i }} is null, null, scaled_age) as limited_age_{{ i }},
    {% endfor %}
from believed
