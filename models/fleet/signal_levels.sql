{{ config(tags=['score']) }}

{% set signals = varying_signal_ids() %}
{% set falling = fitted_integers(ref('signal_scores'), 'signal_id', [1], 'fold = 0 and mean_slope < 0') %}
{% set kept = integers('select alert_window // 10 + 2 from ' ~ source('intake', 'options'), [7])[0] %}

-- Each span is aggregated by itself, as a filter on each of many aggregates is several times slower.
with readings as materialized (
    select
        readings.track_id,
        {{ each(signals, 'readings.unchecked_#::float as z_#') }},
        not windows.keeps_baseline and {{ is_early('readings.scaled_age') }} as is_early,
        not windows.keeps_window
        and readings.reading_time >= windows.window_start and readings.reading_time < windows.after_window as is_in_window,
        readings.reading_time >= windows.recent_start as is_recent,
        case when readings.reading_time = windows.last_time then (regime, regime_label, settings) end as conditions
    from {{ ref('normalised_readings') }} as readings
    inner join {{ ref('alert_windows') }} as windows on readings.track_id = windows.track_id
    where is_early or is_in_window or is_recent
),

{% for span in ['early', 'recent'] %}
    {{ span }} as (
        select
            track_id,
            [{{ each(signals, 'avg(z_#)') }}] as levels
        from readings
        where is_{{ span }}
        group by track_id
    ),
{% endfor %}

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
    readings.track_id,
    readings.conditions[1] as regime,
    readings.conditions[2] as regime_label,
    readings.conditions[3] as settings,
    [{{ each(signals, 'readings.z_#') }}] as latest_levels,
    recent.levels as recent_levels,
    if(windows.keeps_baseline, resumed.early_levels, early.levels) as early_levels,
    if(windows.keeps_window, resumed.warning_thresholds, thresholds.warning_thresholds) as warning_thresholds,
    if(windows.keeps_window, resumed.fault_thresholds, thresholds.fault_thresholds) as fault_thresholds
from readings
inner join {{ ref('alert_windows') }} as windows on readings.track_id = windows.track_id
inner join recent on readings.track_id = recent.track_id
left join early on readings.track_id = early.track_id
left join thresholds on readings.track_id = thresholds.track_id
left join {{ ref('resumed_tracks') }} as resumed on readings.track_id = resumed.track_id
where readings.conditions is not null
