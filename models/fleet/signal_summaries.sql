{{ config(tags=['score']) }}

{% set signals = fitted_integers(ref('signal_scores'), 'signal_id', [1, 2], 'fold = 0 and steepness > 0') or [1] %}
{% set fewest_readings, recent_readings = 10, 5 %}

-- Thresholds come from the last full window before the latest reading, so they are refreshed once in each window.
with windows as (
    select
        units.track_id,
        units.reading_count,
        options.alert_window,
        coalesce(
            nullif((units.reading_count - 1) // options.alert_window * options.alert_window, 0), units.reading_count - 1
        ) as last_in_window
    from {{ ref('units_in_service') }} as units
    cross join {{ ref('stg_options') }} as options
),

bounds as (
    select
        readings.track_id,
        min(readings.reading_time) filter (where readings.reading_number > windows.last_in_window - windows.alert_window) as window_start,
        max(readings.reading_time) filter (where readings.reading_number <= windows.last_in_window) as window_end,
        min(readings.reading_time) filter (where readings.reading_number > windows.reading_count - {{ recent_readings }}) as recent_start,
        max(readings.reading_time) as last_time
    from {{ ref('component_readings') }} as readings
    inner join windows on readings.track_id = windows.track_id
    group by readings.track_id
),

readings as not materialized (
    select
        readings.track_id,
        {{ each(signals, 'readings.unchecked_#::float as z_#') }},
        {{ is_early('readings.scaled_age') }} as is_early,
        readings.reading_time between bounds.window_start and bounds.window_end as is_in_window,
        readings.reading_time >= bounds.recent_start as is_recent,
        readings.reading_time = bounds.last_time as is_latest
    from {{ ref('normalised_readings') }} as readings
    inner join bounds on readings.track_id = bounds.track_id
)

select
    track_id,
    unnest({{ signals }}) as signal_id,
    unnest([{{ each(signals, 'max(case when is_latest then z_# end)') }}]) as latest,
    unnest([{{ each(signals, 'avg(case when is_recent then z_# end)') }}]) as recent_level,
    unnest([{{ each(signals, 'avg(case when is_early then z_# end)') }}]) as early_level,
    count_if(is_in_window) >= {{ fewest_readings }} as has_window,
    unnest([{{ each(signals, 'quantile_cont(case when is_in_window then z_# end, [0.05, 0.1, 0.9, 0.95])') }}]) as quantiles
from readings
where is_early or is_in_window or is_recent
group by track_id
