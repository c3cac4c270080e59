{{ config(tags=['fit', 'stored']) }}

{% set ids = wear_term_ids() %}
{% set limited = limited_signal_ids() or [1] %}

with limited_readings as (
    select
        life_id,
        reading_time,
        unnest({{ limited }}) as signal_id,
        unnest([{{ numbered('signal', limited) }}]) as reading
    from {{ ref('life_readings') }}
    where is_learning and (select scale.failure_count = 0 from {{ ref('time_scale') }} as scale)
),

starts as (
    select
        *,
        first_value(reading ignore nulls) over (partition by life_id, signal_id order by reading_time) as first_reading
    from limited_readings
),

-- Where nothing has failed yet, wear is the share of the way to the nearest limit.
limit_usage as (
    select
        starts.life_id,
        starts.reading_time,
        max(greatest(
            (starts.reading - starts.first_reading) / (signals.upper_limit - starts.first_reading),
            (starts.reading - starts.first_reading) / (signals.lower_limit - starts.first_reading)
        )) as usage
    from starts
    inner join {{ ref('intake_signals') }} as signals on starts.signal_id = signals.signal_id
    group by all
),

examples as (
    select
        tracks.fold,
        tracks.part,
        {{ numbered('readings.term', ids) }},
        case
            when limit_usage.usage is not null then limit_usage.usage
            when options.health_index = 'published'
                then case when tracks.is_whole then readings.scaled_age / nullif(tracks.scaled_full_age, 0) end
            else {{ nearness_to_failure('readings', 'tracks', 'warning.warning_time') }}
        end as wear
    from {{ ref('smoothed_stretches') }} as readings
    inner join {{ ref('tracks') }} as tracks on readings.track_id = tracks.track_id
    cross join {{ ref('intake_options') }} as options
    cross join {{ ref('time_scale') }} as scale
    inner join {{ ref('warning_time') }} as warning on tracks.fold = warning.fold
    left join limit_usage
        on tracks.life_id = limit_usage.life_id and readings.reading_time = limit_usage.reading_time
    where tracks.is_learning and readings.pace is not null
)

-- The parts of a machine read the same signals, and each has its own weights to tell its wear from the others'.
select
    fold,
    part,
    least_squares(
        {{ product_means(ids, 'term') }},
        [
            {% for i in ids %}
                avg(term_{{ i }} * wear),
            {% endfor %}
        ]
    ) as weights
from examples
where wear is not null
group by fold, part
