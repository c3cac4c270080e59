{{ config(tags=['score']) }}

-- Thresholds are refreshed once in each window. Each reading looked up here opens a window or is a recent one.
with numbered as (
    select
        units.track_id,
        units.reading_count,
        (units.reading_count - 1) // options.alert_window * options.alert_window as in_full_windows,
        {{ last_in_window('units.reading_count', 'options.alert_window') }} as last_in_window,
        greatest(last_in_window - options.alert_window, 0) as before_window,
        greatest(units.reading_count - {{ recent_readings() }}, 0) as before_recent,
        -- The next night needs the readings of the window that is filling, and all of them until the baseline is done.
        if({{ is_early('units.scaled_age') }}, 0, least(in_full_windows, before_recent)) as before_tail
    from {{ ref('units_in_service') }} as units
    cross join {{ ref('intake_options') }} as options
),

timed as (
    select
        readings.track_id,
        max(reading_time) filter (where reading_number = before_window + 1) as window_start,
        max(reading_time) filter (where reading_number = last_in_window + 1) as after_window,
        max(reading_time) filter (where reading_number = before_recent + 1) as recent_start,
        max(reading_time) filter (where reading_number = before_tail + 1) as tail_start
    from {{ ref('health_readings') }} as readings
    inner join numbered on readings.track_id = numbered.track_id
    group by readings.track_id
)

select
    timed.*,
    numbered.last_in_window,
    numbered.before_recent::int as readings_before_recent,
    coalesce(resumed.keeps_window, false) as keeps_window,
    coalesce(resumed.has_baseline, false) as keeps_baseline
from timed
inner join numbered on timed.track_id = numbered.track_id
left join {{ ref('resumed_tracks') }} as resumed on timed.track_id = resumed.track_id
