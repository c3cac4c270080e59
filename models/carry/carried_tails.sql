with settled as (
    select
        life_id,
        max(if(is_settled, reading_time, null)) as settled_until
    from {{ ref('stretches') }}
    group by life_id
)

-- The next night reads again the readings that are not yet settled, and those of the window of alerts.
select
    lives.unit_id,
    min(least(coalesce(settled.settled_until, lives.first_time), lives.window_start)) as tail_start
from {{ ref('reading_plan') }} as lives
inner join settled on lives.life_id = settled.life_id
where not lives.is_history
group by lives.unit_id
