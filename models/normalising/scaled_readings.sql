{{ config(materialized='fleetlife_view') }}

select
    readings.*,
    {% for i in signal_ids() %}
        (readings.adjusted_{{ i }} - scaling.mean_{{ i }}) * scaling.gain_{{ i }} as scaled_{{ i }},
        scaling.lowest_{{ i }} as floor_{{ i }},
        scaling.highest_{{ i }} as ceiling_{{ i }},
        if(scaled_{{ i }} between floor_{{ i }} and ceiling_{{ i }}, scaled_{{ i }}, null) as checked_{{ i }},
    {% endfor %}
from {{ ref('adjusted_readings') }} as readings
inner join {{ ref('regime_scaling') }} as scaling on coalesce(readings.regime, 0) = scaling.regime
