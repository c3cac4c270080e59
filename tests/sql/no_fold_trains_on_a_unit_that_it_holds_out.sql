select
    fold,
    unit_id
from {{ ref('tracks') }}
where is_history
group by fold, unit_id
having count(distinct purpose) > 1
