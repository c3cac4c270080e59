{{ config(tags=['score']) }}

select
    windows.track_id,
    readings.life_id,
    readings.regime,
    readings.regime_label,
    [{{ numbered('setting', setting_ids()) }}] as settings,
    -- Some loggers write the largest float for a fault, and sums of it must not overflow.
    list_transform(
        [{{ numbered('unchecked', varying_signal_ids()) }}], lambda z: if(abs(z) > 1e30, sign(z) * 1e30, z)
    ) as levels
from {{ ref('normalised_readings') }} as readings
inner join {{ ref('alert_windows') }} as windows on readings.life_id = windows.life_id
where readings.is_latest
