{{ config(materialized='fleetlife_view', tags=['fit']) }}

select
    fold,
    list(signal_id order by signal_id) as signal_ids
from {{ ref('signal_scores') }}
where is_selected
group by fold
