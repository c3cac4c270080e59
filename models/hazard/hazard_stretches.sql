{% set signals = landmark_signal_ids() %}

with ends as (
    select distinct
        track_id,
        reading_time,
        scaled_age
    from {{ ref('hazard_moments') }}
    where reading_time is not null
),

stretches as (
    select
        ends.*,
        coalesce(
            lag(ends.reading_time) over (partition by ends.track_id order by ends.reading_time),
            resumed.read_until,
            '-inf'::double
        ) as starts_after
    from ends
    left join {{ ref('resumed_tracks') }} as resumed on ends.track_id = resumed.track_id
),

-- A reading's weight fades with its distance from the end of its stretch. One too faint to matter is dropped.
weighted as (
    select
        stretches.track_id,
        stretches.reading_time,
        stretches.scaled_age,
        spans.span_id,
        if(spans.span_id = 0, 1, exp((readings.scaled_age - stretches.scaled_age) / spans.span)) as weight,
        case when coalesce({{ each(signals, 'readings.z_#') }}) is not null then readings.scaled_age end as read_age,
        {{ each(signals, 'readings.z_#') }}
    from {{ ref('normalised_readings') }} as readings
    inner join stretches
        on
            readings.track_id = stretches.track_id
            and readings.reading_time > stretches.starts_after
            and readings.reading_time <= stretches.reading_time
    cross join {{ ref('hazard_spans') }} as spans
    where
        readings.fold = 0
        and if(
            spans.span_id = 0,
            readings.scaled_age - readings.scaled_entry_age <= spans.span,
            stretches.scaled_age - readings.scaled_age <= 20 * spans.span
        )
)

select
    track_id,
    reading_time,
    scaled_age,
    span_id,
    {{ each(signals, 'sum(if(z_# is null, 0, weight)) as weight_#') }},
    {{ each(signals, 'sum(weight * z_#) as weighted_#') }},
    sum(if(read_age is null, 0, weight)) as total_weight,
    sum(weight * read_age) as weighted_age
from weighted
group by track_id, reading_time, scaled_age, span_id

union all by name

-- All that a resumed life had read before is one more stretch.
{{ resumed('carried_landmarks') }}
