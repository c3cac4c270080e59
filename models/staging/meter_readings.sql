-- A meter may start again with a whole new unit, so each leg between two ends is mended by itself.
with moments as (
    select
        is_history,
        unit_id,
        "time" as reading_time,
        age as meter,
        failed and not lead(failed) over (partition by is_history, unit_id order by "time") as is_end
    from {{ ref('intake_readings') }}
    where {{ 'true' if is_on('has_meter_falls') else 'false' }}
    union all by name
    select
        is_history,
        unit_id,
        event_time as reading_time,
        true as is_end
    from {{ ref('stg_events') }}
    where part = ''
),

legs as (
    select
        * exclude (is_end),
        count(*) filter (where is_end) over (
            partition by is_history, unit_id order by reading_time, meter
            rows between unbounded preceding and 1 preceding
        ) as leg
    from moments
    qualify meter is not null
),

-- A meter that reads zero, or less, is booting. If it was reset, the readings after will show that.
without_zeros as (
    select * from legs
    qualify meter > 0 or max(meter) over (partition by is_history, unit_id, leg order by reading_time) <= 0
),

without_spikes as (
    select * from without_zeros
    window by_time as (partition by is_history, unit_id, leg order by reading_time)
    qualify (meter > lead(meter) over by_time and lag(meter) over by_time <= lead(meter) over by_time) is not true
),

-- A dip lasts up to three readings, after which the meter is back where it was.
without_dips as (
    select
        *,
        max(meter) over (by_time rows between 3 preceding and 1 preceding) as level_before
    from without_spikes
    window by_time as (partition by is_history, unit_id, leg order by reading_time)
    qualify (
        meter < level_before and level_before <= max(meter) over (by_time rows between 1 following and 3 following)
    ) is not true
)

select
    legs.*,
    without_dips.meter is null as is_stray
from legs
left join without_dips using (is_history, unit_id, reading_time)
