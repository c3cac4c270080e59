-- A unit in service is read as of its last usable reading, and has run on unread since then.
with last_usable as (
    select
        track_id,
        max(reading_number) as reading_number
    from {{ ref('health_readings') }}
    where is_usable
    group by track_id
),

moments as (
    select readings.*
    from {{ ref('health_readings') }} as readings
    inner join {{ ref('tracks') }} as tracks on readings.track_id = tracks.track_id
    where
        tracks.is_sampled and (
            readings.next_scaled_age is null
            or readings.opens_path_step
            {% for share in life_shares() %}
                or (
                    tracks.purpose = 'held_out'
                    and {{ share }} * tracks.scaled_end_age + 1e-8
                    between readings.scaled_age and readings.next_scaled_age
                )
            {% endfor %}
        )
    union all
    select readings.*
    from {{ ref('health_readings') }} as readings
    semi join last_usable using (track_id, reading_number)
    inner join {{ ref('tracks') }} as tracks on readings.track_id = tracks.track_id
    where not tracks.is_history
)

-- The outer join keeps a unit that has had no usable reading since its repair.
select
    tracks.track_id,
    tracks.fold,
    tracks.purpose,
    moments.next_scaled_age,
    moments.health,
    moments.scaled_age as read_age,
    if(tracks.is_history, moments.reading_time, tracks.last_time) as reading_time,
    if(tracks.is_history, coalesce(moments.scaled_age, 0), tracks.scaled_end_age) as scaled_age,
    coalesce(moments.reading_number, 0) as reading_number,
    moments.next_scaled_age is null or not tracks.is_history as is_last,
    -- Whether a reading opens a step is known when it arrives, so these moments carry no hint of the end.
    coalesce(moments.opens_path_step, false) as is_periodic,
    row_number() over (order by tracks.track_id, moments.reading_number)::int as snapshot_id
from {{ ref('tracks') }} as tracks
left join moments on tracks.track_id = moments.track_id
where tracks.is_sampled or not tracks.is_history
