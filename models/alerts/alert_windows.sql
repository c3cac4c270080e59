{% set window = alert_window() %}

with latest as (
    select
        tracks.track_id,
        max(readings.reading_time, {{ 2 * window }}) as times_back
    from {{ ref('stg_readings') }} as readings
    inner join {{ ref('followed_lives') }} as tracks on {{ belongs_to('readings', 'tracks') }}
    where tracks.purpose = 'fleet'
    group by tracks.track_id
),

-- Thresholds come from the last full window before the latest reading, or else from all the readings before it.
counted as (
    select
        latest.*,
        tracks.life_id,
        tracks.reading_count,
        if(tracks.reading_count > {{ window }}, (tracks.reading_count - 1) % {{ window }} + 1, 1) as since_window
    from latest
    inner join {{ ref('followed_lives') }} as tracks on latest.track_id = tracks.track_id
)

select
    track_id,
    life_id,
    times_back[least(since_window + {{ window }}, reading_count)] as window_start,
    times_back[since_window] as after_window,
    times_back[least({{ recent_readings() }}, reading_count)] as recent_start
from counted
