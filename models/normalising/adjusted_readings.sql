{{ config(materialized='fleetlife_view') }}

{% set settings, counted = setting_ids(), counted_signal_ids() %}
{% set affected = fitted_integers(ref('setting_effects'), 'signal_id', [1]) %}

with slopes as (
    select
        {% for i in affected %}
            {% for j in settings %}
                max(slopes[{{ j }}]) filter (where signal_id = {{ i }}) as slope_{{ i }}_{{ j }},
            {% endfor %}
        {% endfor %}
        count(*) as affected_count
    from {{ ref('setting_effects') }}
),

count_scales as (
    select
        {% for i in counted %}
            max(count_scale) filter (where signal_id = {{ i }}) as count_scale_{{ i }},
        {% endfor %}
        count(*) as signal_count
    from {{ ref('signal_kinds') }}
)

-- A gauge loses what the settings explain. A count is linear up to its usual level and logarithmic beyond.
select
    readings.*,
    {% for i in signal_ids() %}
        {% if i in counted %}
            asinh(signal_{{ i }} / count_scale_{{ i }})
        {% else %}
            signal_{{ i }}
            {% for j in settings if i in affected %}
                - slope_{{ i }}_{{ j }} * offset_{{ j }}
            {% endfor %}
        {% endif %}
            as adjusted_{{ i }},
    {% endfor %}
    0::double
    {% for i in counted %}
        + coalesce(signal_{{ i }}, 0)
    {% endfor %}
        as counted_total
from {{ ref('regime_readings') }} as readings
cross join slopes
cross join count_scales
