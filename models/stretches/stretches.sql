{% set limited, is_thinned = limited_signal_ids(), is_on('thins_health_history') %}

-- The one pass that reduces a fleet's readings. The latest stay single, those before them are averaged over fine steps
-- of age, and the settled ones over whole steps. Those gain no reading, so an appended night takes them as they were.
with averaged as (
    select
        life_id,
        is_settled,
        true as is_forecast,
        is_single as is_charted,
        max(reading_time) as reading_time,
        max(scaled_age) as scaled_age,
        min(read_age) as first_age,
        avg(read_age) as mean_age,
        count(*)::int as reading_count,
        count(read_age)::int as weight,
        arg_max(regime, reading_time) as regime,
        max(counted_total) as counted_total,
        bool_and(is_implausible) as is_implausible,
        avg(columns('^level_'))::float,
        {% for i in limited %}
            count(limited_{{ i }})::int as limited_count_{{ i }},
            avg(limited_age_{{ i }}) as limited_age_{{ i }},
            avg(limited_{{ i }}) as limited_{{ i }},
        {% endfor %}
    from {{ ref('single_readings') }} as single_readings
    where not is_history
    group by
        life_id, is_settled, is_single, step, fine_step, if(is_single, single_readings.reading_time, null),
        -- No stretch reaches across the end of a baseline.
        is_first, is_opening, {{ is_early('single_readings.scaled_age') }}
),

-- A past life's readings are stretches by themselves. So are all of a small fleet's, for health_history alone.
single as (
    select
        life_id,
        is_settled,
        is_history as is_forecast,
        true as is_charted,
        reading_time,
        scaled_age,
        read_age as first_age,
        read_age as mean_age,
        1 as reading_count,
        (read_age is not null)::int as weight,
        regime,
        counted_total,
        is_implausible,
        columns('^level_')::float,
        {% for i in limited %}
            (limited_{{ i }} is not null)::int as limited_count_{{ i }},
            limited_age_{{ i }},
            limited_{{ i }},
        {% endfor %}
    from {{ ref('single_readings') }}
    where is_history{{ ' or not is_single' if not is_thinned }}
),

carried as (
    select
        lives.life_id,
        stretches.* exclude (unit_id, part, first_time)
    from {{ ref('intake_carried_stretches') }} as stretches
    inner join {{ ref('reading_plan') }} as lives using (unit_id, part, first_time)
)

select * from averaged
union all by name
select * from single
union all by name
select * from carried
