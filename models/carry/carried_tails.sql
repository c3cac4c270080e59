-- The next night reads again the readings that are not yet settled, and those of the window of alerts.
select
    lives.unit_id,
    min(least(stretches.reading_time, lives.window_start)) as tail_start
from {{ ref('reading_plan') }} as lives
inner join {{ ref('stretches') }} as stretches on lives.life_id = stretches.life_id
where not lives.is_history and not stretches.is_settled
group by lives.unit_id
