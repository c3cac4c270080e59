-- A unit in service is read as of its last usable reading, and has run on unread since then.
with last_usable as (
    select
        track_id,
        max(reading_number) as reading_number
    from {{ ref('health_stretches') }}
    where is_usable
    group by track_id
),

-- A held-out life is looked at in each path step, or a dozen times in a usual record if that is more often.
past_readings as (
    select
        readings.*,
        tracks.purpose,
        tracks.scaled_full_age,
        if(tracks.purpose = 'held_out', least(records.record_length / 12, {{ path_step() }}), {{ path_step() }}) as step
    from {{ ref('health_stretches') }} as readings
    inner join {{ ref('tracks') }} as tracks on readings.track_id = tracks.track_id
    cross join {{ ref('record_scale') }} as records
    where tracks.is_sampled and (tracks.is_training or {{ 'true' if is_on('has_signals') else 'false' }})
),

-- Whether a reading opens a step is known when it arrives, so these moments carry no hint of the end. But the reading
-- at the very end may have been made because the unit failed.
stepped as (
    select
        *,
        {{ interval_of('scaled_age', 'step') }} as step_number,
        coalesce(step_number != lag(step_number) over (partition by track_id order by reading_number), true)
        and scaled_full_age - scaled_age > 1e-8 as is_periodic
    from past_readings
),

moments as (
    select * from stepped
    where
        next_scaled_age is null
        or is_periodic
        {% for share in life_shares() %}
            or (purpose = 'held_out' and {{ share }} * scaled_full_age + 1e-8 between scaled_age and next_scaled_age)
        {% endfor %}
    union all by name
    select
        unread.*,
        true as is_periodic
    from {{ ref('unread_moments') }} as unread
    inner join {{ ref('tracks') }} as tracks on unread.track_id = tracks.track_id
    where tracks.purpose = 'held_out'
    union all by name
    select readings.*
    from {{ ref('health_stretches') }} as readings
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
    coalesce(moments.is_periodic, false) as is_periodic,
    row_number() over (order by tracks.track_id, moments.reading_number, moments.scaled_age)::int as cutoff_id
from {{ ref('tracks') }} as tracks
left join moments on tracks.track_id = moments.track_id
where tracks.is_sampled or not tracks.is_history
