select
    lives.unit_id,
    lives.part,
    lives.first_time,
    stretches.* exclude (life_id)
from {{ ref('stretches') }} as stretches
inner join {{ ref('reading_plan') }} as lives on stretches.life_id = lives.life_id
where stretches.is_settled
