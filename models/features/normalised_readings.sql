{{ config(materialized='view') }}

{% set signals = signal_ids() %}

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
    {{ each(setting_ids(), 'readings.setting_#') }},
    {{ each(signals, '(readings.signal_# - scaling.mean_#) * scaling.gain_# as unchecked_#') }},
    {{ each(signals, 'scaling.lowest_#, scaling.highest_#') }},
    scaling.greatest_lowest,
    scaling.least_highest,
    {{ each(signals, 'case when ' ~ is_plausible() ~ ' then unchecked_# end as z_#') }},
    readings.regime
from {{ ref('adjusted_readings') }} as readings
inner join {{ ref('regime_scaling') }} as scaling on {{ scaling_id('readings') }} = scaling.scaling_id
