{% set limited = limited_signal_ids() %}

with snapshots as (
    select
        *,
        {{ path_step_of('read_age') }} as path_step
    from {{ ref('snapshots') }}
    where purpose != 'training' or is_last
),

health_paths as (
    select
        snapshots.snapshot_id,
        list(readings.scaled_age) as ages,
        list(readings.health) as healths
    from snapshots
    inner join {{ ref('health_stretches') }} as readings
        on snapshots.track_id = readings.track_id and snapshots.path_step > {{ path_step_of('readings.scaled_age') }}
    where readings.opens_path_step and {{ uses('similarity', 'canonical', 'trend') }}
    group by snapshots.snapshot_id
),

limit_points as (
    select
        {% for i in limited %}
            weighted_avg(limited_age_{{ i }}, limited_count_{{ i }}) as age_{{ i }},
            weighted_avg(limited_{{ i }}, limited_count_{{ i }}) as reading_{{ i }},
        {% endfor %}
        snapshots.snapshot_id
    from snapshots
    inner join {{ ref('tracks') }} as tracks on snapshots.track_id = tracks.track_id
    inner join {{ ref('stretches') }} as stretches
        on tracks.life_id = stretches.life_id and snapshots.reading_time >= stretches.reading_time
    where stretches.is_forecast and {{ 'true' if limited else 'false' }}
    group by snapshots.snapshot_id, {{ path_step_of('stretches.scaled_age') }}
),

limit_paths as (
    select
        {% for i in limited %}
            list(age_{{ i }}) as limit_ages_{{ i }},
            list(reading_{{ i }}) as limit_readings_{{ i }},
        {% endfor %}
        snapshot_id
    from limit_points
    group by snapshot_id
)

-- The lists are in no order: sorting them costs less in NumPy.
select
    snapshots.snapshot_id,
    snapshots.track_id,
    snapshots.fold,
    snapshots.purpose,
    snapshots.scaled_age,
    {% for i in limited %}
        limit_paths.limit_ages_{{ i }},
        limit_paths.limit_readings_{{ i }},
    {% endfor %}
    list_append(health_paths.ages, snapshots.read_age) as ages,
    list_append(health_paths.healths, snapshots.health) as healths
from snapshots
left join health_paths on snapshots.snapshot_id = health_paths.snapshot_id
left join limit_paths on snapshots.snapshot_id = limit_paths.snapshot_id
