{{ config(tags=['score']) }}

{% set signals = varying_signal_ids() %}
{% set falling = fitted_integers(ref('signal_scores'), 'signal_id', [1], 'fold = 0 and mean_slope < 0') %}
{% set kept = alert_window() // 10 + 2 %}

with in_spans as (
    select
        readings.*,
        not windows.keeps_baseline and {{ is_early('readings.scaled_age') }} as is_early,
        not windows.keeps_window
        and readings.reading_time >= windows.window_start
        and readings.reading_time < windows.after_window as is_in_window,
        readings.reading_time >= windows.recent_start as is_recent
    from {{ ref('track_readings') }} as readings
    inner join {{ ref('alert_windows') }} as windows on readings.track_id = windows.track_id
    where is_early or is_in_window or is_recent
),

placed as ({{ in_regimes('in_spans') }}),

adjusted as ({{ adjusted('placed') }}),

normalised as ({{ normalised('adjusted') }}),

-- Each span is aggregated by itself, as a filter on each of many aggregates is several times slower. While
-- only aggregates read these rows, DuckDB streams them and holds none.
readings as materialized (
    select
        track_id,
        -- Some loggers write the largest float for a fault, and sums of it must not overflow.
        {{ each(signals, 'if(abs(unchecked_#) > 1e30, sign(unchecked_#) * 1e30, unchecked_#) as z_#') }},
        {{ each(signals, 'normalised.z_# as believed_#') }},
        is_early,
        is_in_window,
        is_recent,
        {{ each(setting_ids(), 'setting_#') }},
        reading_time,
        regime,
        regime_label
    from normalised
),

early as (
    select
        track_id,
        [{{ each(signals, 'avg(believed_#)') }}] as levels
    from readings
    where is_early
    group by track_id
),

recent as (
    select
        track_id,
        [{{ each(signals, 'avg(believed_#)') }}] as levels,
        arg_max([{{ each(signals, 'z_#') }}], reading_time) as latest_levels,
        arg_max((regime, regime_label, [{{ each(setting_ids(), 'setting_#') }}]), reading_time) as conditions
    from readings
    where is_recent
    group by track_id
),

-- The 0.90 and 0.95 quantiles need only the tenth of the window that lies furthest in the direction of wear.
extremes as (
    select
        {% for i in signals %}
            count(z_{{ i }}) as count_{{ i }},
            {{ 'min' if i in falling else 'max' }}(z_{{ i }}, {{ kept }}) as furthest_{{ i }},
        {% endfor %}
        track_id
    from readings
    where is_in_window
    group by track_id
),

thresholds as (
    select
        track_id,
        [{{ each(signals, threshold_at(0.1)) }}] as warning_thresholds,
        [{{ each(signals, threshold_at(0.05)) }}] as fault_thresholds
    from extremes
)

select
    recent.track_id,
    recent.conditions[1] as regime,
    recent.conditions[2] as regime_label,
    recent.conditions[3] as settings,
    recent.latest_levels,
    recent.levels as recent_levels,
    if(windows.keeps_baseline, resumed.early_levels, early.levels) as early_levels,
    if(windows.keeps_window, resumed.warning_thresholds, thresholds.warning_thresholds) as warning_thresholds,
    if(windows.keeps_window, resumed.fault_thresholds, thresholds.fault_thresholds) as fault_thresholds
from recent
inner join {{ ref('alert_windows') }} as windows on recent.track_id = windows.track_id
left join early on recent.track_id = early.track_id
left join thresholds on recent.track_id = thresholds.track_id
left join {{ ref('resumed_tracks') }} as resumed on recent.track_id = resumed.track_id
