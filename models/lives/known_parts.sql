{{ config(tags=['fit', 'stored']) }}

select
    part,
    count(*) filter (where kind = 'failure') as failure_count
from {{ ref('stg_events') }}
where is_history and part != ''
group by part
