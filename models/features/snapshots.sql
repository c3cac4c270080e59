with moments as (
    select
        readings.*,
        readings.next_scaled_age is null as is_last
    from {{ ref('health_readings') }} as readings
    inner join {{ ref('tracks') }} as tracks on readings.track_id = tracks.track_id
    where
        readings.next_scaled_age is null
        or (tracks.is_sampled and readings.opens_path_step)
        {% for share in life_shares() %}
            or (
                tracks.purpose = 'held_out'
                and {{ share }} * tracks.scaled_end_age + 1e-8 between readings.scaled_age and readings.next_scaled_age
            )
        {% endfor %}
)

-- The outer join keeps a unit that has had no reading since its repair.
select
    tracks.track_id,
    tracks.fold,
    tracks.purpose,
    moments.reading_time,
    moments.next_scaled_age,
    moments.health,
    coalesce(moments.reading_number, 0) as reading_number,
    coalesce(moments.scaled_age, 0) as scaled_age,
    coalesce(moments.is_last, true) as is_last,
    -- Whether a reading opens a step is known when it arrives, so these moments carry no hint of the end.
    coalesce(moments.opens_path_step, false) as is_periodic,
    row_number() over (order by tracks.track_id, moments.reading_number)::int as snapshot_id
from {{ ref('tracks') }} as tracks
left join moments on tracks.track_id = moments.track_id
where tracks.is_sampled or tracks.purpose = 'fleet'
