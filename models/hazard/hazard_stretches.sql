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

-- The baseline reaches over the start of the record, and every other span as far back as its weights matter.
reaches as (
    select
        stretches.*,
        spans.span_id,
        if(spans.span_id = 0, 'inf'::double, spans.span) as fading_time,
        stretches.scaled_age - 20 * fading_time as from_age,
        if(spans.span_id = 0, tracks.scaled_entry_age + spans.span, 'inf'::double) as to_age
    from stretches
    inner join {{ ref('tracks') }} as tracks on stretches.track_id = tracks.track_id
    cross join {{ ref('hazard_spans') }} as spans
),

weighted as (
    select
        reaches.track_id,
        reaches.reading_time,
        reaches.scaled_age,
        reaches.span_id,
        exp((readings.scaled_age - reaches.scaled_age) / reaches.fading_time) as weight,
        case when coalesce({{ each(signals, 'readings.z_#') }}) is not null then readings.scaled_age end as read_age,
        {{ each(signals, 'readings.z_#') }}
    from {{ ref('normalised_readings') }} as readings
    inner join reaches
        on
            readings.track_id = reaches.track_id
            and readings.reading_time > reaches.starts_after
            and readings.reading_time <= reaches.reading_time
            and readings.scaled_age between reaches.from_age and reaches.to_age
    where readings.fold = 0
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
