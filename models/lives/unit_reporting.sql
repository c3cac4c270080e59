{{ config(materialized='fleetlife_view', tags=['score']) }}

with silences as (
    select
        tracks.track_id,
        tracks.unit_id,
        tracks.age_rate as fleet_age_rate,
        options.stale_after,
        options.is_register,
        options.latest_time is not null as shares_calendar,
        if(options.latest_time > tracks.last_time, options.latest_time - tracks.last_time, 0) as silent_for,
        coalesce(
            nullif(tracks.last_time - tracks.first_time, 0) / (tracks.reading_count - 1), options.usual_interval, 0
        ) as usual_interval
    from {{ ref('tracks') }} as tracks
    cross join {{ ref('intake_options') }} as options
    where tracks.purpose = 'fleet'
)

select
    track_id,
    fleet_age_rate,
    shares_calendar,
    silent_for,
    doubts.status as doubt,
    -- Five missed readings are no accident. A week is allowed regardless, for weekends and outages. A register has
    -- no readings to miss: a unit's watch has been closed.
    silent_for > coalesce(stale_after, greatest(5 * usual_interval * (not is_register)::int, 7)) as is_stale,
    unit_id in (select frozen.unit_id from {{ ref('intake_frozen_units') }} as frozen) as has_frozen_sensor
from silences
left join {{ ref('intake_doubts') }} as doubts using (unit_id)
