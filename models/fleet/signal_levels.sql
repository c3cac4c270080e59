{{ config(tags=['score']) }}

{% set signals = varying_signal_ids() %}

with readings as not materialized (
    select
        readings.track_id,
        readings.regime,
        readings.regime_label,
        readings.settings,
        {{ each(signals, 'readings.unchecked_#::float as z_#') }},
        not windows.keeps_baseline and {{ is_early('readings.scaled_age') }} as is_early,
        not windows.keeps_window
        and readings.reading_time between windows.window_start and windows.window_end as is_in_window,
        readings.reading_time >= windows.recent_start as is_recent,
        readings.reading_time = windows.last_time as is_latest
    from {{ ref('normalised_readings') }} as readings
    inner join {{ ref('alert_windows') }} as windows on readings.track_id = windows.track_id
),

measured as (
    select
        track_id,
        any_value(regime) filter (where is_latest) as regime,
        any_value(regime_label) filter (where is_latest) as regime_label,
        any_value(settings) filter (where is_latest) as settings,
        [{{ each(signals, 'max(z_#) filter (where is_latest)') }}] as latest_levels,
        [{{ each(signals, 'avg(z_#) filter (where is_recent)') }}] as recent_levels,
        [{{ each(signals, 'avg(z_#) filter (where is_early)') }}] as early_levels,
        [{{ each(signals, 'quantile_cont(z_#, [0.05, 0.1, 0.9, 0.95]) filter (where is_in_window)') }}] as quantiles
    from readings
    where is_early or is_in_window or is_recent
    group by track_id
)

select
    measured.* exclude (early_levels, quantiles),
    windows.window_size,
    if(windows.keeps_baseline, resumed.early_levels, measured.early_levels) as early_levels,
    if(windows.keeps_window, resumed.quantiles, measured.quantiles) as quantiles
from measured
inner join {{ ref('alert_windows') }} as windows on measured.track_id = windows.track_id
left join {{ ref('resumed_tracks') }} as resumed on measured.track_id = resumed.track_id
