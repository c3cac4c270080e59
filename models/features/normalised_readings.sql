{{ config(materialized='view') }}

{% set signals = signal_ids() %}

with scaling as (
    select
        fold,
        regime,
        {{ by_signal(signals, ['mean', 'gain', 'lowest', 'highest']) }}
    from {{ ref('signal_scaling') }}
    group by fold, regime
)

select
    readings.track_id,
    readings.fold,
    readings.is_history,
    readings.is_learning,
    readings.is_failed,
    readings.reading_time,
    readings.scaled_age,
    readings.scaled_entry_age,
    readings.scaled_end_age,
    readings.regime_label,
    [{{ each(setting_ids(), 'readings.setting_#') }}] as settings,
    {% for i in signals %}
        (readings.signal_{{ i }} - scaling.mean_{{ i }}) * scaling.gain_{{ i }} as unchecked_{{ i }},
        case
            when readings.signal_{{ i }} between scaling.lowest_{{ i }} and scaling.highest_{{ i }}
                then unchecked_{{ i }}
        end as z_{{ i }},
        (if(unchecked_{{ i }} > 0, scaling.highest_{{ i }}, scaling.lowest_{{ i }}) - scaling.mean_{{ i }})
        * scaling.gain_{{ i }} as nearest_bound_{{ i }},
    {% endfor %}
    readings.regime
from {{ ref('adjusted_readings') }} as readings
left join scaling on readings.fold = scaling.fold and readings.regime = scaling.regime
