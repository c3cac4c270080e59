{% set terms = wear_terms() %}

-- A model stored in format 1 has no weight for the last term.
with weights as (
    select
        fold,
        {% for term in terms %}
            coalesce(weights[{{ loop.index }}], 0 * weights[1]) as weight_{{ loop.index }},
        {% endfor %}
    from {{ ref('wear_weights') }}
)

select
    readings.track_id,
    readings.reading_number,
    readings.reading_time,
    readings.scaled_age,
    readings.next_scaled_age,
    readings.regime,
    readings.coverage,
    readings.is_implausible,
    readings.opens_path_step,
    readings.component_1 is not null as is_usable,
    round(
        1
        {% for term in terms %}
            - weights.weight_{{ loop.index }} * {{ term }}
        {% endfor %},
        6
    ) as health
from {{ ref('smoothed_readings') }} as readings
left join weights on readings.fold = weights.fold
