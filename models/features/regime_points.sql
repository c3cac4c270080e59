{{ config(tags=['fit']) }}

{% set settings = setting_ids() %}

select
    readings.fold,
    readings.life_id,
    readings.regime_label,
    [{{ each(settings, 'coalesce((readings.setting_# - scaling.mean_#) / scaling.scale_#, 0)') }}] as position,
    [{{ each(signal_ids(), 'readings.signal_#') }}] as signals,
    row_number() over (
        partition by readings.fold
        order by
            {{ each(settings, 'readings.setting_# is null', ' or ') }},
            hash(readings.life_id, (readings.scaled_age * 99991)::bigint),
            readings.reading_time
    ) as point_id
from {{ ref('track_readings') }} as readings
inner join {{ ref('setting_scaling') }} as scaling on readings.fold = scaling.fold
where
    readings.is_learning
    and {{ each(settings, '(setting_# between scaling.lowest_# and scaling.highest_#) is not false', ' and ') }}
-- Enough to find a regime that holds one reading in a hundred.
qualify point_id <= 2000
