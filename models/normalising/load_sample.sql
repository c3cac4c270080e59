{{ config(materialized='fleetlife_view', tags=['fit']) }}

{% set signals = signal_ids() %}

select
    life_id,
    reading_time,
    scaled_age,
    if(is_failed, scaled_end_age - scaled_age, 'inf') as time_left,
    [{{ numbered('checked', signals) }}]::double[] as levels
from {{ ref('scaled_readings') }}
where is_learning
order by hash(life_id, (scaled_age * 99991)::bigint), reading_time
-- Enough to learn a response, at a cost that does not grow with the number of signals.
limit {{ [30000, 2000000 // signals | length] | min }}
