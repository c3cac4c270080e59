{{ config(tags=['fit', 'stored']) }}

select
    life_id,
    unit_id,
    life_number
from {{ ref('tracks') }}
where fold = 0 and is_learning
