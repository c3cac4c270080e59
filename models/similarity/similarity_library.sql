{{ config(tags=['fit', 'stored']) }}

select
    life_id,
    unit_id,
    part,
    life_number,
    outcome = 'failed' as is_failed
from {{ ref('tracks') }}
where fold = 0 and is_learning
