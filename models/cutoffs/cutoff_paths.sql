{% set limited = limited_signal_ids() %}

with cutoffs as (
    select
        *,
        {{ path_step_of('read_age') }} as path_step
    from {{ ref('cutoffs') }}
    where purpose != 'training' or is_last
),

health_paths as (
    select
        cutoffs.cutoff_id,
        list(readings.scaled_age) as ages,
        list(readings.health) as healths
    from cutoffs
    inner join {{ ref('health_stretches') }} as readings
        on cutoffs.track_id = readings.track_id and cutoffs.path_step > {{ path_step_of('readings.scaled_age') }}
    where readings.opens_path_step and {{ uses('similarity', 'canonical', 'trend') }}
    group by cutoffs.cutoff_id
),

limit_points as (
    select
        {% for i in limited %}
            weighted_avg(limited_age_{{ i }}, limited_count_{{ i }}) as age_{{ i }},
            weighted_avg(limited_{{ i }}, limited_count_{{ i }}) as reading_{{ i }},
        {% endfor %}
        cutoffs.cutoff_id
    from cutoffs
    inner join {{ ref('tracks') }} as tracks on cutoffs.track_id = tracks.track_id
    inner join {{ ref('stretches') }} as stretches
        on tracks.life_id = stretches.life_id and cutoffs.reading_time >= stretches.reading_time
    where stretches.is_forecast and {{ 'true' if limited else 'false' }}
    group by cutoffs.cutoff_id, {{ path_step_of('stretches.scaled_age') }}
),

limit_paths as (
    select
        {% for i in limited %}
            list(age_{{ i }}) as limit_ages_{{ i }},
            list(reading_{{ i }}) as limit_readings_{{ i }},
        {% endfor %}
        cutoff_id
    from limit_points
    group by cutoff_id
)

-- The lists are in no order: sorting them costs less in NumPy.
select
    cutoffs.cutoff_id,
    cutoffs.track_id,
    cutoffs.fold,
    cutoffs.purpose,
    cutoffs.scaled_age,
    {% for i in limited %}
        limit_paths.limit_ages_{{ i }},
        limit_paths.limit_readings_{{ i }},
    {% endfor %}
    list_append(health_paths.ages, cutoffs.read_age) as ages,
    list_append(health_paths.healths, cutoffs.health) as healths
from cutoffs
left join health_paths on cutoffs.cutoff_id = health_paths.cutoff_id
left join limit_paths on cutoffs.cutoff_id = limit_paths.cutoff_id
