{{ config(materialized='view') }}

{% set signals = signal_ids() %}

with scored as (
    select
        readings.*,
        {% for i in signals %}
            (readings.adjusted_{{ i }} - scaling.mean_{{ i }}) * scaling.gain_{{ i }} as unchecked_{{ i }},
            scaling.lowest_{{ i }},
            scaling.highest_{{ i }},
        {% endfor %}
    from {{ ref('adjusted_readings') }} as readings
    inner join {{ ref('regime_scaling') }} as scaling on coalesce(readings.regime, 0) = scaling.regime
)

select
    *,
    {% for i in signals %}
        if(unchecked_{{ i }} between lowest_{{ i }} and highest_{{ i }}, unchecked_{{ i }}, null) as z_{{ i }},
    {% endfor %}
from scored
